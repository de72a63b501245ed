"""For how long the plant keeps control after a fault."""

import math

HOLD_OFF = 60.0
"""After a fault, the plant keeps control until all has been well for this many seconds."""
LONG_HOLD_OFF = 900.0
"""The same, after readings that could not all be true, or commands that did not serve."""
LONGEST_HOLD_OFF = 86_400.0
"""Each hand-back doubles the next hold-off, up to this, so that control does not go to and fro."""
FORGIVEN_AFTER = 6 * 3600.0
"""The doubling is forgotten after this many seconds from the end of a hold-off with no other."""


class HoldOff:
    """The steady time `until` which the plant keeps control, and the fault that is the reason."""

    def __init__(self) -> None:
        self.until, self.why = -math.inf, ""
        self._hand_backs = 0

    def extend(self, until: float, why: str) -> None:
        if until >= self.until:
            self.until, self.why = until, why

    def after_fault(self, steady: float, seconds: float, why: str, had_control: bool) -> None:
        """Hold off for `seconds`, or for longer if we have had to hand back before."""
        if steady - self.until > FORGIVEN_AFTER:
            self._hand_backs = 0
        if had_control:
            self._hand_backs += 1
        repeats = max(self._hand_backs - 1, 0)
        self.extend(steady + min(seconds * 2**repeats, LONGEST_HOLD_OFF), why)
