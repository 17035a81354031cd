"""Values to within a tolerance, from selected inversion with the small fill dropped."""
