"""A simulated plant behind the PLC that a real one would have."""
