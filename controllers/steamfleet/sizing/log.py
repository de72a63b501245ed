"""A boiler from a log of its steam and fuel."""

from dataclasses import replace

import numpy as np

from steamfleet import units
from steamfleet.data.reader import Series, read_columns
from steamfleet.errors import InputError
from steamfleet.plant.spec import BoilerFMU
from steamfleet.scenario.boiler import Boiler, Log, LogColumn
from steamfleet.sizing.calibration import RESPONSE_TIME, Calibration, Sizing
from steamfleet.sizing.electric import ElectricCalibration
from steamfleet.sizing.log_assumptions import (
    USUAL_PRESSURE,
    USUAL_PRESSURE_TEXT,
    is_possible_efficiency,
)
from steamfleet.sizing.log_fit import fit_log

ELECTRIC_EFFICIENCY = (0.9, 1.005)
"""Outside this range, an electric boiler's log is more likely wrong than the boiler."""


def from_log(boiler: Boiler, fmu: BoilerFMU, heating_value: float) -> Sizing:
    """The built-in boiler, set to the fuel curve, the range and the lag that its log shows."""
    log = boiler.log
    assert log is not None
    series = _read(log, boiler, heating_value)
    steam, fuel = series["steam"], series["fuel"]
    burnt, basis_notes = _on_its_basis(fuel, log, boiler, heating_value)
    fit = fit_log(steam.time, steam.values, burnt, steam.measured & fuel.measured)
    notes = [
        *dict.fromkeys(note for column in series.values() for note in column.notes),
        *basis_notes,
        *fit.notes,
    ]

    pressure = log.read_options().si("steam_pressure")
    if pressure is None and "pressure" in series:
        pressure = float(np.median(series["pressure"].values[steam.values >= fit.least_steam]))
    if pressure is None:
        pressure = USUAL_PRESSURE
        notes.append(
            f"Its pressure is taken as {USUAL_PRESSURE_TEXT}; "
            "give log.pressure or log.steam_pressure."
        )
    least = fit.least_steam if boiler.steam_min is None else boiler.steam_min
    most = fit.most_steam if boiler.steam_max is None else boiler.steam_max
    if least >= most:
        raise InputError(
            f"its steam would range from {least:.4g} to {most:.4g} kg/s.\n"
            "Give both steam_min and steam_max."
        )
    if boiler.steam_min is None or boiler.steam_max is None:
        notes.append(
            "A log cannot show limits: give steam_min and steam_max, or its range is used."
        )
    if most > 1.2 * fit.most_steam or least < 0.5 * fit.least_steam:
        notes.append("Its limits reach well beyond the log, where the fit is extrapolated.")
    notes.append("A log cannot show its water and metal, so pressure dips are only indicative.")

    fmu = replace(fmu, steam_min=least, steam_max=most)
    feed = log.read_options().si("feed_temperature")
    kind = ElectricCalibration if boiler.is_electric else Calibration
    calibration = kind(fmu, pressure, heating_value, feed)
    curve = fit.curve if calibration.has_part_load else fit.line
    if curve.is_line != fit.curve.is_line:
        notes.append("Its Modelica model has no efficiency curve, so a straight line stands in.")
    efficiency = calibration.ideal_gain * most / curve.at(most)
    if boiler.is_electric:
        if not ELECTRIC_EFFICIENCY[0] <= efficiency <= ELECTRIC_EFFICIENCY[1]:
            notes.append(
                f"The log implies an efficiency of {100 * efficiency:.1f} %, where about 99 % is "
                "usual. Check its meters, its pressure and log.feed_temperature."
            )
    elif not is_possible_efficiency(efficiency, boiler.fuel_properties.higher):
        notes.append(
            f"The log implies an efficiency of {100 * efficiency:.0f} %. Check its units, and "
            "`fuel` or `heating_value`."
        )
    response = max(fit.lag or RESPONSE_TIME, 15.0)
    parameters = calibration.parameters(curve, response)
    return Sizing(least, most, parameters, tuple(notes))


def _on_its_basis(
    fuel: Series, log: Log, boiler: Boiler, heating_value: float
) -> tuple[np.ndarray, list[str]]:
    """The fuel in kg/s. The reader has divided any heat by the heating value that it was given."""
    is_energy = fuel.unit is not None and units.kind_of(fuel.unit) in ("power", "energy")
    if boiler.is_electric and not is_energy:
        raise InputError(
            "its log must give its electricity as a power or an energy.\n"
            'Name the column and its unit, as in log.fuel = { column = "JT1", unit = "kW" }.'
        )
    if fuel.unit is None or not is_energy or boiler.is_electric:
        return fuel.values, []
    basis = log.basis or units.customary_basis(fuel.unit)
    factor, notes = boiler.fuel_properties.heat_on(basis), []
    used = log.read_options().si("heating_value") or heating_value
    if abs(used / heating_value - factor) < abs(used / heating_value - 1) < 2 * (factor - 1):
        factor = 1.0  # log.heating_value is the higher one already
    if log.basis is None:
        notes.append(
            f"Its log's fuel in {fuel.unit} is taken on the {basis} heating value, "
            f"{used * factor / 1e6:.3g} MJ/kg, as is the custom. Give log.basis to settle it."
        )
    return fuel.values / factor, notes


def _read(log: Log, boiler: Boiler, heating_value: float) -> dict[str, Series]:
    columns: dict[str, LogColumn] = {"steam": log.steam, "fuel": log.fuel}
    if log.pressure is not None:
        columns["pressure"] = log.pressure
    shared = {
        "heating_value": log.heating_value or heating_value,
        "gas_density": log.gas_density or boiler.gas_density,
    }
    requests = {
        kind: (log.read_options(**shared, **column.model_dump(exclude_none=True)), kind)
        for kind, column in columns.items()
    }
    return read_columns(log.file, requests)
