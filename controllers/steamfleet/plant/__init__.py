"""The simulated plant: FMUs seen as boilers."""
