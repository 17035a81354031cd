"""A Sweep to a cube: the plan, the driver, the tasks and resuming."""
