"""What to build: the measures on offer, the search among them, and whether they pay."""
