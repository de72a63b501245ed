"""Parameters for the built-in boiler, from a nameplate or from a log."""
