"""Values, times and states as the operators know them: in the link file's units and local time."""

import math
from collections.abc import Mapping

from steamfleet.building.systems.wiring import Key
from steamfleet.common.signals import PRODUCE, STANDBY
from steamfleet.control.reasons import Moment, Reason, Spelling, Until
from steamfleet.fleet.sources import KWH, MWH
from steamfleet.live.link import Signal
from steamfleet.live.reading.clock import Tick
from steamfleet.live.reading.readings import Readings
from steamfleet.live.site import Site
from steamfleet.live.state import State
from steamfleet.live.tags import Tag

NO_VALUE = "–"
_TONNES = Tag("steam", None, "", Signal(node="i=0", unit="t/h"), 1 / 3.6)


class Wording:
    """All flows of steam are in the unit of the link file's first `meter`, so that they add up."""

    def __init__(self, site: Site, tags: Mapping[Key, Tag]) -> None:
        self.site, self.tags = site, tags
        meters = [tag for (role, _), tag in tags.items() if role in ("steam", "demand")]
        self.meter = meters[0] if meters else _TONNES
        largest = self.meter.in_unit(site.study.fleet.highest.max())
        self._decimals = 0 if largest >= 100 else 2
        self.decimals_in_a_reason = min(self._decimals, 1 if largest >= 3 else 2)

    def value(self, role: str, boiler: int | None, value: float) -> str:
        """An SI value in that signal's unit, or a dash if there is no such signal or value."""
        return _in_unit(self.tags.get((role, boiler)), value)

    def flow(self, kg_s: float) -> str:
        return _in_unit(self.meter, kg_s, self._decimals)

    def reason(self, state: State) -> str:
        """The reason for the state's advice. That of a user's strategy stays as it was given."""
        reason, tick = state.advice.reason if state.advice else "", state.tick
        if not isinstance(reason, Reason) or tick is None:
            return reason
        return _PlantsSpelling(self, tick).sentence(reason.words)

    def price(self, per_kwh: float) -> str:
        """A price of electricity."""
        currency = self.site.study.scenario.currency
        return f"{per_kwh * MWH / KWH:z.1f} {f'{currency}/' if currency else 'per '}MWh"


class _PlantsSpelling(Spelling):
    def __init__(self, wording: Wording, tick: Tick) -> None:
        self._wording, self._site, self._tick = wording, wording.site, tick
        self.currency = self._site.study.scenario.currency

    def flow(self, kg_s: float) -> str:
        return _in_unit(self._wording.meter, kg_s, self._wording.decimals_in_a_reason)

    def moment(self, moment: Moment) -> str:
        local = self._site.local_time(self._tick.date + moment.time - self._tick.time)
        if not isinstance(moment, Until):
            return f"by {local:%H:%M}"
        is_today = local.date() == self._site.local_time(self._tick.date).date()
        return f"until {local:%H:%M}" if is_today else f"until {local:%a %H:%M}"

    def fuel(self, boiler: int) -> str:
        stated = self._site.study.scenario.boilers[boiler]
        name = (stated.nameplate and stated.nameplate.fuel) or stated.fuel
        return name.removeprefix("natural ")


def boiler_state(read: Readings, i: int) -> str:
    """What boiler `i` is doing, in a word or two."""
    if read.tripped[i]:
        return "Tripped"
    is_lit = read.mode[i] >= STANDBY
    if not read.available[i] and not is_lit:
        return "Out of service"
    if math.isnan(read.mode[i]):
        return "Not known"
    doing = mode_in_words(read.mode[i], read.ready[i])
    return f"{doing}, in hand" if read.values.get(("auto", i)) == 0 else doing


def mode_in_words(mode: float, ready: bool) -> str:
    if mode == PRODUCE and ready:
        return "On line"
    return ("Standby" if ready else "Starting") if mode >= STANDBY else "Off"


def _in_unit(tag: Tag | None, value: float, decimals: int = 2) -> str:
    if tag is None or not math.isfinite(value):
        return NO_VALUE
    number = tag.in_unit(value)
    if tag.signal.unit == "%" or abs(number) >= 100:
        decimals = 0
    return f"{number:z.{decimals}f} {tag.signal.unit}"
