"""The operator's page: the link, each boiler now and as advised, and the last day."""

import base64
import hashlib
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from steamfleet.building.systems.wiring import Key
from steamfleet.common.signals import PRODUCE, STANDBY
from steamfleet.control.forecasting.forecast_errors import DAY
from steamfleet.live.display.trend import colour_of, trend_chart
from steamfleet.live.link import Link, Signal
from steamfleet.live.memory import TrendPoint
from steamfleet.live.reading.readings import Readings
from steamfleet.live.site import Site
from steamfleet.live.state import State
from steamfleet.live.tags import Tag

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
_FLOW = ("flow", None)
_TONNES = Tag(*_FLOW, "", Signal(node="i=0", unit="t/h"), 1 / 3.6)


class Page:
    """In the units of the link file, which the operators know. Flows are in its first meter's."""

    def __init__(self, site: Site, link: Link, tags: Mapping[Key, Tag], strategy: str) -> None:
        self._site, self._link, self._strategy = site, link, strategy
        self._names = site.study.names
        meters = [tag for (role, _), tag in tags.items() if role in ("steam", "demand")]
        self._tags = {**tags, _FLOW: meters[0] if meters else _TONNES}
        source = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
        self._template = Environment(autoescape=True, undefined=StrictUndefined).from_string(source)

    def html(self, state: State, trend: Sequence[TrendPoint], log_fault: str = "") -> str:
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
            when=f"{self._site.local_time(tick.date):%a %d %b %H:%M:%S %Z}" if tick else "",
            link=f"{link.endpoint}, {security}",
            strategy=self._strategy,
            reason=state.advice.reason if state.advice else "",
            facts=[*facts, ("Next planned start", self._next_start(state))],
            boilers=[self._boiler(state, i) for i in range(len(self._names))],
            alerts=[*alerts, *filter(None, [log_fault])],
            trend=trend_chart(trend, self._tags[_FLOW], self._site.local_time) if trend else None,
            script=SCRIPT,
        )

    def _shown(self, role: str, boiler: int | None, value: float) -> str:
        """An SI value in that signal's unit, or a dash if there is none."""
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
        return f"{self._names[i]}, {self._site.local_time(state.tick.date + lead):%a %H:%M}"

    def _boiler(self, state: State, i: int) -> dict[str, Any]:
        """Boiler `i`'s row of the table: what it does, and what is advised."""
        read, goal = state.readings, state.advice and state.advice.goal
        row: dict[str, Any] = dict.fromkeys(("now", "steam", "pressure", "advised", "goal"), "–")
        if read:
            row["now"] = _present_state(read, i)
            row["steam"] = self._shown(*_FLOW, read.flows[i])
            row["pressure"] = self._shown("pressure", i, read.pressure[i])
        differs = False
        if read and goal and goal.mode is not None:
            row["advised"] = _mode(goal.mode[i], read.ready[i])
            row["goal"] = self._shown(*_FLOW, goal.steam[i]) if goal.steam[i] > 0 else "–"
            differs = goal.mode[i] != read.mode[i]
        return row | {"name": self._names[i], "differs": differs, "colour": colour_of(i)}


def _present_state(read: Readings, i: int) -> str:
    if read.tripped[i]:
        return "Tripped"
    is_lit = read.mode[i] >= STANDBY
    if not read.available[i] and not is_lit:
        return "Out of service"
    return "Not known" if math.isnan(read.mode[i]) else _mode(read.mode[i], read.ready[i])


def _mode(mode: float, ready: bool) -> str:
    if mode == PRODUCE and ready:
        return "On line"
    return ("Standby" if ready else "Starting") if mode >= STANDBY else "Off"
