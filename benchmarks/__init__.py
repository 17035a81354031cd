"""Speed and memory targets. Run them all with `make benchmark`."""
