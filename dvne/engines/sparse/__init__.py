"""The `sparse` engine: selected inversion of L + s at a few shifts."""
