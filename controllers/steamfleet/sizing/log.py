"""A boiler from a log of its steam and fuel."""

from dataclasses import replace

import numpy as np

from steamfleet.data.reader import Series, read_columns
from steamfleet.errors import InputError
from steamfleet.plant.spec import BoilerFMU
from steamfleet.scenario.boiler import Boiler, Log, LogColumn
from steamfleet.sizing.calibration import RESPONSE_TIME, Calibration, Sizing
from steamfleet.sizing.log_fit import fit_log

PRESSURE = 10e5
EFFICIENCY = (0.5, 1.12)
"""On the lower heating value. A condensing boiler passes 1."""


def from_log(boiler: Boiler, fmu: BoilerFMU, heating_value: float) -> Sizing:
    log = boiler.log
    assert log is not None
    series = _read(log, boiler, heating_value)
    steam, fuel = series["steam"], series["fuel"]
    fit = fit_log(steam.time, steam.values, fuel.values, steam.measured & fuel.measured)
    notes = [
        *dict.fromkeys(note for column in series.values() for note in column.notes),
        *fit.notes,
    ]

    pressure = log.read_options().si("steam_pressure")
    if pressure is None and "pressure" in series:
        pressure = float(np.median(series["pressure"].values[steam.values >= fit.least_steam]))
    if pressure is None:
        pressure = PRESSURE
        notes.append("Its pressure is taken as 10 bar; give log.pressure or log.steam_pressure.")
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
        notes.append("Its limits reach well beyond the log, where the line is extrapolated.")
    notes.append("A log cannot show its water and metal, so pressure dips are only indicative.")

    fmu = replace(fmu, steam_min=least, steam_max=most)
    feed = log.read_options().si("feed_temperature")
    calibration = Calibration(fmu, pressure, heating_value, feed)
    efficiency = calibration.ideal_gain * most / (fit.gain * most + fit.bias)
    if not EFFICIENCY[0] <= efficiency <= EFFICIENCY[1]:
        notes.append(
            f"The log implies an efficiency of {100 * efficiency:.0f} %. Check its units, and "
            "`fuel` or `heating_value`."
        )
    response = max(fit.lag or RESPONSE_TIME, 15.0)
    points = np.array([0.0, most])
    parameters = calibration.parameters(points, fit.gain * points + fit.bias, response)
    return Sizing(least, most, parameters, tuple(notes))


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
