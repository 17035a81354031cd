"""Files and Python objects to networks."""
