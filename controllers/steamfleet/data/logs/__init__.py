"""A plant's log: the steam and fuel of each of its boilers."""
