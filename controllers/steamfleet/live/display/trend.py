"""The page's chart of the last day, as coordinates for an SVG."""

import math
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from steamfleet.control.forecasting.forecast_errors import DAY
from steamfleet.live.memory import TREND_STEP, TrendPoint
from steamfleet.live.tags import Tag

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#999933", "#882255")
WIDTH, HEIGHT = 900, 220
"""Of the chart, inside its axes."""
QUARTER_HOUR = 900
"""Every time zone's hours begin at a multiple of this many seconds."""


def colour_of(boiler: int) -> str:
    return COLOURS[boiler % len(COLOURS)]


def trend_chart(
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

    return {
        "areas": [
            (colour_of(i), f"{line(rows, stacked[:, i + 1])} {line(rows[::-1], stacked[:, i])}")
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
        "width": WIDTH,
        "height": HEIGHT,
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
