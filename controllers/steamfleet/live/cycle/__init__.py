"""The 10 s cycle: decide, keep the limits, write, and watch whether the plant follows."""
