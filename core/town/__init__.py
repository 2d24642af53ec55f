"""From the network's layers to a town that can be simulated: its hydraulic model, facilities and customers."""
