"""What a trip costs in steam: all that the users go without until others have replaced the boiler.

At the trip, the demand is what the boilers were giving, and it stays so. The other feeding boilers
rise at their ramps. Every boiler that does not feed is called at once: it joins at its least load
when it is ready, and rises at its ramp. So the supply is a piecewise-linear function of time, and
the loss is the area between it and the demand.

What all the others together cannot give is lost until the boiler has been repaired. On a header,
the steam that the other hot boilers store above the least pressure is taken off. One on standby
lends it as soon as its valve is open, while its burner is still lighting.
"""

from dataclasses import dataclass

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.fleet.fleet import Fleet

NEVER = 1e9
"""In seconds: a wait that stands for a boiler which will not come."""
MOST_VALUES = 2_000_000
"""Cases are worked through in batches whose arrays hold about this many numbers."""


@dataclass(frozen=True)
class Response:
    """How each boiler answers a trip, beside the time that it needs to be hot.

    `reaction` is the mean time until the controller has seen the trip and steam begins to follow.
    A boiler that joins needs `lighting` more. Then it gives `entry` kg/s, and rises by
    `joining_ramp` each second. A hot one can lend `stored` kg, and a header `own_stored`.
    A feeding boiler makes `head_start` seconds of its ramp at once.
    """

    reaction: float
    lighting: np.ndarray
    entry: np.ndarray
    joining_ramp: np.ndarray
    stored: np.ndarray
    own_stored: float
    head_start: float = 0.0


def response_of(fleet: Fleet) -> Response:
    n, header = len(fleet), fleet.header
    # Under a shared ramp a boiler's own grows with its flow, so that at a middle flow is taken.
    middle_share = np.sqrt(fleet.lowest * fleet.highest) / fleet.highest.sum()
    ramp = (fleet.own_ramp + fleet.shared_ramp * middle_share) / fleet.period
    until_decision = (fleet.period - TAU) / 2
    if header is None:
        # Flows move a whole period's step at once, which is half a step ahead of a smooth ramp.
        entry = np.minimum(fleet.lowest + fleet.start_allowance / 2, fleet.highest)
        none = np.zeros(n)
        return Response(until_decision, none, entry, ramp, none, 0.0, fleet.period / 2)
    fall = header.pressure - header.min_pressure
    reaction = until_decision + header.mean_delay
    return Response(
        reaction, header.light_time, fleet.lowest, ramp, header.storage * fall, header.own * fall
    )


def trip_losses(fleet: Fleet, steam: np.ndarray, wait: np.ndarray) -> np.ndarray:
    """The kg that users would lose to a trip of each boiler. It is 0 for one that does not feed.

    All three arrays are shaped (case, boiler). `steam` is what each boiler gives. For one that
    gives none, `wait` is the time until it could join: 0 on standby, and `NEVER` if it is out.
    """
    response, batch = response_of(fleet), max(MOST_VALUES // (2 * len(fleet) ** 2), 1)
    return np.concatenate(
        [
            _losses(fleet, response, steam[first : first + batch], wait[first : first + batch])
            for first in range(0, len(steam), batch)
        ]
    )


def mean_trip_loss(losses: np.ndarray, feeding: np.ndarray) -> np.ndarray:
    """For each case, the mean of `trip_losses` over the boilers that feed, or 0 if none does."""
    return losses.sum(axis=-1) / np.maximum(feeding.sum(axis=-1), 1)


def _losses(fleet: Fleet, response: Response, steam: np.ndarray, wait: np.ndarray) -> np.ndarray:
    feeding, total = steam > 0, steam.sum(axis=1, keepdims=True)
    comes = feeding | (wait < NEVER)

    # Each boiler's flow: `steam` until `begins`, then a line from `first` up to `top` at `ramp`.
    begins = response.reaction + np.where(comes & ~feeding, wait + response.lighting, 0.0)
    top = np.where(comes, np.maximum(fleet.highest, steam), 0.0)
    shares = steam / np.maximum(total, 1e-12)
    feeding_ramp = (fleet.own_ramp + fleet.shared_ramp * shares) / fleet.period
    ramp = np.where(feeding, feeding_ramp, response.joining_ramp)
    first = np.minimum(np.where(feeding, steam + ramp * response.head_start, response.entry), top)
    ends = begins + (top - first) / ramp

    # Between two of these times every flow is a straight line. Axes: case, boiler, stretch.
    times = np.sort(np.hstack((np.zeros_like(total), begins, ends)), axis=1)
    starts, lengths = times[:, None, :-1], np.diff(times)[:, None]
    has_begun = starts >= begins[..., None]
    risen = first[..., None] + ramp[..., None] * (starts - begins[..., None])
    flows = np.where(has_begun, np.minimum(risen, top[..., None]), steam[..., None])
    slopes = ramp[..., None] * (has_begun & (starts < ends[..., None]))

    # From here on, the boiler axis says which boiler has tripped.
    beyond_others = (total - (top.sum(axis=1, keepdims=True) - top)).clip(min=0)
    flow_of_others = flows.sum(axis=1, keepdims=True) - flows
    slope_of_others = slopes.sum(axis=1, keepdims=True) - slopes
    lacking = ((total - beyond_others)[..., None] - flow_of_others).clip(min=0)
    lacking_for = np.minimum(lengths, lacking / np.maximum(slope_of_others, 1e-12))
    until_replaced = (lacking_for * (lacking - slope_of_others * lacking_for / 2)).sum(axis=2)

    until_repaired = beyond_others * fleet.trips.repair_time
    hot = feeding | (wait <= 0)
    stored_by_others = response.own_stored + (hot @ response.stored)[:, None] - response.stored
    return (until_replaced + until_repaired - stored_by_others).clip(min=0) * feeding
