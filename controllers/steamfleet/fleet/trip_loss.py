"""What a trip costs in steam: all that the users go without until others have replaced the boiler.

At the trip, the demand is what the boilers were giving, and it stays so. The other feeding boilers
rise at their ramps. Every boiler that does not feed is called at once: it joins at its least load
when it is ready, and rises at its ramp. So the supply is a piecewise-linear function of time, and
the loss is the area between it and the demand.

What all the others together cannot give is lost until the boiler has been repaired. On a header,
the steam that the other hot boilers store above the least pressure is taken off. One on standby
lends it as soon as its valve is open, while its burner is still lighting.

An electric boiler rises or joins only as far as the import limit leaves it room.
"""

from dataclasses import dataclass

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.fleet.fleet import Fleet
from steamfleet.fleet.import_room import boiler_room
from steamfleet.fleet.sources import KWH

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


def firm_room(fleet: Fleet, import_limit: float = np.inf) -> float:
    """The W that the boilers can count on, under the grid's limit and a strategy's `import_limit`.

    It is what the site's highest load leaves. A plant knows that figure, though not when it comes.
    """
    if fleet.grid is None:
        return np.inf
    return boiler_room(min(fleet.grid.limit, import_limit), fleet.grid.site_load.values.max())


def trip_losses(
    fleet: Fleet, steam: np.ndarray, wait: np.ndarray, room: np.ndarray | float | None = None
) -> np.ndarray:
    """The kg that users would lose to a trip of each boiler. It is 0 for one that does not feed.

    All three arrays are shaped (case, boiler). `steam` is what each boiler gives. For one that
    gives none, `wait` is the time until it could join: 0 on standby, and `NEVER` if it is out.

    `room` is the W that the electric boilers may draw together, in each case or in all. By default
    it is the `firm_room`.
    """
    room = firm_room(fleet) if room is None else room
    comes = (steam > 0) | (wait < NEVER)
    top = np.where(comes, np.maximum(fleet.highest, steam), 0.0)
    electric = np.flatnonzero(fleet.sources.on_grid)
    if not (len(electric) and np.isfinite(room).any()):
        return _in_batches(fleet, steam, wait, top)

    losses = _in_batches(fleet, steam, wait, _within_room(fleet, steam, top, room, electric))
    if len(electric) > 1:
        # An electric boiler that trips leaves its power to the others.
        for tripped in electric.tolist():
            tops = _within_room(fleet, steam, top, room, electric[electric != tripped])
            losses[:, tripped] = _in_batches(fleet, steam, wait, tops)[:, tripped]
    return losses


def _within_room(
    fleet: Fleet, steam: np.ndarray, top: np.ndarray, room: np.ndarray | float, sharing: np.ndarray
) -> np.ndarray:
    """`top`, with the electric boilers whose indices are `sharing` cut to draw `room` W together.

    Each keeps what it draws for its `steam`. The rest goes to those that feed, then to the others.
    """
    feeding, top = steam > 0, top.copy()
    draw, top_draw = fleet.line_gas(steam) * feeding, fleet.line_gas(top)
    left = (room / KWH - draw[:, sharing].sum(axis=1)).clip(min=0)
    for has_turn in (feeding, ~feeding & (top > 0)):
        for i in sharing.tolist():
            more = np.minimum(top_draw[:, i] - draw[:, i], left)
            flow = (draw[:, i] + more - fleet.no_load_gas[i]) / fleet.gain[i]
            fits = feeding[:, i] | (flow >= fleet.lowest[i])
            top[:, i] = np.where(has_turn[:, i], np.where(fits, flow, 0.0), top[:, i])
            left = left - np.where(has_turn[:, i] & fits, more, 0.0)
    return top


def _in_batches(fleet: Fleet, steam: np.ndarray, wait: np.ndarray, top: np.ndarray) -> np.ndarray:
    """`trip_losses`, for boilers that can rise to the flows `top`."""
    response, batch = response_of(fleet), max(MOST_VALUES // (2 * len(fleet) ** 2), 1)
    batches = (slice(first, first + batch) for first in range(0, len(steam), batch))
    return np.concatenate(
        [_losses(fleet, response, steam[rows], wait[rows], top[rows]) for rows in batches]
    )


def mean_trip_loss(losses: np.ndarray, feeding: np.ndarray) -> np.ndarray:
    """For each case, the mean of `trip_losses` over the boilers that feed, or 0 if none does."""
    return losses.sum(axis=-1) / np.maximum(feeding.sum(axis=-1), 1)


def _losses(
    fleet: Fleet, response: Response, steam: np.ndarray, wait: np.ndarray, top: np.ndarray
) -> np.ndarray:
    feeding, total, comes = steam > 0, steam.sum(axis=1, keepdims=True), top > 0

    # Each boiler's flow: `steam` until `begins`, then a line from `first` up to `top` at `ramp`.
    begins = response.reaction + np.where(comes & ~feeding, wait + response.lighting, 0.0)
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
