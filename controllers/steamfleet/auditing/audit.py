"""An audit, from a log to its figures."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from steamfleet.auditing.faults import without_faults
from steamfleet.auditing.findings import findings_of, impossible_efficiency
from steamfleet.auditing.fits import BoilerFit, fit_boiler
from steamfleet.auditing.operating_pattern import OperatingPattern, operating_pattern
from steamfleet.auditing.operation import Operation
from steamfleet.auditing.periods import HOUR, LEAST_BLOCKS, WEEK, Periods, periods_of
from steamfleet.auditing.savings import Saving, Savings, savings_of
from steamfleet.auditing.staging import staging_table
from steamfleet.auditing.summary import (
    FORMAT_VERSION,
    AuditSummary,
    BoilerSummary,
    LeftOutBoiler,
    SavingSummary,
)
from steamfleet.building.tariffs import FuelAsSold, price_per_kg
from steamfleet.common.fuels import FUELS, Fuel
from steamfleet.data.logs.plant_log import PlantLog
from steamfleet.data.steam import heat_per_kg
from steamfleet.errors import InputError
from steamfleet.fleet.sources import MWH
from steamfleet.progress import progress_bar
from steamfleet.scenario.prices import quote
from steamfleet.sizing.calibration import usual_feed_temperature
from steamfleet.sizing.log_assumptions import USUAL_PRESSURE, USUAL_PRESSURE_TEXT

TOO_LITTLE = "It ran too little to be fitted."
LEFT_OUT = "It is left out of the audit, with its steam."


@dataclass(frozen=True)
class Assumptions:
    """What the user says beside the log. `meter_error` is a fraction, and the rest is SI."""

    meter_error: float = 0.02
    price: float | str | None = None
    pressure: float | None = None
    feed_temperature: float | None = None
    gas_density: float | None = None


class AuditedBoiler(NamedTuple):
    name: str
    fuel_name: str
    heating_value: float
    """The lower one, in J/kg."""
    basis_factor: float
    """The log's heat for one joule on the lower heating value."""
    fit: BoilerFit
    pattern: OperatingPattern
    meters_possible: bool
    """False if its meters give an efficiency that no boiler has."""
    findings: list[str]

    @property
    def fuel(self) -> Fuel:
        return FUELS[self.fuel_name]


class Audit:
    """A log with its boilers fitted, from which the savings and the summary are worked out.

    Periods in `unseen` are kept out of the fits, so that the fits can be tried on them.
    `boilers` are those that could be audited, and `columns` their places in the log.
    """

    def __init__(self, log: PlantLog, assumptions: Assumptions, unseen: slice = slice(0)) -> None:
        self.log, self.assumptions, self.notes = log, assumptions, list(log.notes)
        self.pressure = assumptions.pressure or USUAL_PRESSURE
        self.feed = assumptions.feed_temperature or usual_feed_temperature(self.pressure)
        self.heat_per_kg = heat_per_kg(self.pressure, self.feed)
        periods, faults = without_faults(periods_of(log, self.notes))
        fitted = [self._fitted(periods, i, unseen, found) for i, found in enumerate(faults)]

        # Beside sound boilers, one whose meters cannot be right would look like a great saving.
        some_sound = any(boiler.meters_possible for boiler in fitted if boiler)
        kept: dict[int, AuditedBoiler] = {}
        self.left_out: list[LeftOutBoiler] = []
        for i, boiler in enumerate(fitted):
            if boiler and (boiler.meters_possible or not some_sound):
                kept[i] = boiler
            else:
                reasons = boiler.findings if boiler else [*faults[i], TOO_LITTLE]
                self.left_out.append({"name": log.names[i], "findings": [*reasons, LEFT_OUT]})
        if not kept:
            raise InputError(
                "No boiler ran steadily for long enough, on two or more days, to be fitted.\n"
                "Export a longer log, and check that each boiler has both steam and fuel."
            )

        self.columns, self.boilers = np.array(list(kept), int), list(kept.values())
        self.periods = periods.only(self.columns)
        self.operation = Operation(self.periods, [boiler.fit for boiler in self.boilers])
        self._note_assumptions()

    def _fitted(
        self, periods: Periods, i: int, unseen: slice, faults: list[str]
    ) -> AuditedBoiler | None:
        """The boiler in column `i` of the log, or None if it ran too little."""
        log, steady = self.log, periods.steady[:, i].copy()
        steady[unseen] = False
        fit = fit_boiler(periods.steam[:, i], periods.heat[:, i], steady, periods.block)
        if fit is None:
            return None
        fuel = FUELS[log.fuels[i]]
        basis_factor = fuel.heat_on("higher" if log.basis == "higher" else "lower")
        findings = [*faults, *findings_of(periods, fit)]
        lossless = fuel.higher / basis_factor
        if impossible := impossible_efficiency(fit.efficiency(self.heat_per_kg), lossless):
            findings.insert(0, impossible)
        return AuditedBoiler(
            name=log.names[i],
            fuel_name=log.fuels[i],
            heating_value=log.heating_values[i],
            basis_factor=basis_factor,
            fit=fit,
            pattern=operating_pattern(periods, i, fit),
            meters_possible=impossible is None,
            findings=findings,
        )

    def find_savings(self, progress: bool) -> Savings:
        patterns = [boiler.pattern for boiler in self.boilers]
        with progress_bar("Auditing", 2, "half", progress) as bar:
            return savings_of(self.operation, patterns, self.assumptions.meter_error, bar.update)

    @cached_property
    def prices(self) -> np.ndarray | None:
        """Each boiler's price per joule of the log's heat, or None if no price is given."""
        if self.assumptions.price is None:
            return None
        prices = []
        for boiler in self.boilers:
            sold = FuelAsSold(
                boiler.name, boiler.fuel, boiler.heating_value, None, self.assumptions.gas_density
            )
            per_kg, note = price_per_kg(sold, self.assumptions.price)
            prices.append(per_kg / boiler.heating_value / boiler.basis_factor)
            # The note's advice names a key of a scenario, which an audit does not have.
            assumption = note.partition(" Give ")[0] if note else None
            if assumption and assumption not in self.notes:
                self.notes.append(assumption)
        return np.array(prices)

    def summary(self, savings: Savings) -> AuditSummary:
        """The figures of audit.json. Its totals are the meters' own, for the audited boilers."""
        log, price = self.log, self.assumptions.price
        steam = log.step * np.nansum(log.steam[:, self.columns], axis=0)
        heat = log.step * np.nansum(log.heat[:, self.columns], axis=0)
        co2_per_joule = np.array([boiler.fuel.co2 / boiler.basis_factor for boiler in self.boilers])
        fuel_mwh, co2 = float(heat.sum()) / MWH, float(heat @ co2_per_joule)
        cost = None if self.prices is None else float(heat @ self.prices)
        fitted_rows = np.unique(np.concatenate([boiler.fit.rows for boiler in self.boilers]))
        advised = savings["practical"].schedule.running
        return {
            "format_version": FORMAT_VERSION,
            "name": log.title,
            "steam_kg": float(steam.sum()),
            "fuel_mwh": fuel_mwh,
            "basis": log.basis,
            "co2_kg": co2,
            "cost": cost,
            "currency": "" if price is None else quote(price).currency,
            "hours": len(log.steam) * log.step / HOUR,
            "hours_used": self.periods.length / HOUR * len(fitted_rows),
            "meter_error_percent": 100 * self.assumptions.meter_error,
            "reserve_kg_s": self.operation.usual_reserve,
            "savings": {
                kind: _saving_summary(saving, fuel_mwh, co2, cost)
                for kind, saving in savings.items()
            },
            "boilers": [
                self._boiler_summary(i, float(steam[i]), float(heat[i]), advised[:, i])
                for i in range(len(self.boilers))
            ],
            "left_out": self.left_out,
            "meters_possible": all(boiler.meters_possible for boiler in self.boilers),
            "staging": staging_table(
                self.operation,
                [boiler.name for boiler in self.boilers],
                np.array([boiler.pattern.outage.mean() for boiler in self.boilers]),
            ),
            "pairing": [
                {"name": name, "steam": steam_meter, "fuel": fuel_meter}
                for name, steam_meter, fuel_meter in log.pairing
            ],
            "notes": self.notes,
        }

    def _boiler_summary(
        self, i: int, steam: float, heat: float, advised: np.ndarray
    ) -> BoilerSummary:
        """`steam` and `heat` are its totals, and `advised` the part of each period to run it."""
        boiler, hours = self.boilers[i], self.periods.length / HOUR
        fit, pattern = boiler.fit, boiler.pattern
        return {
            "name": boiler.name,
            "steam_kg": steam,
            "fuel_mwh": heat / MWH,
            "hours_on": hours * float(self.periods.running[:, i].sum()),
            "hours_advised": hours * float(advised.sum()),
            "steam_min": fit.low,
            "steam_max": fit.high,
            "curve": np.column_stack((fit.curve.steam, fit.curve.fuel / 1e6)).tolist(),
            "holdout_bias_percent": 100 * fit.holdout_error,
            "efficiency_percent": 100 * fit.efficiency(self.heat_per_kg),
            "starts": pattern.starts,
            "start_mwh": pattern.start_heat / MWH,
            "start_is_typical": pattern.start_is_typical,
            "standby_mw": pattern.standby / 1e6,
            "min_up_s": pattern.min_up,
            "min_down_s": pattern.min_down,
            "hours_out": hours * int(pattern.outage.sum()),
            "findings": boiler.findings,
        }

    def _note_assumptions(self) -> None:
        if self.assumptions.pressure is None:
            self.notes.append(
                f"Efficiencies are for steam at {USUAL_PRESSURE_TEXT}; give --steam-pressure to "
                "settle them. The savings do not depend on it."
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
        if len({boiler.fuel_name for boiler in self.boilers}) > 1:
            self.notes.append(
                "The boilers burn different fuels. The audit saves heat, whatever its price."
            )


def _saving_summary(
    saving: Saving, fuel_mwh: float, co2: float, cost: float | None
) -> SavingSummary:
    """The saving, and what its percentage is of these metered totals."""
    part = saving.percent / 100
    return {
        "percent": saving.percent,
        "low": saving.low,
        "high": saving.high,
        "shown": saving.shown,
        "fuel_mwh": part * fuel_mwh,
        "co2_kg": part * co2,
        "money": None if cost is None else part * cost,
        "starts": int(saving.schedule.starts.sum()),
    }
