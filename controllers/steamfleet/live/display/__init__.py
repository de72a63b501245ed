"""What the operator sees: the page and the terminal."""
