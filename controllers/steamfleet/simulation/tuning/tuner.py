"""The searches for the sequencer's settings on the quick model."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from steamfleet.building.staging import reserve_of, staging_of
from steamfleet.building.study import Study
from steamfleet.control.baselines.lead_lag import Staging
from steamfleet.results.cover import same_cover_tolerance
from steamfleet.results.pressure_service import worse_pressure
from steamfleet.results.summaries import HeaderFigures, Summary
from steamfleet.simulation.tuning.cover import Cover
from steamfleet.simulation.tuning.electric_settings import electric_settings
from steamfleet.simulation.tuning.quick_model.house import Outcome, QuickHouse
from steamfleet.simulation.tuning.quick_model.search import VALUES, Search

TRIALS, WORK, FEWEST_TRIALS = 1500, 2e8, 100
"""A search ends after `TRIALS` settings, or after `WORK` samples times boilers over all of them.
It always has `FEWEST_TRIALS`."""
CLOSE_COST = 0.003
"""The FMUs judge between settings that the quick model puts within this part of the cost."""
PRESSURE_CHARGE = 0.05
"""In the search, a pressure that is twice as bad as the aim adds this part to the cost."""
TIE_CHARGE, MOST_TIE_CHARGES = 2e-5, 20.0
"""The same with no tolerance, and how often it is charged at most. It only breaks ties."""
SEARCH_TOLERANCE, SHORT_LIST_TOLERANCES = 0.8, (1.3, 1.0, 0.8, 0.5)
"""Parts of the pressure's tolerance: that of the search, and those whose best go to the FMUs."""
RESERVES = (0.0, "25 %", "50 %", "largest")
"""Those that are tried beside the plant's own, unless `lookahead.reserve` is stated."""
UNCOVERED_CHARGE = 10.0
"""In the search, settings with worse cover than the plant's are charged some such multiple of
their cost."""
SAFER_TRIES = 2
"""How often safer settings are tried, if the FMUs find the best less well covered than allowed."""
UNCOVERED_TRIALS = 0.25
"""The search with no regard to trips goes on from an earlier one, with this part of its trials."""

Table = dict[str, Any]


class _Trial(NamedTuple):
    """Settings on the quick model: the `cost` and the `miss` by a `Cover`, and the mean kg lost to
    a trip."""

    outcome: Outcome
    cost: float
    miss: float
    trip_loss: float

    def score(self, pressure_charge: float = 0.0) -> float:
        """What the search minimizes. Worse cover than the plant's outweighs any saving, and the
        charge grows with the miss, which leads the search back to settings that are covered."""
        charged = self.cost + abs(self.cost) * pressure_charge
        if self.miss <= 1:
            return charged
        return charged + UNCOVERED_CHARGE * max(abs(self.cost), 1.0) * math.log1p(self.miss)


class Tuner:
    """The searches on the quick model. `own` is the table that they start from."""

    def __init__(self, study: Study, house: QuickHouse, own: Table, cover: Cover) -> None:
        self._study, self._house, self._own, self._cover = study, house, own, cover
        self._start = staging_of(own, study.names)
        self._tried: dict[Staging, _Trial] = {}
        others = () if reserve_of(study.scenario.lookahead.reserve) else RESERVES
        self._reserves = {reserve_of(each): each for each in (*others, own["reserve"])}
        duration, most_demand = float(house.times[-1]) + house.step, float(house.risk_demands.max())
        self._electric = electric_settings(study.fleet, duration, most_demand)

    def short_list(
        self, confirm: Callable[[list[Table]], list[Summary]], aim: HeaderFigures | None
    ) -> tuple[list[Table], list[Summary]]:
        """The plant's own table and the best that are found, each with its run on the FMUs.

        On a header, `aim` is the pressure that some of them are to hold.
        """
        best = self._search(lambda staging: self._trial(staging).score(), self._start)
        if aim is None:
            found = [best, *self._close_rival(best)]
        else:
            found = [best, *self._at_pressure(best, aim)]
        stagings = list(dict.fromkeys([self._start, *found]))
        runs = confirm([self._table(staging) for staging in stagings])

        def is_covered(staging: Staging) -> bool:
            return self._cover.miss_of_run(runs[stagings.index(staging)]) <= 1

        # Where the quick model was too hopeful, take settings that lose less by its error.
        for staging in dict.fromkeys(found[:2] if aim else found[:1]):
            charge_aim = None if staging == best else aim
            for _ in range(SAFER_TRIES):
                if is_covered(staging):
                    break
                safer = self._safer(staging, runs[stagings.index(staging)], charge_aim)
                if safer is None:
                    break
                if safer not in stagings:
                    stagings.append(safer)
                    runs = [*runs, *confirm([self._table(safer)])]
                staging = safer
        return [self._table(staging) for staging in stagings], runs

    def uncovered(self) -> Table:
        """The settings that cost least, whatever a trip would lose."""

        def cost(staging: Staging) -> float:
            return self._trial(staging).outcome.cost

        start = min(self._tried, key=cost, default=self._start)
        return self._table(self._search(cost, start, part=UNCOVERED_TRIALS))

    def holdout(self, duration: float) -> dict[str, Any]:
        """What settings tuned on the first half save on the second, against the plant's own.

        Each sequencer runs through both halves, and only the second is counted.
        As everywhere, the charge for unmet steam may take from the saving, and never adds to it.
        """
        house, study = self._house, self._study
        half = int(house.times.searchsorted(duration / 2))

        def second_half(staging: Staging) -> tuple[Outcome, float]:
            """Its outcome, and its mean loss to a trip."""
            whole, risks = house.run_with_risks(staging)
            first, earlier_risks = house.run_with_risks(staging, half)
            loss = float(risks["mean_loss"][len(earlier_risks) :].mean())
            return Outcome(*np.subtract(whole, first).tolist()), loss

        tuned = self._search(lambda staging: self._run(staging, half).score(), self._start)
        usual = staging_of(study.scenario.lead_lag.model_dump(), study.names)
        (ours, our_loss), (theirs, their_loss) = second_half(tuned), second_half(usual)
        saved = theirs.cost - ours.cost - max(theirs.unmet - ours.unmet, 0.0)
        spent = theirs.cost - theirs.unmet
        return {
            "settings": self._table(tuned),
            "saving_percent": 100 * saved / abs(spent) if spent else 0.0,
            "trip_loss_kg": our_loss,
            "own_trip_loss_kg": their_loss,
            "tuned_on_s": [0.0, duration / 2],
            "valued_on_s": [duration / 2, duration],
            "model": "quick model" + (f", in {house.thinned}" if house.thinned else ""),
        }

    def _run(self, staging: Staging, steps: int | None = None) -> _Trial:
        outcome, risks = self._house.run_with_risks(staging, steps)
        cost, miss = self._cover.cost(outcome, risks), self._cover.miss(risks)
        return _Trial(outcome, cost, miss, float(risks["mean_loss"].sum()) / len(risks))

    def _trial(self, staging: Staging) -> _Trial:
        """Over the whole time. The searches share these."""
        if staging not in self._tried:
            self._tried[staging] = self._run(staging)
        return self._tried[staging]

    def _search(
        self,
        score: Callable[[Staging], float],
        start: Staging,
        with_master: bool = False,
        part: float = 1.0,
    ) -> Staging:
        """The settings with the least `score`, in this `part` of the usual number of trials."""
        house, fleet = self._house, self._study.fleet
        work_per_trial = len(house.times) * len(fleet) * house.network.samples_per_step
        trials = max(int(part * min(TRIALS, WORK / work_per_trial)), FEWEST_TRIALS)
        more = {"reserve": list(self._reserves), **house.network.settings_to_try(with_master)}
        return Search(score, fleet, house.kinds, trials, more, self._electric).best(start)

    def _score(
        self, staging: Staging, aim: HeaderFigures | None, tolerance: float = SEARCH_TOLERANCE
    ) -> float:
        """With a charge for holding the pressure less well than `aim`, if there is one."""
        trial = self._trial(staging)
        if aim is None:
            return trial.score()
        pressure = self._house.pressures[staging]
        beyond_tolerance = worse_pressure(pressure, aim, tolerance)
        beyond_aim = min(worse_pressure(pressure, aim, 0.0), MOST_TIE_CHARGES)
        return trial.score(PRESSURE_CHARGE * beyond_tolerance + TIE_CHARGE * beyond_aim)

    def _at_pressure(self, start: Staging, aim: HeaderFigures) -> list[Staging]:
        """The cheapest settings that hold the pressure as well as `aim`, at some tolerances.

        The quick model may err either way, so they go from a little wider to much narrower.
        """
        self._search(lambda staging: self._score(staging, aim), start, with_master=True)
        return [
            min(self._tried, key=lambda staging: self._score(staging, aim, tolerance))
            for tolerance in SHORT_LIST_TOLERANCES
        ]

    def _close_rival(self, best: Staging) -> list[Staging]:
        """Settings that cost little more and run the plant in another way, if there are any."""
        first, usual = self._tried[best], self._tried[self._start]
        limit = min(first.score() + CLOSE_COST * abs(first.cost), usual.score())
        rivals = [
            staging
            for staging, trial in self._tried.items()
            if trial.score() < limit
            and _differ(trial.outcome, first.outcome)
            and _differ(trial.outcome, usual.outcome)
        ]
        return sorted(rivals, key=lambda staging: self._tried[staging].score())[:1]

    def _safer(self, staging: Staging, run: Summary, aim: HeaderFigures | None) -> Staging | None:
        """The best settings tried whose loss to a trip is less by what this `run` had too much."""
        too_much = (self._cover.miss_of_run(run) - 1) * same_cover_tolerance(run)
        most = self._tried[staging].trip_loss - too_much
        safer = [each for each, trial in self._tried.items() if trial.trip_loss < most]
        return min(safer, key=lambda each: self._score(each, aim), default=None)

    def _table(self, staging: Staging) -> Table:
        """The plant's own table, with the settings that the search has given a value."""
        on_network = self._house.network.settings_to_try(with_master=True)
        searched = ("standby", "max_hot", *VALUES, *self._electric, *on_network)
        table = self._own | {key: getattr(staging, key) for key in searched}
        table = {key: value for key, value in table.items() if value is not None}
        table["reserve"] = self._reserves[staging.reserve]
        if isinstance(staging.order, str):
            table["order"] = staging.order
        elif staging.order != self._start.order:
            table["order"] = [self._study.names[i] for i in staging.order]
        return table


def _differ(this: Outcome, other: Outcome) -> bool:
    """Whether two runs differ by 10 % in their light-offs, or by 0.1 % of the cost in what the
    money is spent on."""
    apart = Outcome(*np.abs(np.subtract(this, other)).tolist())
    return apart.light_offs > 0.1 * other.light_offs or apart.cost > 1e-3 * abs(other.cost)
