"""Results as users hold them in Python: tables, a figure, a display, and earlier folders."""
