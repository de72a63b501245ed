"""Beyond the paper: a rolling plan of starts and stops."""
