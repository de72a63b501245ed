"""What every part knows of a plant: its boilers, their fuel curves and prices, and its rules."""
