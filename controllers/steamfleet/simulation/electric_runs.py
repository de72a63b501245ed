"""The runs that a comparison adds for a plant with electric boilers.

They keep apart what those boilers save, what their import limit and dead band add, and what the
rest of the control adds.
"""

import copy
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from steamfleet.building.study import Study
from steamfleet.common.starts import StartModel
from steamfleet.fleet.sources import MWH
from steamfleet.results.electric_saving import electric_saving, saving_of, why_no_saving
from steamfleet.results.saving import BASELINE, GAS_ALONE, OPTIMIZER, TUNED
from steamfleet.results.summaries import ElectricSummary, LimitAndDeadBand, typed_run
from steamfleet.scenario.demand import Profile
from steamfleet.scenario.editing import as_table
from steamfleet.simulation.jobs import Job, Outcome
from steamfleet.simulation.starting_state import StartingState, present_state
from steamfleet.simulation.workers import Workers

RULE_SETTINGS = ("import_limit", "dead_band")
"""The keys of `[lead_lag]` that say when the electric boilers run."""


def without_electric_boilers(study: Study) -> Study | None:
    """The study with its electric boilers out of service throughout. None if it has no others.

    They stay in the fleet, switched off. So the other boilers have the same random trips as in the
    study, and the header, its master's tuning and the cost of unmet steam are the same too.
    """
    scenario = study.scenario
    electric = [boiler.name for boiler in scenario.boilers if boiler.is_electric]
    if len(electric) == len(scenario.boilers):
        return None
    stated = as_table(scenario).get("event", [])
    events = [event for event in stated if event["boiler"] not in electric]
    events += [{"time": 0.0, "boiler": name, "kind": "unavailable"} for name in electric]
    # With no start to pay for, the heat that they lose as they cool is not charged to the run.
    models = tuple(
        replace(model, start=StartModel()) if model.name in electric else model
        for model in study.fleet.models
    )
    system = copy.copy(study.system)
    system.fleet = replace(study.fleet, models=models, stated_unmet_cost=study.fleet.unmet_cost)
    return replace(study, scenario=scenario.with_values({"event": events}), system=system)


@dataclass
class ElectricRuns:
    """Making this starts the run on gas alone, which gets its own folder in `folder`.

    `start` is the state that the comparison's strategies begin from. The run on gas alone begins
    from that in which the sequencer would have left the plant without its electric boilers.
    """

    study: Study
    demand: Profile
    start: StartingState
    workers: Workers
    folder: Path | None
    report: bool
    spool: Path | None = None

    def __post_init__(self) -> None:
        scenario = self.study.scenario.with_values({"control.strategy": BASELINE})
        self._sequenced = replace(self.study, scenario=scenario)
        self._futures = []
        if alone := without_electric_boilers(self._sequenced):
            start, folder = (
                present_state(alone, self.demand),
                self.folder and self.folder / GAS_ALONE,
            )
            job = Job(alone, self.demand, start, folder, self.report, spool=self.spool)
            self._futures.append(self.workers.submit(job))

    def gas_alone(self) -> Outcome | None:
        """Waits for that run. None if every boiler is electric."""
        return next(iter(self.workers.results(self._futures)), None)

    def summary(self, outcomes: dict[str, Outcome]) -> ElectricSummary:
        """From the `outcomes` of the comparison's strategies. It may make one more run."""
        own, tuned, best = (outcomes[name] for name in (BASELINE, TUNED, OPTIMIZER))
        alone, plain_rule, retuned = self.gas_alone(), None, None
        reason = why_no_saving(own.summary, alone.summary if alone else None)
        if alone and reason is None:
            plain_rule = electric_saving(own.summary, own.ledger, alone.summary, alone.ledger)
            retuned = electric_saving(tuned.summary, tuned.ledger, alone.summary, alone.ledger)
        return {
            "gas_alone": typed_run(alone.summary) if alone else None,
            "why_no_saving": reason,
            "plain_rule": plain_rule,
            "retuned": retuned,
            "limit_and_dead_band": self._limit_and_dead_band(own, tuned),
            "retuning_adds": saving_of(tuned.summary, own.summary),
            "optimizer_adds": saving_of(best.summary, tuned.summary),
            "billing_period_s": self._billing_period(),
        }

    def _limit_and_dead_band(self, own: Outcome, tuned: Outcome) -> LimitAndDeadBand | None:
        """The plant's own sequencer with just these two settings retuned. None if they stay."""
        scenario, settings = self._sequenced.scenario, tuned.summary["settings"]
        changed = scenario.with_values(
            {f"lead_lag.{key}": settings.get(key) for key in RULE_SETTINGS}
        )
        rule = changed.lead_lag
        if all(getattr(rule, key) == getattr(scenario.lead_lag, key) for key in RULE_SETTINGS):
            return None
        job = Job(replace(self.study, scenario=changed), self.demand, self.start)
        (outcome,) = self.workers.results([self.workers.submit(job)])
        return {
            "import_limit_mw": None if rule.import_limit is None else rule.import_limit / 1e6,
            "dead_band_per_mwh": rule.dead_band * MWH,
            **saving_of(outcome.summary, own.summary),
            "trip_loss_kg": outcome.summary["trip_loss_kg"],
        }

    def _billing_period(self) -> float | None:
        """The seconds of the one in which the run begins. None with no peak charge."""
        grid = self.study.fleet.grid
        if grid is None or not grid.peak_charge:
            return None
        return float(np.diff(grid.billing_edges)[grid.billing_period(0.0)])
