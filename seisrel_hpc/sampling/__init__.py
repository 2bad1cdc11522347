"""Distributions and Latin hypercubes. Private."""
