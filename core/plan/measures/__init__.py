"""Each kind of measure has a file, which says where it is offered, what it costs and what it changes."""
