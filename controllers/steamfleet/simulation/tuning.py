"""`tuned-lead-lag`: the sequencer's settings that cost least on this very demand."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from steamfleet.control.baselines.lead_lag import LeadLag
from steamfleet.control.interface import Status
from steamfleet.control.knowledge.fleet import Range
from steamfleet.control.levels import Costs, Permissions, RunningBoilers, Situation
from steamfleet.scenario.demand import Profile
from steamfleet.simulation.strategies import staging_of
from steamfleet.simulation.study import Study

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
    """From the state `steam` and `standby`. `confirm` gives each table's cost on the FMUs."""
    scenario = study.scenario
    own = scenario.lead_lag.model_dump(mode="json") | {"reserve": scenario.lookahead.reserve}
    tables = [own, own | {"standby": int(not own["standby"])}]
    return Tuning(tables[int(np.argmin(confirm(tables)))])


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
