"""The loop that hands out tasks, and what it does when one fails or the run is stopped."""
