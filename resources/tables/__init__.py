"""Published constants, each with its unit and source."""
