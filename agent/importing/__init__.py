"""Plans from drawings in other formats."""
