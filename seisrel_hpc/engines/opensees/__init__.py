"""The reference engine: OpenSeesPy, always in a child process."""
