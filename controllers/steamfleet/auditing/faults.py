"""Stretches in which a boiler's meter was out. No saving may come from them."""

from dataclasses import replace

import numpy as np

from steamfleet.auditing.operating_pattern import LONGEST_START
from steamfleet.auditing.periods import HOUR, Periods, spells

SHORTEST_FAULT = 12 * HOUR
"""A meter must stand still, or read no fuel, for this long to count as faulty."""
LOW_FIRE = 0.8
"""Fuel above this part of the least that a boiler burns under load is no standby."""


def without_faults(periods: Periods) -> tuple[Periods, list[list[str]]]:
    """The periods with those readings missing, and each boiler's findings about them."""
    steam, heat, findings = periods.steam.copy(), periods.heat.copy(), []
    for i in range(steam.shape[1]):
        made, burnt, on = periods.steam[:, i], periods.heat[:, i], periods.on[:, i]
        faults = (
            (heat, _stuck(burnt, made, on, periods.length), "Its fuel reading stands still"),
            (steam, _stuck(made, burnt, on, periods.length), "Its steam reading stands still"),
            (heat, _steam_without_fuel(periods, i), "It gives steam with no fuel"),
            (
                steam,
                _fuel_without_steam(periods, i),
                "It burns fuel as if under load, with no steam,",
            ),
        )
        for meter, rows, _ in faults:
            meter[rows, i] = np.nan
        findings.append([
            f"{text} for {rows.sum() * periods.length / HOUR:,.0f} h. That meter is taken to have "
            "been out, and its readings were left out."
            for _, rows, text in faults
            if rows.any()
        ])  # fmt: skip
    running = periods.running * np.isfinite(steam)
    return replace(periods, steam=steam, heat=heat, running=running), findings


def _stuck(meter: np.ndarray, other: np.ndarray, on: np.ndarray, length: float) -> np.ndarray:
    """The periods in which `meter` stands still while the other one shows the load changing."""
    rows = np.zeros(len(meter), bool)
    for first, last in spells((np.diff(meter) == 0) & on[1:] & (meter[1:] > 0)).tolist():
        if (last - first) * length >= SHORTEST_FAULT:
            changes = other[first : last + 1]
            rows[first : last + 1] = np.ptp(changes) > 0.15 * changes.mean()
    return rows


def _steam_without_fuel(periods: Periods, i: int) -> np.ndarray:
    """The periods in which the boiler steams with no fuel, unless they are few."""
    rows = periods.whole[:, i] & (periods.heat[:, i] == 0)
    return rows if rows.sum() * periods.length >= SHORTEST_FAULT else np.zeros_like(rows)


def _fuel_without_steam(periods: Periods, i: int) -> np.ndarray:
    """The periods in which the boiler fires with no steam, for longer than any start takes."""
    rows, heat, steady = np.zeros(len(periods.on), bool), periods.heat[:, i], periods.steady[:, i]
    if steady.any():
        low_fire = LOW_FIRE * np.quantile(heat[steady], 0.05)
        for first, end in spells((periods.steam[:, i] == 0) & (heat > low_fire / 2)).tolist():
            rows[first:end] = np.sum(heat[first:end] > low_fire) * periods.length > LONGEST_START
    return rows
