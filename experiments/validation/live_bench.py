"""An emulated plant and `steamfleet live` in one process, in step, for faults and long runs.

At each of the plant's steps the bench calls a script, and then lets the client make its cycle.
They talk over OPC UA on loopback, or with `served=None` through the PLC's table alone.
"""

import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from steamfleet import Scenario
from steamfleet.building.study import prepare
from steamfleet.control.interface import Command, Measurements
from steamfleet.live.cycle.authority import Timing
from steamfleet.live.cycle.deciding import Decider
from steamfleet.live.cycle.supervisor import Supervisor
from steamfleet.live.emulator.emulation import Emulation
from steamfleet.live.emulator.plc import points_of
from steamfleet.live.emulator.server import PlantServer
from steamfleet.live.emulator.table import CLOCK, HEARTBEAT, REMOTE, Point, Table, link_text
from steamfleet.live.link import load_link
from steamfleet.live.log import Log
from steamfleet.live.opcua.client import OpcUaWire
from steamfleet.live.site import for_a_plant, site_of
from steamfleet.live.wire import GOOD, SERVER_TIME, LinkDown, NodeFacts, Value, Wire
from steamfleet.scenario.demand import demand_profile
from steamfleet.simulation.own.strategy import Factory, unnamed

MONDAY = 1_799_020_800.0
"""2027-01-04 00:00 UTC: the date at which a bench begins."""


class FaultyTable(Table):
    """`answer` may stand between a client's write and the tag. `received` has every write."""

    def __init__(self, points: Sequence[Point]) -> None:
        super().__init__(points)
        self.answer: Callable[[Point, Any], str | None] = lambda point, value: None
        self.received: list[tuple[Point, Any, bool]] = []
        """With the switch's position."""

    def write(self, point: Point, value: Any) -> str:
        self.received.append((point, value, self.values[REMOTE].value))
        return self.answer(point, value) or super().write(point, value)


class DirectWire:
    """A `Wire` with no network."""

    def __init__(self, bench: "Bench") -> None:
        self._bench, self._points = bench, {point.node: point for point in bench.table.points}

    def connect(self) -> None:
        if not self._bench.listening:
            raise LinkDown("The server is down.")

    def close(self) -> None:
        pass

    def read(self, nodes: Sequence[str]) -> list[Value]:
        self.connect()
        values, now = self._bench.table.values, Value(time.time())
        return [now if node == SERVER_TIME else values[self._points[node]] for node in nodes]

    def describe(self, nodes: Sequence[str]) -> list[NodeFacts]:
        return [
            NodeFacts(point.kind, point.writable) for point in map(self._points.__getitem__, nodes)
        ]

    def write(self, values: Mapping[str, tuple[Any, str]]) -> list[str]:
        self.connect()
        table = self._bench.table
        table.writes += len(values)
        return [table.write(self._points[node], value) for node, (value, _) in values.items()]


def without(*roles: str) -> Callable[[str], str]:
    """An `edit` that takes these signals out of the link file."""
    return lambda text: re.sub(rf"(?m)^({'|'.join(roles)}) = .*\n", "", text)


class Served(NamedTuple):
    server: PlantServer
    port: int
    pins: Path


@contextmanager
def serving(scenario: Scenario, folder: Path) -> Iterator[Served]:
    """A server takes seconds to make, so benches with the same tags share one."""
    study, pins = prepare(scenario), folder / "certificates"
    with closing(PlantServer(study.names, Table(points_of(study)), "127.0.0.1", pins)) as server:
        yield Served(server, server.listen(0), pins)


class Step(NamedTuple):
    """What the plant did in one step. `orders` are the commands that a heartbeat latched in it."""

    time: float
    following: bool
    steam: np.ndarray
    mode: np.ndarray
    orders: dict[Point, Any] | None
    received: list[tuple[Point, Any, bool]]
    state: Any


class Bench:
    """`told` is the client's scenario, if that is another, and `edit` changes the link file.

    With `record`, `steps` has a `Step` for each of the plant's.
    """

    def __init__(
        self,
        scenario: Scenario,
        folder: Path,
        served: Served | None = None,
        *,
        write: bool = True,
        own: Factory | None = None,
        told: Scenario | None = None,
        edit: Callable[[str], str] = str,
        timeout: float = 120.0,
        record: bool = True,
    ) -> None:
        scenario = for_a_plant(scenario)
        demand = demand_profile(scenario.demand)
        self.study = study = prepare(scenario, duration=demand.duration)
        self.folder, self.served, self.table = folder, served, FaultyTable(points_of(study))
        endpoint = f"opc.tcp://127.0.0.1:{served.port if served else 1}"
        text = link_text(self.table.points, study.names, endpoint, served and str(served.pins))
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "link.toml").write_text(edit(text), encoding="utf-8")
        self.link = load_link(folder / "link.toml")
        self.site = site_of(told or scenario, self.link.emulated, now=MONDAY)
        self._settings = write, own and unnamed(own), timeout, record
        self.time, self.clock_error = 0.0, 0.0
        self.listening, self.frozen = True, False
        self.client: Supervisor | None = None
        self.steps: list[Step] = []
        self._stack = ExitStack()
        self._script: Callable[[Bench], None] = lambda bench: None
        self._orders: dict[Point, Any] | None = None
        self.emulation = Emulation(study, demand, self.table, self._pause)
        self.emulation.plc = self
        if served:
            served.server.table = self.table

    def run(
        self, script: Callable[["Bench"], None] | None = None, client: bool = True
    ) -> dict[str, Any]:
        """The run's summary. With no `client`, the plant is under its PLC alone."""
        self._script = script or self._script
        if client:
            self.start_client()
        try:
            return self.emulation.simulate()
        finally:
            self.kill_client()
            if not self.listening:
                self.start_server()

    def start_client(self) -> None:
        write, own, timeout, _ = self._settings
        wire: Wire = OpcUaWire(self.link) if self.served else DirectWire(self)
        self.log = Log(self.folder / "log", self.site.study, self.link.log)
        decider = Decider(self.site, own, timeout)
        for part in (wire, self.log, decider):
            self._stack.callback(part.close)
        timing = Timing(
            lambda: MONDAY + self.time + self.clock_error, lambda: self.time, lambda _: None
        )
        self.client = Supervisor(self.site, self.link, wire, decider, self.log, write, timing)

    def kill_client(self) -> None:
        """It has no time to hand control back."""
        self.client = None
        self._stack.close()

    def stop_server(self) -> None:
        self.listening = False
        if self.served:
            self.served.server.stop()

    def start_server(self) -> None:
        """What clients had written is lost."""
        blank = Table(self.table.points).values
        self.table.values |= {point: blank[point] for point in self.table.commands}
        self.listening = True
        if self.served:
            self.served.server.listen(self.served.port)

    def set(
        self, point: Point, value: Any, status: str = GOOD, source: float | None = None
    ) -> None:
        self.table.values[point] = Value(value, status, source)

    def step(self, measured: Measurements, demand: float) -> Command:
        plc = self.emulation.controls
        command = plc.step(measured, demand)
        received, self.table.received = self.table.received, []
        if self._settings[3] and command.mode is not None:
            state = self.client and self.client.state
            self.steps.append(
                Step(
                    self.time,
                    plc.following,
                    command.steam,
                    command.mode,
                    self._orders,
                    received,
                    state,
                )
            )
        return command

    def _pause(self, now: float) -> None:
        self.time, table = now, self.table
        self.set(CLOCK, now + self.clock_error + (0.0 if self.link.emulated else MONDAY))
        self._script(self)
        if self.served:
            self.served.server.show()
        beat = table.values[HEARTBEAT].value
        if self.client and not self.frozen:
            self.client.poll()
        self._orders = None
        if table.values[HEARTBEAT].value not in (beat, 0):
            self._orders = {point: table.values[point].value for point in table.commands}
