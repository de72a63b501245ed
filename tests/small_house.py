"""A boiler house with physics and a PLC of its own, and a `Wire` to it with no network.

It owes nothing to steamfleet's models. Its boilers give 4 % less steam than their scenario says.
Flows are in t/h, pressures in barg, and it moves in steps of 2 s.
"""

import math
import random
from contextlib import closing
from types import SimpleNamespace

import numpy as np

import steamfleet
from steamfleet.live.cycle.authority import Timing
from steamfleet.live.cycle.deciding import Decider
from steamfleet.live.cycle.supervisor import Supervisor
from steamfleet.live.link import load_link
from steamfleet.live.log import Log
from steamfleet.live.site import site_of
from steamfleet.live.wire import GOOD, SERVER_TIME, NodeFacts, Value

DATE, STEP = 1_799_654_400.0, 2
CAPACITY, EFFICIENCY, LEAST, COLD_START = (10, 8, 4), (0.93, 0.89, 0.92), 0.25, 2400
UNITS = {"demand": "t/h", "header_pressure": "barg", "steam": "t/h", "gas": "kg/h"}
UNITS |= {"pressure": "barg", "firing_rate": "%", "bias": "%"}
COMMANDS = ("heartbeat", "enable", "feed", "bias")


def scenario(**values):
    boilers = [
        {
            "name": name,
            "min_up": "20 min",
            "min_down": "10 min",
            "start": {"time": COLD_START, "gas": "60 kg", "cooling_time": "8 h"}
            | {"standby_gas": "3 kg/h"},
            "nameplate": {"capacity": f"{tonnes} t/h", "pressure": "10 barg", "basis": "lower"}
            | {"efficiency": efficiency},
        }
        for name, tonnes, efficiency in zip("ABC", CAPACITY, EFFICIENCY, strict=True)
    ]
    table = {"boiler": boilers, "demand": None, "header": {"pressure": "10 barg"}}
    return steamfleet.load_scenario("factory").with_values(table | values)


class House:
    """`lies` has a function of the true value for a node. A node is "role" or "role.boiler"."""

    def __init__(self, demand, lit=(1, 1, 0), feeding=(1, 0, 0), heat=(1, 1, 0.5)):
        self.demand, self.time, self.pressure = demand, 0, 10.0
        self.master = demand(0) / 0.96 / sum(c * f for c, f in zip(CAPACITY, feeding, strict=True))
        self.boilers = [
            SimpleNamespace(
                capacity=CAPACITY[i], efficiency=EFFICIENCY[i], heat=heat[i], lit=bool(lit[i]),
                feeding=bool(feeding[i]), rate=self.master * feeding[i], bias=0.0, hand=None,
                tripped=False, interlocked=False, enable=bool(lit[i]), feed=bool(feeding[i]),
            )
            for i in range(3)
        ]  # fmt: skip
        self.written = {"heartbeat": 0} | {f"{r}.{i}": 0 for r in COMMANDS[1:] for i in range(3)}
        self.lies, self.shown, self.changed_at, self.random = {}, {}, {}, random.Random(0)
        self.noise, self.stopped, self.following, self._beat, self._beat_at = 0.003, False, 0, 0, 0
        self.low_s = self.following_s = self.strokes = self.toggles = self._overload_s = 0
        self.states = []
        self._show()

    def advance(self):
        for _ in range(10 // STEP):
            self._plc()
            self._physics()
        if not self.stopped:
            self._show()

    def _plc(self):
        """It has no rule for low pressure, so that the hand-back is steamfleet's own."""
        beat = self.written["heartbeat"]
        if beat != self._beat:
            self._beat, self._beat_at, self.following = beat, self.time, beat > 0
            for i, b in enumerate(self.boilers if beat else ()):
                b.enable, b.feed, b.bias = (self.written[f"{role}.{i}"] for role in COMMANDS[1:])
        self.following = self.following and self.time - self._beat_at <= 30
        if self.following:
            return
        free = [b for b in self.boilers if not b.tripped and b.hand is None]
        for b in free:
            b.enable, b.feed, b.bias = b.feeding, b.feeding, 0.0
        is_overloaded = self.master > 0.9 or self.pressure < 9.5
        self._overload_s = self._overload_s + STEP if is_overloaded else 0
        for spare in sorted((b for b in free if not b.feeding), key=lambda b: -b.heat)[:1]:
            spare.enable = True
            if self._overload_s > 40 or not any(b.feeding for b in self.boilers):
                spare.feed, self._overload_s = True, -120

    def _physics(self):
        error = 10.0 - self.pressure
        self.master = min(max(self.master + STEP * error / 300, 0.0), 1.0)
        for b in self.boilers:
            enable, feed = (b.enable, b.feed) if b.hand is None else (b.hand > 0,) * 2
            b.lit = bool(enable) and not b.tripped
            warms = b.lit and not b.interlocked
            b.heat = min(b.heat + STEP / COLD_START, 1) if warms else b.heat * (1 - STEP / 28_800)
            b.feeding = bool(feed) and b.lit and b.heat > 0.99
            wanted = self.master + error / 1.5 + b.bias / 100 if b.hand is None else b.hand
            move = min(max(min(max(wanted, LEAST), 1) - b.rate, -STEP / 50), STEP / 50)
            b.rate = b.rate + move if b.feeding else 0.0
            self.strokes += abs(move) * b.feeding
        self.made = sum(0.96 * b.rate * b.capacity for b in self.boilers)
        self.drawn = self.demand(self.time) * min(max(self.pressure - 8, 0), 1)
        storage = 80 + 12 * sum(b.capacity for b in self.boilers if b.feeding)
        self.pressure += STEP * (self.made - self.drawn) / 3.6 / storage
        self.time += STEP
        self.low_s += STEP * (self.pressure < 9)
        self.following_s += STEP * self.following

    def _show(self):
        def noisy(value):
            return value * (1 + self.random.gauss(0, self.noise))

        drawn = getattr(self, "drawn", self.demand(0))
        fired = sum(b.rate * b.capacity for b in self.boilers) or 1.0
        true = {"demand": noisy(drawn), "header_pressure": round(self.pressure, 3)}
        true |= {"remote": True, "alive": self.time % 1000}
        for i, b in enumerate(self.boilers):
            by_heat = ((20 + 164 * b.heat) / 100) ** 4 * 0.96 - 1  # near the saturation line
            of_boiler = {
                "steam": noisy(drawn * b.rate * b.capacity / fired),
                "gas": noisy(b.rate * b.capacity * 49 / b.efficiency),
                "pressure": noisy(self.pressure + 0.1 if b.feeding else max(by_heat, 0.0)),
                "firing_rate": 100 * b.rate,
                "running": b.lit, "ready": b.lit and b.heat > 0.99, "feeding": b.feeding,
                "tripped": b.tripped, "auto": b.hand is None,
            }  # fmt: skip
            true |= {f"{role}.{i}": value for role, value in of_boiler.items()}
        for node, value in true.items():
            value = self.lies.get(node, lambda value: value)(value)
            if self.shown.get(node) != value:
                self.shown[node], self.changed_at[node] = value, self.time

    # The `Wire`. A timestamp is that of the last change.

    def connect(self):
        pass

    def close(self):
        pass

    def read(self, nodes):
        values = self.shown | self.written | {SERVER_TIME: DATE + self.time}
        names = [node.removeprefix("ns=2;s=") for node in nodes]
        return [Value(values[x], GOOD, DATE + self.changed_at.get(x, self.time)) for x in names]

    def describe(self, nodes):
        return [NodeFacts("Double", True) for _ in nodes]

    def write(self, values):
        for node, (value, _) in values.items():
            name = node.removeprefix("ns=2;s=")
            self.toggles += name.startswith("enable") and value != self.written[name]
            self.written[name] = value
        return [GOOD] * len(values)

    def link(self, folder, unmapped=()):
        def lines(suffix):
            for name in (*self.shown, *self.written):
                role, _, boiler = name.partition(".")
                unit = f', unit = "{UNITS[role]}"' if role in UNITS else ""
                if boiler == suffix and role not in unmapped:
                    yield f'{role} = {{ node = "ns=2;s={name}"{unit} }}'

        text = ['endpoint = "opc.tcp://127.0.0.1:1"', 'security.policy = "none"', "[plant]"]
        text += lines("")
        for i, name in enumerate("ABC"):
            text += ["[[boiler]]", f'name = "{name}"', *lines(str(i))]
        (folder / "link.toml").write_text("\n".join(text), encoding="utf-8")
        return load_link(folder / "link.toml")

    def told(self):
        """Every alarm that was raised, in one text."""
        return " ".join({alarm.text: None for state in self.states for alarm in state.alarms})


def alone(house, minutes, script):
    while house.time < 60 * minutes:
        script(house)
        house.advance()
    return house


def controlled(house, minutes, script, folder, unmapped=(), between=None, **values):
    """The same under `live --write`. `between` may act between two cycles."""
    link, site = house.link(folder, unmapped), site_of(scenario(**values), False, now=DATE)
    house.lag = 0.0
    timing = Timing(lambda: DATE + house.time, lambda: house.time + house.lag, lambda _: None)
    with (
        closing(Log(folder / "log", site.study, link.log)) as log,
        closing(Decider(site, None, 120.0)) as decider,
    ):
        supervisor = Supervisor(site, link, house, decider, log, True, timing)
        while house.time < 60 * minutes:
            supervisor.poll()
            house.states.append(supervisor.state)
            if between:
                between(house, supervisor)
            script(house)
            house.advance()
    return house


def ramp(*points):
    """Straight lines through (minute, t/h), with a ripple of 2 %."""
    minutes, flows = zip(*points, strict=True)
    return lambda time: np.interp(time / 60, minutes, flows) * (1 + 0.02 * math.sin(time / 150))
