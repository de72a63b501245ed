"""Decides which steam boilers run and how hard, so that demand is met on the least fuel."""
