"""Boilers on a common header: their burners and valves, the header, and the plant master."""
