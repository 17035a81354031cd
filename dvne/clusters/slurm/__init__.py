"""Runs on SLURM: workers as jobs of their own (`worker_jobs`), or everything in one `allocation`."""
