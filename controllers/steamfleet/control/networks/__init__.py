"""What a controller does differently with and without a common header."""
