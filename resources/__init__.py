"""Icons, published constants and the demo town."""
