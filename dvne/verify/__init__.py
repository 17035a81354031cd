"""A cube against a second computation."""
