"""The sample time and the modes that pass between a plant and its controller."""

TAU = 10.0
"""The fast sampling time τ, in s."""

OFF, STANDBY, PRODUCE = 0, 1, 2
"""A boiler's modes. STANDBY starts a cold boiler, and keeps a hot one ready."""
