"""An audit, from a log to its figures."""

import numpy as np

from steamfleet.auditing.assumptions import Assumptions, is_among
from steamfleet.auditing.boilers import JudgedBoilers
from steamfleet.auditing.dependence import dependences
from steamfleet.auditing.gaps import gap_of
from steamfleet.auditing.operation import Operation
from steamfleet.auditing.periods import HOUR, LEAST_BLOCKS, WEEK, spells
from steamfleet.auditing.savings import Group, Saving, Savings, savings_of
from steamfleet.auditing.shared_meters import apportioned
from steamfleet.auditing.staging import staging_table
from steamfleet.auditing.summary import (
    FORMAT_VERSION,
    WORTH_FINDING,
    AuditSummary,
    BoilerSummary,
    MeterCheck,
    SavingSummary,
    StagingBand,
    Verdict,
)
from steamfleet.building.tariffs import FuelAsSold, price_per_kg
from steamfleet.data.logs.extent import when
from steamfleet.data.logs.record import PlantLog
from steamfleet.data.steam import heat_per_kg
from steamfleet.fleet.sources import MWH
from steamfleet.progress import progress_bar
from steamfleet.scenario.prices import quote

LEAST_WEIGHT = 1e-3
"""A fuel that is free still counts this much of the dearest, so that none of it is wasted."""
DATED_STRETCHES = 2


class Audit:
    """A log with its boilers fitted, from which the savings and the summary are worked out.

    Periods in `unseen` are kept out of the fits, so that the fits can be tried on them.
    `boilers` are those that could be audited, and `columns` their places in the log. `prices` are
    per joule of the log's heat, and `weights` the same over the dearest, or else ones.
    """

    def __init__(self, log: PlantLog, assumptions: Assumptions, unseen: slice = slice(0)) -> None:
        assumptions.check_names(log.names, log.fuels)
        self.log, self.assumptions, self.notes = apportioned(log), assumptions, list(log.notes)
        self.pressure, self.feed = assumptions.steam_conditions
        self.heat_per_kg = heat_per_kg(self.pressure, self.feed)
        self._judged = JudgedBoilers(self.log, assumptions, unseen, self.notes)

        self.boilers = self._judged.kept
        self.columns = np.array([boiler.column for boiler in self.boilers])
        self.periods = self._judged.periods.only(self.columns)
        names, fuels = [b.name for b in self.boilers], [b.fuel_name for b in self.boilers]
        must_run = np.array([is_among(name, assumptions.must_run) for name in names])
        self.operation = Operation(self.periods, [b.fit for b in self.boilers], must_run)

        self.stated_prices = assumptions.prices_of(names, fuels)
        self.prices, self.weights = self._prices_per_joule(), np.ones(len(names))
        if self.prices is not None and self.prices.max() > 0:
            self.weights = np.maximum(self.prices / self.prices.max(), LEAST_WEIGHT)
        self.groups = self._groups([boiler.trusted for boiler in self.boilers])
        self._heat = log.step * np.nansum(self.log.heat, axis=0)
        self._note_assumptions()
        self._note_missing_readings()

    @property
    def currency(self) -> str:
        return next(filter(None, (quote(p).currency for p in self.stated_prices or ())), "")

    @property
    def lacks_prices(self) -> bool:
        """Whether it has several fuels, and not a price for each."""
        return self.prices is None and len({boiler.fuel_name for boiler in self.boilers}) > 1

    @property
    def _saves_cost(self) -> bool:
        return not np.allclose(self.weights, 1)

    def _prices_per_joule(self) -> np.ndarray | None:
        if self.stated_prices is None:
            return None
        prices = []
        for boiler, stated in zip(self.boilers, self.stated_prices, strict=True):
            sold = FuelAsSold(
                boiler.name, boiler.fuel, boiler.heating_value, None, self.assumptions.gas_density
            )
            per_kg, note = price_per_kg(sold, stated)
            prices.append(per_kg / boiler.heating_value / boiler.basis_factor)
            # The note's advice names a key of a scenario, which an audit does not have.
            if note:
                assumption = note.partition(" Give ")[0].removeprefix("The price ")
                assumption = f"The price of {boiler.fuel_name} {assumption}"
                if assumption not in self.notes:
                    self.notes.append(assumption)
        return np.array(prices)

    def _groups(self, movable: list[bool]) -> list[Group]:
        """The `movable` boilers as one group, or as one for each fuel if prices are lacking."""
        places: dict[str, list[int]] = {}
        for i in np.flatnonzero(movable).tolist():
            places.setdefault(self.boilers[i].fuel_name if self.lacks_prices else "", []).append(i)
        return [
            Group(np.array(group), self.operation, self.boilers, self.weights)
            for group in places.values()
        ]

    def _burnt(self) -> float:
        """The weighted J of the logged operation, on the fitted curves."""
        operation, total = self.operation, 0.0
        for i, boiler in enumerate(self.boilers):
            firing = operation.running[:, i] @ boiler.fit.curve.at(operation.loads[:, i])
            heat = self.periods.length * firing + boiler.pattern.idle_heat.sum()
            total += float(self.weights[i] * heat)
        return total

    def find_savings(self, progress: bool) -> Savings:
        error, season = self.assumptions.meter_error, self._judged.season
        with progress_bar("Auditing", len(self.groups), "group", progress) as bar:
            return savings_of(self.operation, self.groups, self._burnt(), error, season, bar.update)

    def summary(self, savings: Savings) -> AuditSummary:
        """The figures of audit.json. Its totals are the meters' own, for the audited boilers."""
        log, heat = self.log, self._heat[self.columns]
        steam = log.step * np.nansum(log.steam[:, self.columns], axis=0)
        fitted_rows = np.unique(np.concatenate([boiler.fit.rows for boiler in self.boilers]))
        advised, checks = savings["practical"].schedule.running, self._checks()
        verdict = self._verdict(savings, bool(checks))
        only_loading = savings["same_boilers"].shown and not savings["practical"].shown
        headline = savings["same_boilers" if only_loading else "practical"]
        return {
            "format_version": FORMAT_VERSION,
            "name": log.title,
            "verdict": verdict,
            "checks": checks,
            "check_worth_percent": self._check_worth(savings["practical"]),
            "gap": gap_of(self.boilers, headline.heat, self.weights),
            "depends_on": dependences(
                log, self._judged.fitted, self.assumptions, verdict, self.lacks_prices
            ),
            "saves": "cost" if self._saves_cost else "fuel",
            "steam_kg": float(steam.sum()),
            "fuel_mwh": float(heat.sum()) / MWH,
            "basis": log.basis,
            "co2_kg": self._co2(heat),
            "cost": None if self.prices is None else float(heat @ self.prices),
            "currency": self.currency,
            "hours": len(log.steam) * log.step / HOUR,
            "hours_used": self.periods.length / HOUR * len(fitted_rows),
            "meter_error_percent": 100 * self.assumptions.meter_error,
            "reserve_kg_s": self.operation.usual_reserve,
            "savings": {kind: self._saving_summary(saving) for kind, saving in savings.items()},
            "boilers": [
                self._boiler_summary(i, float(steam[i]), float(heat[i]), advised[:, i])
                for i in range(len(self.boilers))
            ],
            "left_out": self._judged.left_out,
            "meters_possible": all(boiler.meters_possible for boiler in self.boilers),
            "staging": self._staging(),
            "pairing": [
                {"name": name, "steam": steam_meter, "fuel": fuel_meter}
                for name, steam_meter, fuel_meter in log.pairing
            ],
            "notes": self.notes,
        }

    def _verdict(self, savings: Savings, meters_in_doubt: bool) -> Verdict:
        if savings["practical"].shown or savings["same_boilers"].shown:
            return "saving"
        if meters_in_doubt or self.lacks_prices or savings["practical"].high >= WORTH_FINDING:
            return "cannot tell"
        return "no saving"

    def _checks(self) -> list[MeterCheck]:
        """The boilers that are not trusted, the one with the most fuel first."""
        shares = 100 * self._heat / self._heat.sum()
        doubted = [boiler for boiler in self._judged.fitted if not boiler.trusted]
        return [
            {"name": b.name, "reasons": b.doubts, "fuel_percent": float(shares[b.column])}
            for b in sorted(doubted, key=lambda boiler: -shares[boiler.column])
        ]

    def _check_worth(self, practical: Saving) -> float | None:
        """The further percent that would be saved if the doubted differences proved real."""
        if all(boiler.trusted for boiler in self.boilers):
            return None
        conditions, error = self.assumptions.steam_conditions, self.assumptions.meter_error
        as_read = sum(
            group.saved_on([boiler.credible_curve(conditions, error) for boiler in group.boilers])
            for group in self._groups([True] * len(self.boilers))
        )
        return max(100 * as_read / self._burnt() - max(practical.percent, 0.0), 0.0)

    def _staging(self) -> list[StagingBand]:
        """The table of each group. One boiler beside others leaves nothing to choose."""
        bands = []
        for group in self.groups:
            if len(group.boilers) > 1 or len(self.boilers) == 1:
                names = [boiler.name for boiler in group.boilers]
                present = ~group.operation.periods.absent
                outages = np.column_stack([boiler.pattern.outage for boiler in group.boilers])
                outage_parts = (outages & present).sum(axis=0) / present.sum(axis=0)
                bands += staging_table(group.operation, names, outage_parts, group.weights)
        return bands

    def _co2(self, heat: np.ndarray) -> float:
        """In kg, from the J of each boiler."""
        return float(heat @ [boiler.fuel.co2 / boiler.basis_factor for boiler in self.boilers])

    def _saving_summary(self, saving: Saving) -> SavingSummary:
        """The saving, and what it amounts to. The cheaper of two fuels may take more heat."""
        on_every_boiler = saving.percent / 100 * self._heat[self.columns]
        several_fuels = len({boiler.fuel_name for boiler in self.boilers}) > 1
        heat = on_every_boiler
        if (self._saves_cost or several_fuels) and (as_read := saving.heat @ self.weights) > 0:
            heat = saving.heat * (on_every_boiler @ self.weights) / as_read
        return {
            "percent": saving.percent,
            "low": saving.low,
            "high": saving.high,
            "shown": saving.shown,
            "fuel_mwh": float(heat.sum()) / MWH,
            "co2_kg": self._co2(heat),
            "money": None if self.prices is None else float(on_every_boiler @ self.prices),
            "starts": int(saving.schedule.starts.sum()),
        }

    def _boiler_summary(
        self, i: int, steam: float, heat: float, advised: np.ndarray
    ) -> BoilerSummary:
        """`steam` and `heat` are its totals, and `advised` the part of each period to run it."""
        boiler, hours = self.boilers[i], self.periods.length / HOUR
        fit, pattern = boiler.fit, boiler.pattern
        no_steam, no_fuel = (
            self.log.step / HOUR * int(np.isnan(readings[:, boiler.column]).sum())
            for readings in (self.log.steam, self.log.heat)
        )
        return {
            "name": boiler.name,
            "fuel": boiler.fuel_name,
            "trusted": boiler.trusted,
            "steam_kg": steam,
            "fuel_mwh": heat / MWH,
            "hours_on": hours * float(self.periods.running[:, i].sum()),
            "hours_advised": hours * float(advised.sum()),
            "steam_min": fit.low,
            "steam_max": fit.high,
            "curve": np.column_stack((fit.curve.steam, fit.curve.fuel / 1e6)).tolist(),
            "holdout_bias_percent": 100 * boiler.metered.holdout_error,
            "efficiency_percent": 100 * fit.efficiency(self.heat_per_kg),
            "starts": pattern.starts,
            "start_mwh": pattern.start_heat / MWH,
            "start_is_typical": pattern.start_is_typical,
            "standby_mw": pattern.standby / 1e6,
            "min_up_s": pattern.min_up,
            "min_down_s": pattern.min_down,
            "hours_out": hours * int(pattern.outage.sum()),
            "hours_without_steam_reading": no_steam,
            "hours_without_fuel_reading": no_fuel,
            "findings": boiler.findings,
        }

    def _note_assumptions(self) -> None:
        if self.assumptions.pressure is None or self.assumptions.feed_temperature is None:
            self.notes.append(
                f"Efficiencies are for steam at {self.pressure / 1e5 - 1.01325:.3g} barg from feed "
                f"water at {self.feed - 273.15:.0f} °C, and they decide which meters are trusted. "
                "Give --steam-pressure and --feed-temperature to settle them."
            )
        if self.periods.block_length < WEEK:
            self.notes.append(
                f"The log is shorter than {LEAST_BLOCKS} weeks, so days stand in for weeks. "
                "Neighbouring days are alike, which makes the intervals too narrow."
            )
        if missing := int(np.count_nonzero(~self.operation.known)):
            self.notes.append(
                f"In {missing * self.periods.length / HOUR:,.0f} h a boiler's steam is not known. "
                "No saving is counted there, and the totals hold only what the meters read."
            )

    def _note_missing_readings(self) -> None:
        """Say which hours the totals lack, with the dates of each meter's longest stretches."""
        log, lacking = self.log, []
        for boiler in self.boilers:
            for what, readings in (("steam", log.steam), ("fuel", log.heat)):
                stretches = spells(np.isnan(readings[:, boiler.column])).tolist()
                stretches.sort(key=lambda rows: rows[0] - rows[1])
                if not stretches:
                    continue
                rows = sum(end - first for first, end in stretches)
                hours = f"{rows * log.step / HOUR:,.2f}".rstrip("0").rstrip(".")
                dates = [
                    f"{when(log, a)} to {when(log, b)}" for a, b in stretches[:DATED_STRETCHES]
                ]
                if len(stretches) > DATED_STRETCHES:
                    dates.append(f"and {len(stretches) - DATED_STRETCHES} more")
                lacking.append(f"the {what} of {boiler.name!r} for {hours} h ({', '.join(dates)})")
        if lacking:
            self.notes.append(f"The totals lack {'; '.join(lacking)}.")
