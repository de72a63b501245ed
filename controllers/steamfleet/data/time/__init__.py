"""Dates, clock changes, and one rising time base."""
