"""What happens on a compute node, and the log in which it says what went wrong."""
