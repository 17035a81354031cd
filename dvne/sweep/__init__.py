"""The Sweep: all that a cube depends on. The Python functions build one without a job."""
