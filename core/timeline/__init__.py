"""One account of an earthquake, from the first spill to the last repair."""
