"""`tuned-lead-lag`: the sequencer's settings that cost least on this very demand."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from steamfleet.building.staging import reserve_of
from steamfleet.building.study import Study
from steamfleet.errors import SteamfleetError, SteamfleetWarning
from steamfleet.fleet.fleet import Fleet
from steamfleet.results.pressure_service import worse_pressure
from steamfleet.results.saving import BASELINE, OPERATED, OPTIMIZER
from steamfleet.results.summaries import Summary
from steamfleet.scenario.demand import Profile
from steamfleet.simulation.tuning.cover import Cover, KeptCover, PricedCover, without_trips
from steamfleet.simulation.tuning.electric_settings import free_limits
from steamfleet.simulation.tuning.quick_model.house import DAY, QuickHouse
from steamfleet.simulation.tuning.quick_model.library import load_library
from steamfleet.simulation.tuning.tuner import Table, Tuner

HOLDOUT = 4 * DAY
"""A demand this long is also tuned on one half, and valued on the other."""
CLOSE_PRESSURE = 1.2
"""If no settings hold the pressure well enough, cost decides between those that miss it by up to
this many times as much as the best."""


@dataclass(frozen=True)
class Tuning:
    """`settings` is a `[lead_lag]` table. `holdout` says what tuning saves without hindsight.

    On a header, `cheapest` is the table that costs least at whatever pressure. Where the plant's
    cover is kept, `uncovered` is the one that costs least on the quick model without it, while
    nothing trips.
    """

    settings: Table
    holdout: dict[str, Any] | None = None
    cheapest: Table | None = None
    uncovered: Table | None = None


def tune(
    study: Study,
    demand: Profile,
    steam: np.ndarray,
    standby: np.ndarray,
    confirm: Callable[[list[Table]], list[Summary]],
    run_of: Callable[[str], Summary],
) -> Tuning:
    """The best settings for a plant that starts with the flows `steam`, and `standby` kept hot.

    The quick model makes a short list of tables, and `confirm` gives each one's summary on the
    FMUs. The first is the plant's own, with the reserve of `lookahead` if that has one.

    `run_of` gives the summary of a strategy that the settings must match: `lead-lag` or
    `as-operated` for the cover, if that is kept, and on a header `lookahead` for the pressure.
    """
    scenario, on_header = study.scenario, study.fleet.rules.shares_pressure
    own = scenario.lead_lag.model_dump(mode="json", exclude_none=True)
    if reserve_of(scenario.lookahead.reserve):
        own["reserve"] = scenario.lookahead.reserve
    if not (own["dead_band"] or study.fleet.sources.on_grid.any()):
        del own["dead_band"]
    house = _quick_house(study, demand, steam, standby)
    cover: Cover
    if scenario.cover_kept_by is None:
        cover = PricedCover(study, house, demand.duration)
    else:
        present = run_of(OPERATED if scenario.cover_kept_by == "operators" else BASELINE)
        cover = KeptCover(study, house, present)
    aim = run_of(OPTIMIZER)["header"] if on_header else None

    holdout = uncovered = None
    if house is None:
        tables = _usual_tables(study.fleet, own, demand.duration)
        runs = confirm(tables)
    else:
        tuner = Tuner(study, house, own, cover)
        tables, runs = tuner.short_list(confirm, aim)
        if scenario.cover_kept_by is not None:
            calm, calm_tuner = without_trips(study, demand.duration), tuner
            if calm is not study:
                calm_tuner = Tuner(calm, QuickHouse(calm, demand, steam, standby), own, Cover())
            uncovered = calm_tuner.uncovered()
        if demand.duration >= HOLDOUT:
            holdout = tuner.holdout(demand.duration)

    # The cover comes first, then the pressure, and then the cost.
    cover_misses = np.array([cover.miss_of_run(run) for run in runs])
    covered = cover_misses <= max(cover_misses.min(), 1.0)
    earning = _mean_earning(study.fleet, demand.duration)
    costs = np.array([cover.cost_of_run(run) for run in runs])
    if earning:  # no settings win by what a negative price pays for their surplus
        costs += [earning * run["surplus_steam_kg"] for run in runs]
    costs = np.where(covered, costs, np.inf)
    cheapest = tables[costs.argmin()]
    if aim is None:
        return Tuning(cheapest, holdout, None, uncovered)
    misses = np.array([worse_pressure(run["header"], aim) for run in runs])
    good_enough = misses <= CLOSE_PRESSURE * misses[covered].min()
    best = tables[np.where(good_enough, costs, np.inf).argmin()]
    return Tuning(best, holdout, cheapest, uncovered)


def _usual_tables(fleet: Fleet, own: Table, duration: float) -> list[Table]:
    """The few settings that are tried where there is no quick model."""
    tables = [own, own | {"standby": int(not own["standby"])}]
    tables.append(own | {"stage_up": 0.98, "stage_down": 0.9, "down_delay": 1800.0})
    if fleet.grid is not None and fleet.grid.peak_charge and fleet.sources.on_grid.any():
        tables.append(own | {"import_limit": free_limits(fleet.grid, duration)[0]})
    return tables


def _mean_earning(fleet: Fleet, duration: float) -> float:
    """The most that a negative price pays for a kg of steam, as a mean over the run."""
    edges = np.concatenate(([0.0], fleet.prices.times[1:].clip(0.0, duration), [duration]))
    earning = (-fleet.prices.values * fleet.full_load_gas).max(axis=1).clip(min=0)
    return float(earning @ np.diff(edges)) / duration


def _quick_house(
    study: Study, demand: Profile, steam: np.ndarray, standby: np.ndarray
) -> QuickHouse | None:
    """None, with a warning, if the quick model cannot be compiled."""
    try:
        load_library()
    except (SteamfleetError, OSError) as error:
        _warn(
            "The search for the sequencer's best settings needs a C compiler, so `tuned-lead-lag` "
            f"is only the best of a few settings, and the saving on it may be too high.\n{error}"
        )
        return None
    house = QuickHouse(study, demand, steam, standby)
    if house.thinned:
        _warn(f"To save time, the search for `tuned-lead-lag` takes {house.thinned}.")
    return house


def _warn(message: str) -> None:
    warnings.warn(message, SteamfleetWarning, stacklevel=4)
