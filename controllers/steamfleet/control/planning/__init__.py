"""Beyond the paper: a forecast, and a rolling plan of starts and stops."""
