"""`tuned-lead-lag`: the sequencer's settings that cost least on this very demand."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from steamfleet.building.strategies import staging_of
from steamfleet.building.study import Study
from steamfleet.control.baselines.lead_lag import LeadLag, Staging
from steamfleet.control.interface import Status
from steamfleet.control.levels import Costs, Permissions, RunningBoilers, Situation
from steamfleet.errors import SteamfleetError, SteamfleetWarning
from steamfleet.fleet.fleet import Range
from steamfleet.results.pressure_service import worse_pressure
from steamfleet.scenario.demand import Profile
from steamfleet.simulation.tuning.quick_model.header import settings_to_try
from steamfleet.simulation.tuning.quick_model.house import DAY, Outcome, QuickHouse
from steamfleet.simulation.tuning.quick_model.library import simulate_routine
from steamfleet.simulation.tuning.quick_model.search import VALUES, Search

TRIALS, WORK = 1500, 2e8
"""A search ends after this many settings, or this many steps times boilers."""
HOLDOUT = 4 * DAY
"""A demand this long is also tuned on one half, and valued on the other."""
CLOSE = 0.003
"""The FMUs judge between settings that the quick model puts within this part of the cost."""
NEARLY = 1.2
"""If none holds the pressure as well, those up to this many times as far off count as closest."""
WORSE, WORSE_AT_ALL = 0.05, 2e-5
"""In the search, a pressure that is twice as bad adds this part to the cost. The second figure is
for differences that are within the tolerance, and only breaks ties."""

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
    """On a header: the pressure that the settings must be no worse than, and that which a table
    gives on the FMUs. Each is the `header` of a summary."""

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
    """From the state `steam` and `standby`. `confirm` gives each table's cost on the FMUs.

    The plant's own settings, with the reserve of `lookahead`, are always the first table.
    """
    scenario = study.scenario
    own = scenario.lead_lag.model_dump(mode="json", exclude_none=True)
    own["reserve"] = scenario.lookahead.reserve
    holdout = None
    try:
        simulate_routine()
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
        found = [_table(staging, own, study) for staging in stagings]
        if demand.duration >= HOLDOUT:
            holdout = _holdout(study, house, own, demand.duration)
    tables = [own, *(table for table in found if table != own)]
    costs = np.array(confirm(tables))
    if service is None:
        return Tuning(tables[costs.argmin()], holdout)
    worse = np.array([worse_pressure(service.of(table), service.aim()) for table in tables])
    closest = worse <= NEARLY * worse.min()
    return Tuning(
        tables[np.where(closest, costs, np.inf).argmin()], holdout, tables[costs.argmin()]
    )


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

    With a `charge` on the cost, for the pressure, the master is tuned too.
    """
    outcomes: dict[Staging, Outcome] = {}

    def cost(staging: Staging) -> float:
        outcomes[staging] = house.run(staging, steps)
        return outcomes[staging].cost * (1 + charge(staging) if charge else 1)

    work = len(house.times) * len(study.fleet) * (study.fleet.substeps if study.fleet.header else 1)
    more = settings_to_try(study, with_master=charge is not None)
    search = Search(cost, study.fleet, house.kinds, max(min(TRIALS, int(WORK / work)), 100), more)
    return search.best(start), outcomes


def _at_pressure(study: Study, house: QuickHouse, start: Staging, aim: Table) -> list[Staging]:
    """The cheapest that hold the pressure as well as `aim`, and with more and more to spare.

    The quick model may be out either way, so one that falls a little short is among them too.
    """

    def charge(staging: Staging, part: float = 1.0) -> float:
        found = house.pressures[staging]
        worse = worse_pressure(found, aim, part)
        return WORSE * worse + WORSE_AT_ALL * min(worse_pressure(found, aim, 0.0), 20.0)

    outcomes = _search(study, house, start, None, lambda staging: charge(staging, 0.8))[1]
    best = (
        min(outcomes, key=lambda each: outcomes[each].cost * (1 + charge(each, part)))
        for part in (1.3, 1.0, 0.8, 0.5)
    )
    return list(dict.fromkeys(best))


def _short_list(study: Study, house: QuickHouse, own: Table) -> list[Staging]:
    """The best, and a close rival that runs the plant in another way, if there is one."""
    best, outcomes = _search(study, house, staging_of(own, study.names))
    first, usual = outcomes[best], outcomes[staging_of(own, study.names)]
    rivals = [
        staging
        for staging, outcome in outcomes.items()
        if outcome.cost < min(first.cost + CLOSE * abs(first.cost), usual.cost)
        and _differ(outcome, first)
        and _differ(outcome, usual)
    ]
    return [best, *sorted(rivals, key=lambda staging: outcomes[staging].cost)[:1]]


def _differ(this: Outcome, other: Outcome) -> bool:
    """In the number of light-offs, or by 0.1 % of the cost in what it is spent on."""
    apart = np.abs(np.subtract(this, other))
    return bool(apart[-1] > 0.1 * other.light_offs or apart[:-1].sum() > 1e-3 * abs(other.cost))


def _holdout(study: Study, house: QuickHouse, own: Table, duration: float) -> dict[str, Any]:
    """Each sequencer runs through both halves, and only the second is counted.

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
        "settings": _table(tuned, own, study),
        "saving_percent": 100 * saved / spent if spent > 0 else 0.0,
        "tuned_on_s": [0.0, duration / 2],
        "valued_on_s": [duration / 2, duration],
        "model": "quick model" + (f", in {house.thinned}" if house.thinned else ""),
    }


def _table(staging: Staging, own: Table, study: Study) -> Table:
    table = own | {key: getattr(staging, key) for key in ("standby", "max_hot", *VALUES)}
    table |= {k: v for k in settings_to_try(study, True) if (v := getattr(staging, k)) is not None}
    if isinstance(staging.order, str):
        table["order"] = staging.order
    elif staging.order != staging_of(own, study.names).order:
        names = study.names
        table["order"] = [names[i] for i in staging.order]
    return table


def sequencer_standby(study: Study, steam: np.ndarray, available: np.ndarray) -> np.ndarray:
    """The boilers that the plant's own sequencer keeps hot at the start, beside those that feed."""
    fleet, feeding, ones = study.fleet, steam > 0, np.ones(len(steam))
    now = Situation(
        time=0.0,
        demand=float(steam.sum()),
        limits=Range(fleet.lowest, fleet.highest),
        running=RunningBoilers(feeding, steam, -np.inf * ones),
        status=Status(0 * ones, available, ones < 0, feeding),
        permissions=Permissions(available, fleet.must_run & available),
        costs=Costs(ones, ones, fleet.prices.at(0.0)),
    )
    return LeadLag(
        fleet, staging_of(study.scenario.lead_lag.model_dump(), study.names)
    ).steady_standby(now, feeding)
