"""Reports: their blocks, the stories told in them, and the HTML page."""
