"""Ways to compute Q. Each engine follows `protocol`; `solve` runs them and `choice` picks one."""
