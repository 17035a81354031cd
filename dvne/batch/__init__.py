"""Jobs, plans, tasks and clusters: the only importer of Dask."""
