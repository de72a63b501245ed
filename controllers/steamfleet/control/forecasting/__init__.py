"""Forecasts of demand, and of their own errors."""
