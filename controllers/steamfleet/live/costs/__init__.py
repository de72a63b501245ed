"""What changes in the costs while a plant runs: the price files, and the billed peak."""
