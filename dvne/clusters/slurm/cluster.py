from dvne.clusters.slurm.worker_jobs.cluster import slurm_cluster  # noqa: F401
