"""`dvne run --cluster`: the driver stays on the login node, and the workers are SLURM jobs."""
