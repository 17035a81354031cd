"""A job file or dictionary to a Sweep. It knows nothing of running."""
