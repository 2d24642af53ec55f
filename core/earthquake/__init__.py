"""An earthquake, and the damage that it does to pipes, facilities and the power."""
