"""From the layers that a utility keeps to the pipes and nodes of a model. `steps.py` gives the order of the work."""
