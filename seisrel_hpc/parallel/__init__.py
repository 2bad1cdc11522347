"""An MPI master-worker scheduler for opaque, numbered tasks. Private."""
