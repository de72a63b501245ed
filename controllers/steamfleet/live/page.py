"""The operator's page: the link, each boiler now and as advised, and the last day."""

import base64
import hashlib
import math
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined

from steamfleet.common.signals import PRODUCE, STANDBY
from steamfleet.control.forecasting.forecast_errors import DAY
from steamfleet.live.link import Link, Signal
from steamfleet.live.memory import TREND_STEP, Point
from steamfleet.live.site import Site
from steamfleet.live.state import State
from steamfleet.live.tags import Key, Tag

SCRIPT = """
async function renew() {
  try {
    const answer = await fetch("/", {signal: AbortSignal.timeout(5000)});
    if (!answer.ok) throw new Error(answer.statusText);
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    document.querySelector("main").replaceWith(page.querySelector("main"));
    document.body.className = "";
  } catch {
    document.body.className = "gone";
  }
  setTimeout(renew, 2000);
}
setTimeout(renew, 2000);
"""
_HASH = base64.b64encode(hashlib.sha256(SCRIPT.encode()).digest()).decode()
POLICY = (
    f"default-src 'none'; script-src 'sha256-{_HASH}'; style-src 'unsafe-inline'; "
    "connect-src 'self'; img-src data:; form-action 'none'"
)
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#999933", "#882255")
WIDTH, HEIGHT = 900, 220
"""Of the trend, inside its axes."""
_FLOW = ("flow", None)
_TONNES = Tag(*_FLOW, "", Signal(node="i=0", unit="t/h"), 1 / 3.6)


def local_time(date: float, zone: tzinfo | None) -> datetime:
    """In the plant's zone, or else this computer's."""
    return datetime.fromtimestamp(date, UTC).astimezone(zone)


class Page:
    """In the units of the link file, which the operators know. Flows are in its first meter's."""

    def __init__(self, site: Site, link: Link, tags: Mapping[Key, Tag], strategy: str) -> None:
        self._site, self._link, self._strategy = site, link, strategy
        self._names = site.study.names
        meters = [tag for (role, _), tag in tags.items() if role in ("steam", "demand")]
        self._tags = {**tags, _FLOW: meters[0] if meters else _TONNES}
        source = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
        self._template = Environment(autoescape=True, undefined=StrictUndefined).from_string(source)

    def html(self, state: State, trend: Sequence[Point], log_fault: str = "") -> str:
        read, tick, link = state.readings, state.tick, self._link
        faults = read.faults if read else {}
        alerts = [f"The {self._tags[key].label} is {fault}." for key, fault in faults.items()]
        facts = [("Demand", self._shown(*_FLOW, read.demand if read else math.nan))]
        if ("header_pressure", None) in self._tags:
            pressure = read.of_plant("header_pressure") if read else math.nan
            facts.append(("Header", self._shown("header_pressure", None, pressure)))
        if ("remote", None) in self._tags:
            switch = {0.0: "Local", 1.0: "Remote"}.get(read.of_plant("remote") if read else -1, "?")
            facts.append(("Switch", switch))
        security = "signed and encrypted" if link.secure else "not signed or encrypted"
        return self._template.render(
            name=self._site.study.scenario.name,
            state=state,
            when=f"{local_time(tick.date, self._site.zone):%a %d %b %H:%M:%S %Z}" if tick else "",
            link=f"{link.endpoint}, {security}",
            strategy=self._strategy,
            reason=state.advice.reason if state.advice else "",
            facts=[*facts, ("Next planned start", self._next_start(state))],
            boilers=[self._boiler(state, i) for i in range(len(self._names))],
            alerts=[*alerts, *filter(None, [log_fault])],
            trend=self._trend(trend) if trend else None,
            script=SCRIPT,
        )

    def _shown(self, role: str, boiler: int | None, value: float) -> str:
        if (role, boiler) not in self._tags or not math.isfinite(value):
            return "–"
        number = self._tags[role, boiler].in_unit(value)
        digits = 0 if abs(number) >= 100 else 2
        return f"{number:.{digits}f} {self._tags[role, boiler].signal.unit}"

    def _next_start(self, state: State) -> str:
        if state.advice is None or state.tick is None:
            return "–"
        if state.advice.next_start is None:
            return "None planned"
        i, time = state.advice.next_start
        if not 0 < (lead := time - state.tick.time) < 366 * DAY:
            return f"{self._names[i]}, {'now' if lead <= 0 else 'some day'}"
        return f"{self._names[i]}, {local_time(state.tick.date + lead, self._site.zone):%a %H:%M}"

    def _boiler(self, state: State, i: int) -> dict[str, Any]:
        read, goal = state.readings, state.advice and state.advice.goal
        row: dict[str, Any] = dict.fromkeys(("now", "steam", "pressure", "advised", "goal"), "–")
        if read:
            row["now"] = (
                "Not known" if math.isnan(read.mode[i]) else _mode(read.mode[i], read.ready[i])
            )
            if read.tripped[i] or not (read.available[i] or read.mode[i] > 0):
                row["now"] = "Tripped" if read.tripped[i] else "Out of service"
            row["steam"] = self._shown(*_FLOW, read.flows[i])
            row["pressure"] = self._shown("pressure", i, read.pressure[i])
        differs = False
        if read and goal and goal.mode is not None:
            row["advised"] = _mode(goal.mode[i], read.ready[i])
            row["goal"] = self._shown(*_FLOW, goal.steam[i]) if goal.steam[i] > 0 else "–"
            differs = goal.mode[i] != read.mode[i]
        colour = COLOURS[i % len(COLOURS)]
        return row | {"name": self._names[i], "differs": differs, "colour": colour}

    def _trend(self, points: Sequence[Point]) -> dict[str, Any]:
        """The boilers' steam, stacked, and the demand. Time with no reading stays blank."""
        end = points[-1].date
        points = [point for point in points if point.date > end - DAY]
        dates, demand = np.array([point[:2] for point in points]).T
        tops = np.nan_to_num([[0.0, *point.steam] for point in points]).cumsum(axis=1)
        unit = self._tags[_FLOW].in_unit(1.0)
        most = unit * max(tops.max(), np.nan_to_num(demand).max(), 1e-6)
        size = 10 ** math.floor(math.log10(most / 4))
        step = next(size * k for k in (1, 2, 5, 10) if most <= 5 * size * k)
        height = step * math.ceil(most / step)
        x = WIDTH * (1 - (end - dates) / DAY)

        def path(rows: np.ndarray, flows: np.ndarray) -> str:
            y = HEIGHT * (1 - unit * flows[rows] / height)
            return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x[rows], y, strict=True))

        def stretches(rows: np.ndarray) -> list[np.ndarray]:
            breaks = np.flatnonzero(np.diff(dates[rows]) > 2.5 * TREND_STEP) + 1
            return [part for part in np.split(rows, breaks) if len(part)]

        areas = [
            (
                COLOURS[i % len(COLOURS)],
                f"{path(rows, tops[:, i + 1])} {path(rows[::-1], tops[:, i])}",
            )
            for rows in stretches(np.arange(len(dates)))
            for i in range(len(self._names))
        ]
        quarters = 900 * np.arange(math.ceil((end - DAY) / 900), end // 900 + 1)
        times = [(date, local_time(date, self._site.zone)) for date in quarters.tolist()]
        return {
            "areas": areas,
            "demand": [path(rows, demand) for rows in stretches(np.flatnonzero(demand >= 0))],
            "levels": [
                (round(HEIGHT * (1 - k * step / height), 1), f"{k * step:g}")
                for k in range(round(height / step) + 1)
            ],
            "hours": [
                (round(WIDTH * (1 - (end - date) / DAY), 1), f"{shown:%H:%M}")
                for date, shown in times
                if shown.hour % 3 == shown.minute == 0
            ],
            "unit": self._tags[_FLOW].signal.unit,
            "width": WIDTH,
            "height": HEIGHT,
        }


def _mode(mode: float, ready: bool) -> str:
    if mode == PRODUCE and ready:
        return "On line"
    return ("Standby" if ready else "Starting") if mode >= STANDBY else "Off"
