"""Every option, in frozen groups with types. Nothing here imports numpy, so the plugin loads at once."""
