"""A lower bound on the cost, which no control can get under."""
