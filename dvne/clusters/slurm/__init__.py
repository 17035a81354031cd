"""Runs on SLURM: workers as jobs of their own (`cluster`), or everything in one allocation (`allocation`)."""
