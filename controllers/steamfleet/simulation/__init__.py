"""The closed loop: a strategy against the simulated plant."""
