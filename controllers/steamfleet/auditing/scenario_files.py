"""The audited plant as a scenario: its boilers, its demand, and how it was run."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from steamfleet.auditing.audit import Audit, AuditedBoiler
from steamfleet.auditing.habits import TYPICAL_STANDBY, TYPICAL_START_TIME
from steamfleet.data.sheet import DEMAND_HEADER
from steamfleet.scenario.operated import OUT, Operated, write_operated
from steamfleet.scenario.prices import quote

EDGE = 120.0
"""The demand takes this many seconds to rise from nothing, and to fall to it."""
EFFICIENCY = (0.31, 1.1)
"""What a scenario takes, on the lower heating value."""


def write_scenario(folder: Path, audit: Audit) -> None:
    periods = audit.periods
    known = np.maximum.accumulate(
        np.arange(len(periods.steam))[:, None] * np.isfinite(periods.steam)
    )
    rate, running = (np.take_along_axis(x, known, axis=0) for x in (periods.rate, periods.running))
    begins, ends = _spans(running)
    demand, header = _demand(rate * running, begins, ends, periods.length), ",".join(DEMAND_HEADER)
    np.savetxt(folder / "demand.csv", demand, ("%.1f", "%.6g"), ",", header=header, comments="")
    write_operated(folder / "operated.csv", _operated(audit, rate, begins, ends))
    (folder / "scenario.toml").write_text(_toml(audit), encoding="utf-8")


def _spans(running: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """When in each period a boiler ran, in periods. A part adjoins its running neighbour."""
    after = np.pad(running, ((0, 1), (0, 0)))[1:] > 0
    before = np.pad(running, ((1, 0), (0, 0)))[:-1] > 0
    begins = np.arange(len(running))[:, None] + (1 - running) * (after & ~before)
    return begins, begins + running


def _demand(steam: np.ndarray, begins: np.ndarray, ends: np.ndarray, length: float) -> np.ndarray:
    """Each period's mean while any boiler ran, at the middle of that time, and zero otherwise."""
    on = ends > begins
    first, last = np.where(on, begins, np.inf).min(axis=1), np.where(on, ends, -np.inf).max(axis=1)
    rows = np.flatnonzero(length * (last - first) > 4 * EDGE)
    first, last = length * first[rows], length * last[rows]
    level, joined = steam[rows].sum(axis=1) * length / (last - first), first[1:] - last[:-1] < EDGE
    rises, falls = (
        np.append(first[0] > 0, ~joined),
        np.append(~joined, last[-1] < length * len(steam)),
    )
    ends_of_log = [0, length * len(steam)], [level[0] * ~rises[0], level[-1] * ~falls[-1]]
    idle = np.flatnonzero(~on.any(axis=1))
    points = np.hstack([
        ((first + last) / 2, level),
        (first[rises], 0 * level[rises]), (first[rises] + EDGE, level[rises]),
        (last[falls] - EDGE, level[falls]), (last[falls], 0 * level[falls]),
        (length * (idle + 0.5), 0 * idle), ends_of_log,
    ])  # fmt: skip
    return points[:, np.unique(points[0].round(1), return_index=True)[1]].T


def _operated(audit: Audit, rate: np.ndarray, begins: np.ndarray, ends: np.ndarray) -> Operated:
    periods = audit.periods
    edges = np.concatenate((np.arange(len(rate)), begins.ravel(), ends.ravel()))
    time = np.unique((periods.length * edges[edges < len(rate)]).round())
    moment = (time + 1) / periods.length
    row = np.minimum(moment.astype(int), len(rate) - 1)
    feeding = (begins[row] <= moment[:, None]) & (moment[:, None] < ends[row])
    out = np.column_stack([boiler.habits.out for boiler in audit.boilers])[row]
    metered = np.nan_to_num(periods.heat) @ [1 / boiler.to_basis for boiler in audit.boilers]
    names = tuple(boiler.name for boiler in audit.boilers)
    return Operated(names, time, np.where(out, OUT, rate[row] * feeding), metered[row])


def _toml(audit: Audit) -> str:
    price = audit.assumptions.price
    lines = [
        "# Written by `steamfleet audit`. A long log is slow to compare; try two weeks first:",
        "#   steamfleet compare scenario.toml --start 7d --duration 14d",
        _line("name", _printable(audit.log.title)),
        _line("currency", "kg of fuel" if price is None else quote(price).currency),
        '\n[demand]\nfile = "demand.csv"\n\n[operated]\nfile = "operated.csv"',
        '\n[control]\nstrategy = "lookahead"\n\n[output]\ninterval = "15 min"',
        "\n[lookahead]",
        _line("reserve", audit.operation.usual_reserve) + "  # kg/s: the plant's own median",
    ]
    for boiler in audit.boilers:
        lines += _boiler(audit, boiler)
    return "\n".join([*lines, ""])


def _boiler(audit: Audit, boiler: AuditedBoiler) -> list[str]:
    fit, habits, stated = boiler.fit, boiler.habits, audit.assumptions
    per_kg = boiler.heating_value * boiler.to_basis
    efficiency = audit.heat_per_kg * fit.knots / fit.curve * boiler.to_basis
    possible = efficiency * np.clip(
        1, EFFICIENCY[0] / efficiency.min(), EFFICIENCY[1] / efficiency.max()
    )
    warning = "" if np.allclose(possible, efficiency) else "  # scaled: the meters' cannot be right"
    typical = "  # typical; the log does not show it"
    return [
        "\n[[boiler]]",
        _line("name", _printable(boiler.name)),
        _line("fuel", boiler.fuel_name),
        _line("heating_value", boiler.heating_value),
        *([_line("gas_density", stated.gas_density)] if stated.gas_density else []),
        "cost = 1.0  # per kg; no price was given"
        if stated.price is None
        else _line("cost", stated.price),
        _line("min_up", habits.min_up),
        _line("min_down", habits.min_down),
        _line("start.time", TYPICAL_START_TIME) + typical,
        _line("start.gas", habits.start_heat / per_kg) + typical * (not habits.start_shown),
        _line("start.standby_gas", (habits.standby or TYPICAL_STANDBY * fit.curve[-1]) / per_kg)
        + typical * (not habits.standby),
        _line("nameplate.capacity", fit.high),
        _line("nameplate.turndown", min(fit.high / fit.low, 100.0)),
        _line("nameplate.pressure", audit.pressure),
        _line("nameplate.feed_temperature", audit.feed),
        _line("nameplate.basis", "lower"),
        _line(
            "nameplate.efficiency",
            np.column_stack((fit.knots / fit.high, possible)).round(6).tolist(),
        )
        + warning,
    ]


def _line(key: str, value: Any) -> str:
    """Numbers, lists and the escapes of a name are the same in TOML as in JSON."""
    value = float(f"{value:.7g}") if isinstance(value, float) else value
    return f"{key} = {json.dumps(value, ensure_ascii=False)}"


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in name)[:200]
