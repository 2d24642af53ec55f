"""What to replace and what to do without."""
