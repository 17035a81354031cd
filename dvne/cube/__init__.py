"""The cube and its store: the only importer of Zarr."""
