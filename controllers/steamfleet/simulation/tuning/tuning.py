"""`tuned-lead-lag`: the sequencer's settings that cost least on this very demand."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from steamfleet.building.staging import staging_of
from steamfleet.building.study import Study
from steamfleet.control.baselines.lead_lag import Staging
from steamfleet.errors import SteamfleetError, SteamfleetWarning
from steamfleet.results.pressure_service import worse_pressure
from steamfleet.scenario.demand import Profile
from steamfleet.simulation.tuning.quick_model.house import DAY, Outcome, QuickHouse
from steamfleet.simulation.tuning.quick_model.library import load_library
from steamfleet.simulation.tuning.quick_model.search import VALUES, Search

TRIALS, WORK, FEWEST_TRIALS = 1500, 2e8, 100
"""A search ends after `TRIALS` settings, or after `WORK` samples times boilers over all of them.
It always has `FEWEST_TRIALS`."""
HOLDOUT = 4 * DAY
"""A demand this long is also tuned on one half, and valued on the other."""
CLOSE_COST = 0.003
"""The FMUs judge between settings that the quick model puts within this part of the cost."""
CLOSE_PRESSURE = 1.2
"""If no settings hold the pressure well enough, cost decides between those that miss it by up to
this many times as much as the best."""
PRESSURE_CHARGE = 0.05
"""In the search, a pressure that is twice as bad as the aim adds this part to the cost."""
TIE_CHARGE, MOST_TIE_CHARGES = 2e-5, 20.0
"""The same with no tolerance, and how often it is charged at most. It only breaks ties."""
SEARCH_TOLERANCE, SHORT_LIST_TOLERANCES = 0.8, (1.3, 1.0, 0.8, 0.5)
"""Parts of the pressure's tolerance: that of the search, and those whose best go to the FMUs."""

Table = dict[str, Any]


@dataclass(frozen=True)
class Tuning:
    """`settings` is a `[lead_lag]` table. `holdout` says what tuning saves without hindsight.

    On a header, `cheapest` is the table that costs least at whatever pressure.
    """

    settings: Table
    holdout: dict[str, Any] | None = None
    cheapest: Table | None = None


class Service(NamedTuple):
    """On a header, `aim()` is the pressure that the settings must be no worse than, and `of(table)`
    is the pressure that a table gives on the FMUs. Each is the `header` of a summary."""

    aim: Callable[[], Table]
    of: Callable[[Table], Table]


def tune(
    study: Study,
    demand: Profile,
    steam: np.ndarray,
    standby: np.ndarray,
    confirm: Callable[[list[Table]], list[float]],
    service: Service | None = None,
) -> Tuning:
    """The best settings for a plant that starts with the flows `steam`, and `standby` kept hot.

    The quick model makes a short list of tables, and `confirm` gives each one's cost on the FMUs.
    The plant's own settings, with the reserve of `lookahead`, are always the first table.
    """
    scenario = study.scenario
    own = scenario.lead_lag.model_dump(mode="json", exclude_none=True)
    own["reserve"] = scenario.lookahead.reserve
    holdout = None
    try:
        load_library()
    except (SteamfleetError, OSError) as error:
        _warn(
            "The search for the sequencer's best settings needs a C compiler, so `tuned-lead-lag` "
            f"is only the best of three settings, and the saving on it may be too high.\n{error}"
        )
        found = [own | {"standby": int(not own["standby"])}]
        found.append(own | {"stage_up": 0.98, "stage_down": 0.9, "down_delay": 1800.0})
    else:
        house = QuickHouse(study, demand, steam, standby)
        if house.thinned:
            _warn(f"To save time, the search for `tuned-lead-lag` takes {house.thinned}.")
        stagings = _short_list(study, house, own)
        if service:
            stagings = [stagings[0], *_at_pressure(study, house, stagings[0], service.aim())]
        found = [_table(staging, own, study, house) for staging in stagings]
        if demand.duration >= HOLDOUT:
            holdout = _holdout(study, house, own, demand.duration)
    tables = [own, *(table for table in found if table != own)]
    costs = np.array(confirm(tables))
    cheapest = tables[costs.argmin()]
    if service is None:
        return Tuning(cheapest, holdout)
    misses = np.array([worse_pressure(service.of(table), service.aim()) for table in tables])
    good_enough = misses <= CLOSE_PRESSURE * misses.min()
    return Tuning(tables[np.where(good_enough, costs, np.inf).argmin()], holdout, cheapest)


def _warn(message: str) -> None:
    warnings.warn(message, SteamfleetWarning, stacklevel=3)


def _search(
    study: Study,
    house: QuickHouse,
    start: Staging,
    steps: int | None = None,
    charge: Callable[[Staging], float] | None = None,
) -> tuple[Staging, dict[Staging, Outcome]]:
    """The best settings for the first `steps`, and all that were tried.

    `charge` gives the part that a poor pressure adds to the cost. With it, the master is tuned too.
    """
    outcomes: dict[Staging, Outcome] = {}

    def cost(staging: Staging) -> float:
        outcomes[staging] = house.run(staging, steps)
        return outcomes[staging].cost * (1 + charge(staging) if charge else 1)

    work_per_trial = len(house.times) * len(study.fleet) * house.network.samples_per_step
    trials = max(min(TRIALS, int(WORK / work_per_trial)), FEWEST_TRIALS)
    more = house.network.settings_to_try(with_master=charge is not None)
    search = Search(cost, study.fleet, house.kinds, trials, more)
    return search.best(start), outcomes


def _at_pressure(study: Study, house: QuickHouse, start: Staging, aim: Table) -> list[Staging]:
    """The cheapest settings that hold the pressure as well as `aim`, at each of some tolerances.

    The quick model may err either way, so the tolerances go from a little wider to much narrower.
    """

    def charge(staging: Staging, tolerance: float = SEARCH_TOLERANCE) -> float:
        pressure = house.pressures[staging]
        beyond_tolerance = worse_pressure(pressure, aim, tolerance)
        beyond_aim = min(worse_pressure(pressure, aim, 0.0), MOST_TIE_CHARGES)
        return PRESSURE_CHARGE * beyond_tolerance + TIE_CHARGE * beyond_aim

    _, outcomes = _search(study, house, start, charge=charge)
    best = (
        min(outcomes, key=lambda each: outcomes[each].cost * (1 + charge(each, tolerance)))
        for tolerance in SHORT_LIST_TOLERANCES
    )
    return list(dict.fromkeys(best))


def _short_list(study: Study, house: QuickHouse, own: Table) -> list[Staging]:
    """The best, and a close rival that runs the plant in another way, if there is one."""
    best, outcomes = _search(study, house, staging_of(own, study.names))
    first, usual = outcomes[best], outcomes[staging_of(own, study.names)]
    rivals = [
        staging
        for staging, outcome in outcomes.items()
        if outcome.cost < min(first.cost + CLOSE_COST * abs(first.cost), usual.cost)
        and _differ(outcome, first)
        and _differ(outcome, usual)
    ]
    return [best, *sorted(rivals, key=lambda staging: outcomes[staging].cost)[:1]]


def _differ(this: Outcome, other: Outcome) -> bool:
    """Whether two runs differ by 10 % in their light-offs, or by 0.1 % of the cost in what the
    money is spent on."""
    apart = Outcome(*np.abs(np.subtract(this, other)).tolist())
    return apart.light_offs > 0.1 * other.light_offs or apart.cost > 1e-3 * abs(other.cost)


def _holdout(study: Study, house: QuickHouse, own: Table, duration: float) -> dict[str, Any]:
    """What settings tuned on the first half save on the second, against the plant's own.

    Each sequencer runs through both halves, and only the second is counted.
    As everywhere, the charge for unmet steam may take from the saving, and never adds to it.
    """
    half = int(house.times.searchsorted(duration / 2))
    tuned = _search(study, house, staging_of(own, study.names), half)[0]
    usual = staging_of(study.scenario.lead_lag.model_dump(), study.names)
    ours, theirs = (
        Outcome(*np.subtract(house.run(staging), house.run(staging, half)).tolist())
        for staging in (tuned, usual)
    )
    saved = theirs.cost - ours.cost - max(theirs.unmet - ours.unmet, 0.0)
    spent = theirs.cost - theirs.unmet
    return {
        "settings": _table(tuned, own, study, house),
        "saving_percent": 100 * saved / spent if spent > 0 else 0.0,
        "tuned_on_s": [0.0, duration / 2],
        "valued_on_s": [duration / 2, duration],
        "model": "quick model" + (f", in {house.thinned}" if house.thinned else ""),
    }


def _table(staging: Staging, own: Table, study: Study, house: QuickHouse) -> Table:
    """The plant's `own` table, with the settings that the search has given a value."""
    searched = ("standby", "max_hot", *VALUES, *house.network.settings_to_try(with_master=True))
    values = {key: getattr(staging, key) for key in searched}
    table = own | {key: value for key, value in values.items() if value is not None}
    if isinstance(staging.order, str):
        table["order"] = staging.order
    elif staging.order != staging_of(own, study.names).order:
        names = study.names
        table["order"] = [names[i] for i in staging.order]
    return table
