"""Structures that are not ours: a user's OpenSeesPy model, and results from another program."""
