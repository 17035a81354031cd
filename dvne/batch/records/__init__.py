"""What a run keeps in its store besides the cube: unfinished points' arrays, and the journal."""
