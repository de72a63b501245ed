"""The functions behind the commands. `steamfleet` exports them."""

from steamfleet.api.appraising import audit, electrify
from steamfleet.api.probing import allocate, identify, open_plant
from steamfleet.api.simulating import compare, run, sweep
from steamfleet.viewing.result import Result, SweepResult

# The pickles of earlier releases look for the two classes here.
__all__ = [
    "Result",
    "SweepResult",
    "allocate",
    "audit",
    "compare",
    "electrify",
    "identify",
    "open_plant",
    "run",
    "sweep",
]
