"""Who stays connected, and which elements matter."""
