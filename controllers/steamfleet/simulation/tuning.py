"""`tuned-lead-lag`: the sequencer's settings that cost least on this very demand."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from steamfleet.control.baselines.lead_lag import LeadLag, Staging
from steamfleet.control.interface import Status
from steamfleet.control.knowledge.fleet import Range
from steamfleet.control.levels import Costs, Permissions, RunningBoilers, Situation
from steamfleet.errors import SteamfleetError, SteamfleetWarning
from steamfleet.scenario.demand import Profile
from steamfleet.simulation.quick_model.house import DAY, Outcome, QuickHouse
from steamfleet.simulation.quick_model.library import simulate_routine
from steamfleet.simulation.quick_model.search import VALUES, Search
from steamfleet.simulation.strategies import staging_of
from steamfleet.simulation.study import Study

TRIALS, WORK = 1500, 2e8
"""A search ends after this many settings, or this many steps times boilers."""
HOLDOUT = 4 * DAY
"""A demand this long is also tuned on one half, and valued on the other."""
CLOSE = 0.003
"""The FMUs judge between settings that the quick model puts within this part of the cost."""

Table = dict[str, Any]


@dataclass(frozen=True)
class Tuning:
    """`settings` is a `[lead_lag]` table. `holdout` says what tuning saves without hindsight."""

    settings: Table
    holdout: dict[str, Any] | None = None


def tune(
    study: Study,
    demand: Profile,
    steam: np.ndarray,
    standby: np.ndarray,
    confirm: Callable[[list[Table]], list[float]],
) -> Tuning:
    """From the state `steam` and `standby`. `confirm` gives each table's cost on the FMUs.

    The plant's own settings, with the reserve of `lookahead`, are always the first table.
    """
    scenario = study.scenario
    own = scenario.lead_lag.model_dump(mode="json") | {"reserve": scenario.lookahead.reserve}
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
        found = [_table(staging, own, study) for staging in _short_list(study, house, own)]
        if demand.duration >= HOLDOUT:
            holdout = _holdout(study, house, own, demand.duration)
    tables = [own, *(table for table in found if table != own)]
    return Tuning(tables[int(np.argmin(confirm(tables)))], holdout)


def _warn(message: str) -> None:
    warnings.warn(message, SteamfleetWarning, stacklevel=3)


def _search(
    study: Study, house: QuickHouse, own: Table, steps: int
) -> tuple[Staging, dict[Staging, Outcome]]:
    """The best settings for the first `steps`, and all that were tried."""
    outcomes: dict[Staging, Outcome] = {}

    def cost(staging: Staging) -> float:
        outcomes[staging] = house.run(staging, steps)
        return outcomes[staging].cost

    trials = min(TRIALS, int(WORK / (len(house.times) * len(study.fleet))))
    search = Search(cost, study.fleet, house.kinds, max(trials, 100))
    return search.best(staging_of(own, study.names)), outcomes


def _short_list(study: Study, house: QuickHouse, own: Table) -> list[Staging]:
    """The best, and a close rival that runs the plant in another way, if there is one."""
    best, outcomes = _search(study, house, own, len(house.times))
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
    tuned = _search(study, house, own, half)[0]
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
