"""From a wish for a set of boilers to steps that keep every ramp limit: joining and leaving."""

import numpy as np

from steamfleet.control.estimation.gas_observer import GasObserver
from steamfleet.control.levels import PeriodLimits, Situation, Window
from steamfleet.fleet.fleet import CYCLING_FLOOR, Fleet
from steamfleet.fleet.joining import entry_flow
from steamfleet.fleet.merit_order import taken

AT_FLOOR = 1 + 1e-3
"""A boiler whose flow is within this factor of its floor can go no lower."""


def change_over(
    fleet: Fleet,
    now: Situation,
    wanted: np.ndarray,
    limits: PeriodLimits,
    ramp: np.ndarray,
    observer: GasObserver,
    least: np.ndarray | None = None,
) -> Window:
    """This period's window, once those that can have joined or left on the way to `wanted`.

    Boilers are brought up to the flows `least` as fast as they can, whatever the demand.
    """
    window = _around(now, wanted, limits, ramp)
    if wanted.tobytes() != window.on.tobytes():
        joining = wanted & now.status.ready & ~window.on
        # While the fleet cannot come down as fast as the demand, one more only adds surplus.
        no_surplus = window.floor.sum() <= now.demand
        needed_ahead = least is not None and bool(least.dot(joining))
        if _near_minimum(window, ramp)[window.on].all():
            _join(fleet, window, joining)
        elif no_surplus or needed_ahead:
            _join(fleet, window, _with_gas_to_light(fleet, window, joining, observer))
    if not fleet.straight:
        _let_cycle(fleet, now, window, ramp)
    if np.count_nonzero(leaving := window.on > wanted):
        unavailable = leaving & ~now.status.available
        window.ceiling = np.where(unavailable, window.floor, window.ceiling)
        _drop(window, unavailable & _near_minimum(window, ramp))
        _retire(window, ramp, now.demand)
    if least is not None:
        window.floor = np.maximum(window.floor, np.minimum(least, window.ceiling))
    return window


def _around(now: Situation, wanted: np.ndarray, limits: PeriodLimits, ramp: np.ndarray) -> Window:
    """One ramp step either way from the present flows. Where they conflict, limits beat ramps."""
    on, steam, (low, high) = now.running.on, now.running.steam, limits.usable
    floor = np.maximum(steam - ramp, np.minimum(limits.cautious.low, steam))
    ceiling = np.minimum(steam + ramp, np.maximum(limits.cautious.high, steam))
    floor = np.minimum(np.maximum(floor, low), high) * on
    ceiling = np.minimum(np.maximum(ceiling, low), high) * on
    return Window(on, wanted, steam, floor, ceiling, limits)


def _let_cycle(fleet: Fleet, now: Situation, window: Window, ramp: np.ndarray) -> None:
    """A burner that can cycle goes below its least load to leave, or rather than make surplus."""
    cycles, before = fleet.cycles & window.on, now.running
    cycling = cycles & before.on & (before.steam < window.limits.usable.low)
    leaving = cycles & ~window.wanted
    surplus = float(window.floor.dot(window.on)) - now.demand
    if surplus <= 0 and not np.count_nonzero(cycling | leaving):
        return
    # One that is below its least load comes back up at its ramp, and not at once.
    reach = np.minimum(window.ceiling, before.steam + ramp)
    window.ceiling = np.where(cycling, reach, window.ceiling)
    floor = np.minimum(window.floor, window.ceiling)

    deepest = np.maximum(before.steam - ramp, CYCLING_FLOOR * fleet.lowest)
    room_below = (floor - deepest).clip(min=0)
    floor -= np.where(leaving, room_below, 0.0)
    # The last listed goes first, and all the way, so that no more than one is ever mid-cycle.
    room_of_staying = np.where(cycles & window.wanted, room_below, 0.0)
    window.floor = floor - taken(room_of_staying[::-1], floor.sum() - now.demand)[::-1]


def _near_minimum(window: Window, ramp: np.ndarray) -> np.ndarray:
    """Those within one step of their minimum."""
    limits = window.limits
    return window.steam - ramp <= np.maximum(limits.usable.low, limits.cautious.low)


def _with_gas_to_light(
    fleet: Fleet, window: Window, waiting: np.ndarray, observer: GasObserver
) -> np.ndarray:
    """A burner lights at once, so it waits until the others have made room on the gas main."""
    if fleet.gas_bounds[1] == np.inf:
        return waiting
    on_main = fleet.sources.on_main
    steady_gas = observer.factor * fleet.line_gas(window.steam)
    drawn = np.maximum(steady_gas, observer.gas_history[0]) @ (window.on & on_main)
    fits = (observer.light_off_gas() * waiting).cumsum() <= fleet.gas_bounds[1] - drawn
    return waiting & (fits | ~on_main)


def _join(fleet: Fleet, window: Window, boilers: np.ndarray) -> None:
    """Put `boilers` into the window, at the flows at which they may join."""
    low, high = window.limits.usable
    entry = entry_flow(fleet, np.maximum(low, window.limits.cautious.low)).clip(max=high)
    window.on = window.on | boilers
    window.steam = np.where(boilers, fleet.lowest, window.steam)
    window.floor = np.where(boilers, entry, window.floor)
    reach = np.minimum(entry + fleet.start_allowance, high)
    window.ceiling = np.where(boilers, reach, window.ceiling)


def _drop(window: Window, boilers: np.ndarray) -> None:
    """Take `boilers` out of the window."""
    window.on = window.on & ~boilers
    window.steam, window.floor, window.ceiling = (
        flows * window.on for flows in (window.steam, window.floor, window.ceiling)
    )


def _retire(window: Window, ramp: np.ndarray, demand: float) -> None:
    """A boiler stops from its minimum once the rest cover it, or sooner to avoid surplus."""
    high, near_minimum = window.limits.usable.high, _near_minimum(window, ramp)
    needed = min(demand, float(high @ window.wanted))
    leaving = np.flatnonzero(window.on & ~window.wanted)
    for i in sorted(leaving, key=lambda i: window.steam[i]):
        surplus = window.floor.sum() > demand + 1e-9
        # With surplus from minimum loads alone, the others can only rise once it has gone.
        blocked = surplus and near_minimum[window.on].all()
        reach = high * window.on if blocked else window.ceiling
        others_cover = reach.sum() - reach[i] >= needed - 1e-9
        if (near_minimum[i] or surplus) and others_cover:
            _drop(window, np.arange(len(high)) == i)
        elif window.steam[i] <= window.floor[i] * AT_FLOOR and _can_take_over(window, needed):
            # Its least load is more than the rest can take in one step, so they go up ahead.
            window.floor = np.where(window.wanted, window.ceiling, window.floor)
            return


def _can_take_over(window: Window, needed: float) -> bool:
    """Whether the boilers that feed and will stay can give the flow `needed`, given time."""
    return float(window.limits.usable.high @ (window.on & window.wanted)) >= needed - 1e-9
