"""Talking to SLURM: batch scripts, its commands, and what its answers mean."""
