"""The Structure that both engines read, and its linear matrices. Private."""
