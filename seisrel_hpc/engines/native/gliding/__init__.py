"""A faster time loop for a building on bearings, through the steps in which no hinge flows."""
