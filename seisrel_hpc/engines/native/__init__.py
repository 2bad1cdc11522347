"""The fast engine: a linear frame, condensed once, on which bearings and hinges act as forces."""
