"""The definitions: densities, Q from changes of traces, and ranks."""
