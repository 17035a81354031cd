"""A cube on disk: the Zarr store, its blocks and its lock."""
