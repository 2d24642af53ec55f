"""Array idioms, random numbers and statistics."""
