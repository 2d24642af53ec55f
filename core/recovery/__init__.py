"""One simulation, from the first spill to the last repair: the crews' jobs, and who has supply meanwhile."""
