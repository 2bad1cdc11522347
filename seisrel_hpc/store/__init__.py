"""The HDF5 store: one shard a writer, merged into one file of numbered rows. Private."""
