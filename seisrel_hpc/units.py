"""Conversions at the edge of the program. Everything inside is SI."""

G = 9.80665
"""Standard gravity, m/s²."""

MPA = 1e6

ACCELERATION_UNITS = {"g": G, "m/s2": 1.0, "cm/s2": 0.01}
