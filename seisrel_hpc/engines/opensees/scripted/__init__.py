"""A model that the user's own OpenSeesPy script builds."""
