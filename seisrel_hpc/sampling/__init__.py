"""Distributions, Latin hypercubes, copulas and hunt-and-fill. Private."""
