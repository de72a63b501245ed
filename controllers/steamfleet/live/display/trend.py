"""The page's two charts: the header's pressure between its limits, and the last day's steam."""

import math
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from steamfleet.control.forecasting.forecast_errors import DAY
from steamfleet.fleet.header import Header
from steamfleet.live.memory import TREND_STEP, TrendPoint
from steamfleet.live.tags import Tag

GREYS = ("#a8a8a8", "#d2d2d2", "#909090", "#bebebe")
"""Of the boilers' areas, which also bear their names. Colour is kept for what needs action."""
WIDTH, HEIGHT = 860, 150
"""Of a chart, inside its axes."""
PRESSURE_SPAN = 7200.0
"""The seconds that the pressure's chart covers."""
LABEL_HEIGHT, LABEL_MARGIN = 13, 40
"""An area must be this high to bear a name, which keeps this far from the chart's ends."""
QUARTER_HOUR = 900
"""Every time zone's hours begin at a multiple of this many seconds."""


def pressure_chart(
    samples: Sequence[tuple[float, float]], header: Header, gauge: Tag
) -> dict[str, Any]:
    """The header's pressure with its limits and set-point, in the unit of `gauge`.

    A sample is a steady time and a pressure in Pa, or NaN. The last is the present.
    """
    times, pressures = np.array(samples).T
    known = np.flatnonzero(~np.isnan(pressures))
    lowest = pressures[known].min(initial=header.min_pressure)
    highest = pressures[known].max(initial=header.max_pressure)
    room = 0.12 * (highest - lowest)

    def y_of(pressure: float) -> float:
        return round(HEIGHT * (highest + room - pressure) / (highest - lowest + 2 * room), 1)

    xs = WIDTH * (1 - (times[-1] - times) / PRESSURE_SPAN)
    unbroken = np.split(known, np.flatnonzero(np.diff(times[known]) > TREND_STEP / 2) + 1)
    levels = {"max": header.max_pressure, "set": header.pressure, "min": header.min_pressure}
    return {
        "lines": [
            " ".join(f"{xs[k]:.1f},{y_of(pressures[k])}" for k in part)
            for part in unbroken
            if len(part)
        ],
        "levels": {name: (y_of(p), f"{gauge.in_unit(p):.4g}") for name, p in levels.items()},
        "present": None if math.isnan(pressures[-1]) else y_of(pressures[-1]),
        "marks": [
            (round(WIDTH * (1 - 60 * ago / PRESSURE_SPAN)), f"{ago} min ago" if ago else "now")
            for ago in range(0, round(PRESSURE_SPAN / 60) + 1, 30)
        ],
        "unit": gauge.signal.unit,
    }


def steam_chart(
    points: Sequence[TrendPoint], meter: Tag, local_time: Callable[[float], datetime]
) -> dict[str, Any]:
    """The boilers' steam, stacked, and the demand, in the unit of `meter`, for `page.html`.

    Time with no reading stays blank.
    """
    end = points[-1].date
    points = [point for point in points if point.date > end - DAY]
    dates = np.array([point.date for point in points])
    demand = np.array([point.demand for point in points])
    # Boiler i's area lies between the columns i and i + 1.
    stacked = np.nan_to_num([[0.0, *point.steam] for point in points]).cumsum(axis=1)
    per_kg_s = meter.in_unit(1.0)
    step, top = _flow_axis(per_kg_s * max(stacked.max(), np.nan_to_num(demand).max(), 1e-6))

    def line(rows: np.ndarray, flows: np.ndarray) -> str:
        xs = WIDTH * (1 - (end - dates[rows]) / DAY)
        ys = HEIGHT * (1 - per_kg_s * flows[rows] / top)
        return " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))

    def unbroken(rows: np.ndarray) -> list[np.ndarray]:
        gaps = np.flatnonzero(np.diff(dates[rows]) > 2.5 * TREND_STEP) + 1
        return [part for part in np.split(rows, gaps) if len(part)]

    def label(i: int) -> tuple[int, float, float] | None:
        """Boiler i, and the x and y for its name: amid the places where its area is high enough."""
        xs, ys = WIDTH * (1 - (end - dates) / DAY), HEIGHT * (1 - per_kg_s * stacked / top)
        fits = (ys[:, i] - ys[:, i + 1] >= LABEL_HEIGHT) & (xs > LABEL_MARGIN)
        if not fits.any():
            return None
        longest = max(unbroken(np.flatnonzero(fits)), key=len)
        k = longest[len(longest) // 2]
        return i, round(xs[k], 1), round(ys[k, i : i + 2].mean(), 1)

    return {
        "labels": list(filter(None, map(label, range(stacked.shape[1] - 1)))),
        "areas": [
            (
                GREYS[i % len(GREYS)],
                f"{line(rows, stacked[:, i + 1])} {line(rows[::-1], stacked[:, i])}",
            )
            for rows in unbroken(np.arange(len(dates)))
            for i in range(stacked.shape[1] - 1)
        ],
        "demand": [line(rows, demand) for rows in unbroken(np.flatnonzero(demand >= 0))],
        "levels": [
            (round(HEIGHT * (1 - k * step / top), 1), f"{k * step:g}")
            for k in range(round(top / step) + 1)
        ],
        "hours": _hour_marks(end, local_time),
        "unit": meter.signal.unit,
    }


def _flow_axis(most: float) -> tuple[float, float]:
    """A round step between grid lines, and the top of an axis that reaches `most` in five."""
    power_of_ten = 10 ** math.floor(math.log10(most / 4))
    step = next(power_of_ten * k for k in (1, 2, 5, 10) if most <= 5 * power_of_ten * k)
    return step, step * math.ceil(most / step)


def _hour_marks(end: float, local_time: Callable[[float], datetime]) -> list[tuple[float, str]]:
    """The x and the label of every third local hour, in the day up to the date `end`."""
    marks = []
    for quarter in range(math.ceil((end - DAY) / QUARTER_HOUR), int(end // QUARTER_HOUR) + 1):
        date = quarter * QUARTER_HOUR
        shown = local_time(date)
        if shown.hour % 3 == 0 and shown.minute == 0:
            marks.append((round(WIDTH * (1 - (end - date) / DAY), 1), f"{shown:%H:%M}"))
    return marks
