"""A counter that stands while the flow goes on, and then catches up in one jump."""

import numpy as np

_TOO_HIGH = 1.5
"""A flow this many times the highest that the meter has held is a catch-up."""
_LEAST_LOAD = 0.1
"""A catch-up is spread no thinner than this part of that highest flow."""
_SLOWEST_UPDATE = 3600.0
"""A counter that moves regularly, but less often than this, shows a boiler that fires in bursts."""


def spread_catch_ups(flow: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Spread each catch-up evenly over the time for which the counter stood. The total holds.

    `flow` is the mean over each interval between readings, and `steps` its length in seconds.
    Returns the new flows, and which intervals were changed.
    """
    stands, jumps = _stands(flow)
    spread, changed = flow.copy(), np.zeros(len(flow), bool)
    ordinary = flow.copy()
    ordinary[jumps] = 0.0
    highest = np.minimum(ordinary[:-1], ordinary[1:]).max(initial=0.0)
    if highest <= 0:
        return spread, changed
    time = np.append(0.0, np.cumsum(steps))
    for start, jump in zip(stands, jumps, strict=True):
        end, amount = jump + 1, flow[jump] * steps[jump]
        if end < len(flow) and flow[end] > _TOO_HIGH * highest:  # It came in two parts.
            end, amount = end + 1, amount + flow[end] * steps[end]
        first = start
        if flow[jump:end].max() > _TOO_HIGH * highest:
            # A boiler that was off before its counter froze was off for most of the stand.
            earliest = time[end] - amount / (_LEAST_LOAD * highest)
            first = np.clip(np.searchsorted(time, earliest), start, jump - 1)
        elif not _continues(flow, start, jump, amount / (time[end] - time[start])):
            continue
        mean = amount / (time[end] - time[first])
        if mean <= _TOO_HIGH * highest:
            spread[first:end], changed[first:end] = mean, True
    return spread, changed


def spread_slow_updates(flow: np.ndarray, steps: np.ndarray) -> np.ndarray | None:
    """The flows of a counter that is updated only at every n-th reading. None for any other."""
    stands, jumps = _stands(flow)
    if len(jumps) < max(5, 0.9 * np.sum(flow > 0)):
        return None
    stood = int(np.median(jumps - stands))
    if np.mean(jumps - stands == stood) < 0.8 or (stood + 1) * np.median(steps) > _SLOWEST_UPDATE:
        return None
    spread = flow.copy()
    for start, jump in zip(np.maximum(stands, jumps - stood), jumps, strict=True):
        spread[start : jump + 1] = flow[jump] * steps[jump] / steps[start : jump + 1].sum()
    return spread


def _stands(flow: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each run of zeros that a flow follows: its first interval, and that of the flow."""
    edges = np.flatnonzero(np.diff(flow == 0, prepend=False))
    jumps = edges[1::2]
    return edges[::2][: len(jumps)], jumps


def _continues(flow: np.ndarray, start: int, jump: int, mean: float) -> bool:
    """Whether the jump stands out from the flows on both sides, and its `mean` joins them."""
    if start == 0 or jump == len(flow) - 1:
        return False
    low, high = sorted((flow[start - 1], flow[jump + 1]))
    # The higher the jump, the less it can be a boiler that makes up for a stop.
    margin = 2.0 if flow[jump] > 2.5 * high else 1.25
    joins = low > 0 and low / margin <= mean <= high * margin
    return bool(joins and flow[jump] > _TOO_HIGH * high)
