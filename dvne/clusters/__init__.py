"""Where tasks run: this process, local workers, the user's own Dask, or SLURM. The only importer of Dask."""
