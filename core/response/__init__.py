"""The days after an earthquake: a forecast that is narrowed by whatever has been seen."""
