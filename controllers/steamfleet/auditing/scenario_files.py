"""The audited plant as a scenario: its boilers, its demand, and how it was run."""

from datetime import datetime
from pathlib import Path

import numpy as np

from steamfleet.auditing.audit import Audit
from steamfleet.auditing.boilers import AuditedBoiler
from steamfleet.auditing.operating_pattern import TYPICAL_STANDBY, TYPICAL_START_TIME
from steamfleet.auditing.periods import last_known_rows
from steamfleet.common.toml_text import TomlValue, toml_line
from steamfleet.data.sheet import DEMAND_HEADER
from steamfleet.scenario.operated import OUT, Operated, write_operated

RAMP_TIME = 120.0
"""The demand takes this many seconds to rise from nothing, and to fall to it."""
LEAST_EFFICIENCY, MOST_EFFICIENCY = 0.31, 1.1
"""What a scenario takes, on the lower heating value."""
TYPICAL = "typical; the log does not show it"


def write_scenario(folder: Path, audit: Audit, warning: str = "") -> None:
    """Write scenario.toml, demand.csv and operated.csv. A gap in the log holds the last reading.

    `run` and `compare` repeat the `warning` with their results.
    """
    periods = audit.periods
    known = last_known_rows(periods.steam)
    rate = np.take_along_axis(periods.rate, known, axis=0)
    running = np.take_along_axis(periods.running, known, axis=0)
    begins, ends = _running_times(running)
    demand, header = _demand(rate * running, begins, ends, periods.length), ",".join(DEMAND_HEADER)
    np.savetxt(folder / "demand.csv", demand, ("%.1f", "%.6g"), ",", header=header, comments="")
    write_operated(folder / "operated.csv", _operated(audit, rate, begins, ends))
    (folder / "scenario.toml").write_text(_scenario_text(audit, warning), encoding="utf-8")


def _running_times(running: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By period and boiler: when its running began and ended, in periods from the log's beginning.

    A boiler that is starting runs at the end of its period, and any other at the beginning.
    """
    runs_after = np.pad(running, ((0, 1), (0, 0)))[1:] > 0
    ran_before = np.pad(running, ((1, 0), (0, 0)))[:-1] > 0
    delay = np.where(runs_after & ~ran_before, 1 - running, 0.0)
    begins = np.arange(len(running))[:, None] + delay
    return begins, begins + running


def _demand(steam: np.ndarray, begins: np.ndarray, ends: np.ndarray, length: float) -> np.ndarray:
    """The demand as rows of seconds and kg/s, to be joined by straight lines.

    Each period gives its mean flow while any boiler ran, at the middle of that time. Where no
    boiler runs the demand is zero, with a ramp on either side.
    """
    on, duration = ends > begins, length * len(steam)
    first = np.where(on, begins, np.inf).min(axis=1)
    last = np.where(on, ends, -np.inf).max(axis=1)
    rows = np.flatnonzero(length * (last - first) > 4 * RAMP_TIME)
    first, last = length * first[rows], length * last[rows]
    flow = steam[rows].sum(axis=1) * length / (last - first)

    pause_follows = first[1:] - last[:-1] >= RAMP_TIME
    rises = np.append(first[0] > 0, pause_follows)
    falls = np.append(pause_follows, last[-1] < duration)
    idle_periods = np.flatnonzero(~on.any(axis=1))

    def zero_at(times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return times, np.zeros(len(times))

    points = np.hstack([
        ((first + last) / 2, flow),
        zero_at(first[rises]),
        (first[rises] + RAMP_TIME, flow[rises]),
        (last[falls] - RAMP_TIME, flow[falls]),
        zero_at(last[falls]),
        zero_at(length * (idle_periods + 0.5)),
        ([0, duration], [0.0 if rises[0] else flow[0], 0.0 if falls[-1] else flow[-1]]),
    ])  # fmt: skip
    one_for_each_time = np.unique(points[0].round(1), return_index=True)[1]
    return points[:, one_for_each_time].T


def _operated(audit: Audit, rate: np.ndarray, begins: np.ndarray, ends: np.ndarray) -> Operated:
    """Each boiler's steam and the plant's metered heat, from each period, start and stop on."""
    periods, boilers = audit.periods, audit.boilers
    changes = np.concatenate((np.arange(len(rate)), begins.ravel(), ends.ravel()))
    time = np.unique((periods.length * changes[changes < len(rate)]).round())
    just_after = (time + 1) / periods.length  # a second later, since the times are rounded
    row = np.minimum(just_after.astype(int), len(rate) - 1)
    feeding = (begins[row] <= just_after[:, None]) & (just_after[:, None] < ends[row])
    in_outage = np.column_stack([boiler.pattern.outage for boiler in boilers])[row]
    steam = np.where(in_outage, OUT, np.where(feeding, rate[row], 0.0))
    lower_heat = np.nan_to_num(periods.heat) @ [1 / boiler.basis_factor for boiler in boilers]
    return Operated(tuple(boiler.name for boiler in boilers), time, steam, lower_heat[row])


def _scenario_text(audit: Audit, warning: str) -> str:
    lines = [
        "# Written by `steamfleet audit`. A long log is slow to compare; try two weeks first:",
        "#   steamfleet compare scenario.toml --start 7d --duration 14d",
        "# With a [grid], `steamfleet electrify` says whether an electric boiler would pay.",
        _line("name", _printable(audit.log.title)),
        _line("currency", "kg of fuel" if audit.prices is None else audit.currency),
        '\n[demand]\nfile = "demand.csv"',
        *_date_lines(audit.log.origin),
        '\n[operated]\nfile = "operated.csv"',
        *([_line("warning", warning)] if warning else []),
        '\n[control]\nstrategy = "lookahead"\n\n[output]\ninterval = "15 min"',
    ]
    for boiler in audit.boilers:
        lines += _boiler_lines(audit, boiler)
    return "\n".join([*lines, ""])


def _date_lines(origin: datetime | None) -> list[str]:
    """The keys that give demand.csv the log's dates, and its zone if that was named."""
    if origin is None:
        return []
    zone = origin.tzname() or ""
    if zone and not zone.startswith(("UTC+", "UTC-")):
        return [_line("time_origin", origin.isoformat()), _line("timezone", zone)]
    return [_line("time_origin", origin.isoformat(), "add `timezone` if the clocks change")]


def _boiler_lines(audit: Audit, boiler: AuditedBoiler) -> list[str]:
    """The boiler's table, with its fitted curve as the efficiencies of a nameplate."""
    fit, pattern, stated = boiler.fit, boiler.pattern, audit.assumptions
    heat_per_kg_of_fuel = boiler.heating_value * boiler.basis_factor
    start_gas = pattern.start_heat / heat_per_kg_of_fuel
    standby_gas = (pattern.standby or TYPICAL_STANDBY * fit.full_fire) / heat_per_kg_of_fuel

    metered = audit.heat_per_kg * fit.curve.steam / fit.curve.fuel * boiler.basis_factor
    scale = np.clip(1, LEAST_EFFICIENCY / metered.min(), MOST_EFFICIENCY / metered.max())
    efficiencies = np.column_stack((fit.curve.steam / fit.high, scale * metered)).round(6).tolist()
    warning = "" if np.isclose(scale, 1) else "scaled: the meters' cannot be right"
    if not boiler.trusted:
        warning = warning or "from meters that the audit does not trust"

    lines = [
        "\n[[boiler]]",
        _line("name", _printable(boiler.name)),
        _line("fuel", boiler.fuel_name),
        _line("heating_value", boiler.heating_value),
    ]
    if stated.gas_density:
        lines.append(_line("gas_density", stated.gas_density))
    place = audit.boilers.index(boiler)
    if audit.stated_prices is not None:
        lines.append(_line("cost", audit.stated_prices[place]))
    elif audit.lacks_prices:
        same_per_joule = boiler.heating_value / audit.boilers[0].heating_value
        lines.append(_line("cost", same_per_joule, "per kg; with no prices, all heat costs alike"))
    else:
        lines.append(_line("cost", 1.0, "per kg; no price was given"))
    if audit.operation.must_run[place]:
        lines.append(_line("must_run", True))
    return [
        *lines,
        _line("min_up", pattern.min_up),
        _line("min_down", pattern.min_down),
        _line("start.time", TYPICAL_START_TIME, TYPICAL),
        _line("start.gas", start_gas, TYPICAL if pattern.start_is_typical else ""),
        _line("start.standby_gas", standby_gas, "" if pattern.standby else TYPICAL),
        _line("nameplate.capacity", fit.high),
        _line("nameplate.turndown", min(fit.high / fit.low, 100.0)),
        _line("nameplate.pressure", audit.pressure),
        _line("nameplate.feed_temperature", audit.feed),
        _line("nameplate.basis", "lower"),
        _line("nameplate.efficiency", efficiencies, warning),
    ]


def _line(key: str, value: TomlValue, comment: str = "") -> str:
    """A line of the scenario, with a number rounded to seven digits."""
    return toml_line(key, float(f"{value:.7g}") if isinstance(value, float) else value, comment)


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in name)[:200]
