"""The built-in strategies. `building/strategies.py` has the function that builds each."""

from typing import NamedTuple

STATIC, LOOKAHEAD = "static", "lookahead"
LEAD_LAG, EQUAL_SHARE, AS_OPERATED = "lead-lag", "equal-share", "as-operated"
TUNED_LEAD_LAG = "tuned-lead-lag"
"""`lead-lag` with the settings that a comparison has found. It cannot be asked for by name."""


class BuiltIn(NamedTuple):
    """A strategy that `optimizes` may hold a header's pressure itself. One that `needs_log` runs
    only on the scenario that an audit writes."""

    name: str
    optimizes: bool = False
    needs_log: bool = False


STRATEGIES = {
    strategy.name: strategy
    for strategy in (
        BuiltIn(LOOKAHEAD, optimizes=True),
        BuiltIn(STATIC, optimizes=True),
        BuiltIn(LEAD_LAG),
        BuiltIn(EQUAL_SHARE),
        BuiltIn(AS_OPERATED, needs_log=True),
    )
}
"""In the order in which a comparison lists them."""
