"""An audit, from a log to its figures."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from steamfleet.auditing.faults import without_faults
from steamfleet.auditing.findings import findings_of, impossible
from steamfleet.auditing.fits import BoilerFit, fit_boiler
from steamfleet.auditing.habits import Habits, habits_of
from steamfleet.auditing.periods import HOUR, LEAST_BLOCKS, WEEK, Periods, periods_of
from steamfleet.auditing.savings import Saving, savings_of
from steamfleet.auditing.schedules import Operation
from steamfleet.auditing.staging import staging_table
from steamfleet.building.tariffs import FuelAsSold, price_per_kg
from steamfleet.common.fuels import FUELS, Fuel
from steamfleet.data.logs.plant_log import PlantLog
from steamfleet.data.steam import heat_per_kg
from steamfleet.errors import InputError
from steamfleet.fleet.sources import MWH
from steamfleet.progress import progress_bar
from steamfleet.scenario.prices import quote
from steamfleet.sizing.calibration import usual_feed_temperature

FORMAT_VERSION = 1
PRESSURE = 11.01325e5
TOO_LITTLE = "It ran too little to be fitted."
OUT = "It is left out of the audit, with its steam."


@dataclass(frozen=True)
class Assumptions:
    """What the user says beside the log. `meter_error` is a fraction."""

    meter_error: float = 0.02
    price: float | str | None = None
    pressure: float | None = None
    feed_temperature: float | None = None
    gas_density: float | None = None


class AuditedBoiler(NamedTuple):
    """`heating_value` is the lower one, and `to_basis` the log's heat for a joule of that.

    Unless it is `possible`, its meters give an efficiency that no boiler has.
    """

    name: str
    fuel_name: str
    heating_value: float
    to_basis: float
    fit: BoilerFit
    habits: Habits
    possible: bool
    findings: list[str]

    @property
    def fuel(self) -> Fuel:
        return FUELS[self.fuel_name]


class Audit:
    """Periods in `unseen` are kept out of the fits, so that the fits can be tried on them."""

    def __init__(self, log: PlantLog, assumptions: Assumptions, unseen: slice = slice(0)) -> None:
        self.log, self.assumptions, self.notes = log, assumptions, list(log.notes)
        self.pressure = assumptions.pressure or PRESSURE
        self.feed = assumptions.feed_temperature or usual_feed_temperature(self.pressure)
        self.heat_per_kg = heat_per_kg(self.pressure, self.feed)
        periods, faults = without_faults(periods_of(log, self.notes))
        fitted = [self._fitted(periods, i, unseen, found) for i, found in enumerate(faults)]
        # Beside sound boilers, one whose meters cannot be right would look like a great saving.
        some_sound = any(boiler.possible for boiler in fitted if boiler)
        kept = {i: b for i, b in enumerate(fitted) if b and (b.possible or not some_sound)}
        self.left_out = [
            {
                "name": name,
                "findings": [*(boiler.findings if boiler else [*found, TOO_LITTLE]), OUT],
            }
            for i, (name, boiler, found) in enumerate(zip(log.names, fitted, faults, strict=True))
            if i not in kept
        ]
        self.columns, self.boilers = np.array(list(kept), int), list(kept.values())
        self.periods = periods.only(self.columns)
        if not self.boilers:
            raise InputError(
                "No boiler ran steadily for long enough, on two or more days, to be fitted.\n"
                "Export a longer log, and check that each boiler has both steam and fuel."
            )
        self.operation = Operation(self.periods, [boiler.fit for boiler in self.boilers])
        self._note_assumptions()

    def _fitted(
        self, periods: Periods, i: int, unseen: slice, faults: list[str]
    ) -> AuditedBoiler | None:
        log, steady = self.log, periods.steady[:, i].copy()
        steady[unseen] = False
        fit = fit_boiler(periods.steam[:, i], periods.heat[:, i], steady, periods.block)
        if fit is None:
            return None
        fuel = FUELS[log.fuels[i]]
        to_basis = fuel.heat_on("higher" if log.basis == "higher" else "lower")
        wrong = impossible(fit, self.heat_per_kg, fuel.higher / to_basis)
        return AuditedBoiler(
            log.names[i], log.fuels[i], log.heating_values[i], to_basis, fit,
            habits_of(periods, i, fit), wrong is None,
            [*filter(None, [wrong]), *faults, *findings_of(periods, fit)],
        )  # fmt: skip

    def find_savings(self, progress: bool) -> dict[str, Saving]:
        habits = [boiler.habits for boiler in self.boilers]
        with progress_bar("Auditing", 2, "half", progress) as bar:
            return savings_of(self.operation, habits, self.assumptions.meter_error, bar.update)

    @cached_property
    def prices(self) -> np.ndarray | None:
        """Per joule of the log's heat, by boiler."""
        if self.assumptions.price is None:
            return None
        prices = []
        for boiler in self.boilers:
            sold = FuelAsSold(
                boiler.name, boiler.fuel, boiler.heating_value, None, self.assumptions.gas_density
            )
            per_kg, note = price_per_kg(sold, self.assumptions.price)
            prices.append(per_kg / boiler.heating_value / boiler.to_basis)
            note = note and note.partition(" Give ")[0]
            self.notes += [note] if note and note not in self.notes else []
        return np.array(prices)

    def summary(self, savings: dict[str, Saving]) -> dict[str, Any]:
        log, periods, hours = self.log, self.periods, self.periods.length / HOUR
        steam, heat = (
            log.step * np.nansum(x[:, self.columns], axis=0) for x in (log.steam, log.heat)
        )
        co2 = np.array([boiler.fuel.co2 / boiler.to_basis for boiler in self.boilers])
        prices, price = self.prices, self.assumptions.price

        def saved(saving: Saving) -> dict[str, Any]:
            """Its amounts are that percentage of the metered totals."""
            part = saving.percent / 100
            return {
                "percent": saving.percent,
                "low": saving.low,
                "high": saving.high,
                "shown": saving.shown,
                "fuel_mwh": part * float(heat.sum()) / MWH,
                "co2_kg": part * float(heat @ co2),
                "money": None if prices is None else part * float(heat @ prices),
                "starts": int(saving.schedule.starts.sum()),
            }

        return {
            "format_version": FORMAT_VERSION,
            "name": log.title,
            "steam_kg": float(steam.sum()),
            "fuel_mwh": float(heat.sum()) / MWH,
            "basis": log.basis,
            "co2_kg": float(heat @ co2),
            "cost": None if prices is None else float(heat @ prices),
            "currency": "" if price is None else quote(price).currency,
            "hours": len(log.steam) * log.step / HOUR,
            "hours_used": hours
            * len(np.unique(np.concatenate([b.fit.rows for b in self.boilers]))),
            "meter_error_percent": 100 * self.assumptions.meter_error,
            "reserve_kg_s": self.operation.usual_reserve,
            "savings": {kind: saved(saving) for kind, saving in savings.items()},
            "boilers": [
                {
                    "name": boiler.name,
                    "steam_kg": float(steam[i]),
                    "fuel_mwh": float(heat[i]) / MWH,
                    "hours_on": hours * float(periods.running[:, i].sum()),
                    "hours_advised": hours
                    * float(savings["practical"].schedule.running[:, i].sum()),
                    **self._about(boiler),
                }
                for i, boiler in enumerate(self.boilers)
            ],
            "left_out": self.left_out,
            "meters_possible": all(boiler.possible for boiler in self.boilers),
            "staging": staging_table(
                self.operation,
                [boiler.name for boiler in self.boilers],
                np.array([boiler.habits.out.mean() for boiler in self.boilers]),
            ),
            "pairing": [
                dict(zip(("name", "steam", "fuel"), pair, strict=True)) for pair in log.pairing
            ],
            "notes": self.notes,
        }

    def _about(self, boiler: AuditedBoiler) -> dict[str, Any]:
        fit, habits = boiler.fit, boiler.habits
        return {
            "steam_min": fit.low,
            "steam_max": fit.high,
            "curve": np.column_stack((fit.knots, fit.curve / 1e6)).tolist(),
            "holdout_bias_percent": 100 * fit.holdout_bias,
            "efficiency_percent": float(100 * self.heat_per_kg * fit.steam.sum() / fit.heat.sum()),
            "starts": habits.starts,
            "start_mwh": habits.start_heat / MWH,
            "start_is_typical": not habits.start_shown,
            "standby_mw": habits.standby / 1e6,
            "min_up_s": habits.min_up,
            "min_down_s": habits.min_down,
            "hours_out": self.periods.length / HOUR * int(habits.out.sum()),
            "findings": boiler.findings,
        }

    def _note_assumptions(self) -> None:
        if self.assumptions.pressure is None:
            self.notes.append(
                "Efficiencies are for steam at 10 barg; give --steam-pressure to settle them. "
                "The savings do not depend on it."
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
