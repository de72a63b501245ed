"""The operator's page: the alarms, the advice, each boiler beside its command, and the trends."""

import base64
import hashlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, StrictUndefined

from steamfleet.common.signals import PRODUCE
from steamfleet.control.forecasting.forecast_errors import DAY
from steamfleet.live.display.alarms import PRESSURE, pressure_alarms
from steamfleet.live.display.board import View
from steamfleet.live.display.trend import HEIGHT, WIDTH, pressure_chart, steam_chart
from steamfleet.live.display.wording import NO_VALUE, Wording, boiler_state, mode_in_words
from steamfleet.live.link import Link
from steamfleet.live.memory import TrendPoint
from steamfleet.live.reading.site_power import megawatts
from steamfleet.live.state import State

SCRIPT = """
async function renew() {
  try {
    const answer = await fetch("/", {signal: AbortSignal.timeout(5000)});
    if (!answer.ok) throw new Error(answer.statusText);
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    document.querySelector("main").replaceWith(page.querySelector("main"));
    document.title = page.title;
    document.body.className = "";
  } catch {
    document.body.className = "gone";
    document.title = "NO ANSWER: steamfleet live";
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


class _Card(NamedTuple):
    """One figure of the whole plant. `level` is that of its alarm, if it has one."""

    label: str
    value: str
    level: str = ""


@dataclass
class _Row:
    """A boiler's row of the table: what it does, what it is commanded, and what is advised."""

    name: str
    level: str
    """That of its worst alarm, if it has one."""
    now: str = NO_VALUE
    steam: str = NO_VALUE
    firing_rate: str = NO_VALUE
    pressure: str = NO_VALUE
    commanded: str = NO_VALUE
    commanded_load: str = NO_VALUE
    advised: str = NO_VALUE
    advised_steam: str = NO_VALUE
    differs_from_command: bool = False
    needs_operator: bool = False
    """Whether the advice is to change its mode, while steamfleet cannot do that itself."""


class Page:
    def __init__(self, wording: Wording, link: Link, strategy: str) -> None:
        self._wording, self._link, self._strategy = wording, link, strategy
        self._site, self._names = wording.site, wording.site.study.names
        source = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
        self._template = Environment(autoescape=True, undefined=StrictUndefined).from_string(source)

    def html(self, view: View, trend: Sequence[TrendPoint]) -> str:
        state, wording, site = view.state, self._wording, self._site
        security = "signed and encrypted" if self._link.secure else "not signed or encrypted"
        pressure = None
        if (header := site.study.fleet.header) and view.pressures and state.readings:
            pressure = pressure_chart(view.pressures, header, wording.tags[PRESSURE])
        return self._template.render(
            name=site.study.scenario.name,
            view=view,
            when=f"{site.local_time(state.tick.date):%a %d %b %H:%M:%S %Z}" if state.tick else "",
            link=f"{self._link.endpoint}, {security}",
            strategy=self._strategy,
            cards=self._cards(view),
            boilers=[self._row(view, i) for i in range(len(self._names))],
            has_firing_rates=any(role == "firing_rate" for role, _ in wording.tags),
            pressure=pressure,
            pressure_level=self._pressure_level(state),
            steam=steam_chart(trend, wording.meter, site.local_time) if trend else None,
            width=WIDTH,
            height=HEIGHT,
            script=SCRIPT,
        )

    def _cards(self, view: View) -> list[_Card]:
        state = view.state
        read, wording, cards = state.readings, self._wording, []
        if PRESSURE in wording.tags:
            pressure = wording.value(*PRESSURE, read.of_plant(PRESSURE[0]) if read else math.nan)
            cards.append(_Card("Header", pressure, self._pressure_level(state)))
        cards.append(_Card("Demand", wording.flow(read.demand if read else math.nan)))
        if ("remote", None) in wording.tags:
            remote = read.of_plant("remote") if read else math.nan
            cards.append(_Card("Switch", {0.0: "Local", 1.0: "Remote"}.get(remote, NO_VALUE)))
        cards.append(_Card("Next planned start", self._next_start(state)))
        return [*cards, *self._cards_of_costs(view)]

    def _cards_of_costs(self, view: View) -> Iterator[_Card]:
        """The price of electricity, the end of the price files, the import and the billed peak."""
        state, grid = view.state, self._site.study.fleet.grid
        if state.costs is None or state.tick is None or state.readings is None:
            return
        costs, power = state.costs, state.readings.power
        if power:
            is_known = not math.isnan(costs.electricity)
            price = self._wording.price(costs.electricity) if is_known else "Not known"
            yield _Card("Electricity, with fee", price)
        if costs.known_until < math.inf:
            until = self._site.local_time(state.tick.date + costs.known_until - state.tick.time)
            has_run_out = costs.known_until <= state.tick.time
            shown = "Run out" if has_run_out else f"{until:%a %d %b %H:%M}"
            yield _Card("Prices known until", shown, "alarm" if has_run_out else "")
        if power and grid:
            label, imported = "Site import", power.metered_import
            if math.isnan(imported):
                label, imported = "Site import, assumed", power.load + float(power.boilers.sum())
            shown = megawatts(imported)
            if grid.limit < math.inf:
                shown = f"{imported / 1e6:z.2f} of {megawatts(grid.limit)}"
            is_over = any(alarm.subject == "import" for alarm, _ in view.alarms)
            yield _Card(label, shown, "alarm" if is_over else "")
        if not math.isnan(costs.billed_peak):
            yield _Card("Billed peak so far", megawatts(costs.billed_peak))

    def _pressure_level(self, state: State) -> str:
        alarms = pressure_alarms(state.readings, self._wording) if state.readings else []
        return alarms[0].level if alarms else ""

    def _next_start(self, state: State) -> str:
        if state.advice is None or state.tick is None:
            return NO_VALUE
        if state.advice.next_start is None:
            return "None planned"
        i, time = state.advice.next_start
        if not 0 < (lead := time - state.tick.time) < 366 * DAY:
            return f"{self._names[i]}, {'now' if lead <= 0 else 'some day'}"
        return f"{self._names[i]}, {self._site.local_time(state.tick.date + lead):%a %H:%M}"

    def _row(self, view: View, i: int) -> _Row:
        state, wording = view.state, self._wording
        levels = [alarm.level for alarm, _ in view.alarms if alarm.boiler == i]
        row = _Row(self._names[i], levels[0] if levels else "")
        if (read := state.readings) is None:
            return row
        row.now, row.steam = boiler_state(read, i), wording.flow(read.flows[i])
        row.firing_rate = wording.value("firing_rate", i, read.firing_rate[i])
        row.pressure = wording.value("pressure", i, read.pressure[i])
        is_known = not math.isnan(read.mode[i])

        if (command := state.command) and command.mode is not None:
            row.commanded = mode_in_words(command.mode[i], ready=True)
            row.differs_from_command = is_known and command.mode[i] != read.mode[i]
            biases = state.biases
            if command.mode[i] == PRODUCE and ("bias", i) in wording.tags and biases is not None:
                row.commanded_load = f"bias {wording.value('bias', i, biases[i])}"
            elif command.mode[i] == PRODUCE:
                row.commanded_load = wording.flow(command.steam[i])

        if state.advice and (goal := state.advice.goal).mode is not None:
            row.advised = mode_in_words(goal.mode[i], ready=True)
            row.advised_steam = wording.flow(goal.steam[i]) if goal.steam[i] > 0 else NO_VALUE
            row.needs_operator = is_known and command is None and goal.mode[i] != read.mode[i]
        return row
