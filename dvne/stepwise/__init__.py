"""One change after another: greedy choice, and the curves that compare it with other orders."""
