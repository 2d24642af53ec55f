"""Many simulations: which are run, and the figures that come from them."""
