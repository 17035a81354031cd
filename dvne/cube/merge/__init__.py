"""Joining cubes by their labels."""
