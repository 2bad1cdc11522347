"""Sections and bars of a fixed-base frame, to the Italian code of 2018."""
