"""`steamfleet emulate`: a run whose strategy is a PLC that listens."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, Protocol

from steamfleet.building.study import Study, prepare
from steamfleet.errors import InputError
from steamfleet.files import replacing
from steamfleet.identification.model import BoilerModel
from steamfleet.live.emulator.pace import Pace
from steamfleet.live.emulator.plc import Plc, points_of
from steamfleet.live.emulator.registers import link_keys, register_map
from steamfleet.live.emulator.table import FIRST_LINE, Table, link_text
from steamfleet.live.link import certificates_of, is_loopback
from steamfleet.live.site import for_a_plant
from steamfleet.results.block import Block
from steamfleet.scenario.demand import Profile, demand_profile
from steamfleet.scenario.schema import Scenario
from steamfleet.simulation.runner import Run
from steamfleet.threads import one_blas_thread

_EVERYWHERE = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class Server(Protocol):
    """What serves the PLC's table to clients."""

    def listen(self, port: int) -> int: ...

    def show(self) -> None: ...

    def stop(self) -> None: ...

    def close(self) -> None: ...


class Emulation(Run):
    """It begins in the state in which `run` begins. `pause` is called at each step."""

    def __init__(
        self, study: Study, demand: Profile, table: Table, pause: Callable[[float], None]
    ) -> None:
        self.table, self.controls = table, Plc(study, demand, table, pause)
        super().__init__(study, demand, time.perf_counter(), plc=self.controls)
        self.name = "emulated"
        self.ended: Callable[[], None] = lambda: None

    def simulate(self, *sinks: Callable[[Block], None]) -> dict[str, Any]:
        """No client is served while the report is drawn."""
        try:
            return super().simulate(*sinks)
        finally:
            self.ended()

    def summary(self) -> dict[str, Any]:
        """The scenario's strategy gave only the starting state."""
        return super().summary() | {
            "forecast": None,
            "solvers": {},
            "tube": None,
            "writes": self.table.writes,
            "remote_s": self.controls.remote_s,
        }


@one_blas_thread()
def emulate(
    scenario: Scenario,
    link: Path,
    out: Path,
    *,
    host: str,
    port: int,
    speed: float,
    wait: float,
    modbus: bool = False,
    secure: bool = True,
    models: Sequence[BoilerModel] | None = None,
    report: bool = True,
    say: Callable[[str], None] = print,
) -> dict[str, Any]:
    """Serve the scenario's plant until its demand ends, and write a run's results to `out`.

    `link` is written once the server listens. `speed` and `wait` are those of `Pace`.
    The protocol is OPC UA, unless `modbus`.
    """
    if modbus and secure and not is_loopback(host):
        raise InputError(
            f"Modbus has no security, so whoever can reach {host} could command this plant.\n"
            "Add --no-security if that is meant."
        )
    _refuse_to_replace_users_file(link)
    scenario = for_a_plant(scenario)
    demand = demand_profile(scenario.demand)
    study = prepare(scenario, models, True, demand.duration)
    table, pins = Table(points_of(study)), certificates_of(link) if secure and not modbus else None
    registers = None
    if modbus:
        registers = {point: link_keys(at) for point, at in register_map(table.points).items()}
    pace, followed = Pace(table, speed, wait), False
    interruption: KeyboardInterrupt | None = None

    def pause(now: float) -> None:
        nonlocal followed, interruption
        if interruption:
            raise interruption
        server.show()
        if now == 0:  # so that the first client finds the plant's values
            reached = _EVERYWHERE.get(host, host)
            reached = f"[{reached}]" if ":" in reached else reached
            endpoint = f"{'modbus' if modbus else 'opc.tcp'}://{reached}:{server.listen(port)}"
            folder = pins.name if pins else None
            with replacing(link) as temporary:
                text = link_text(table.points, study.names, endpoint, folder, registers)
                temporary.write_text(text, encoding="utf-8")
            say(f"Serving {scenario.name} at {endpoint}. Its link file is {link}.")
        if followed != run.controls.following:
            followed = not followed
            say(f"{now:.0f} s: {'a client' if followed else 'the PLC'} has control.")
        try:
            pace.pause()
        except KeyboardInterrupt as error:  # the step is finished, so that there are results
            interruption = error

    run = Emulation(study, demand, table, pause)
    with closing(_server(study, table, host, pins, modbus)) as server:
        run.ended = server.stop
        return run.write(out, report)


def _server(study: Study, table: Table, host: str, pins: Path | None, modbus: bool) -> Server:
    """Only the library of the chosen protocol is imported."""
    if modbus:
        from steamfleet.live.emulator.modbus_server import ModbusPlantServer

        return ModbusPlantServer(table, host)
    from steamfleet.live.emulator.server import PlantServer

    return PlantServer(study.names, table, host, pins)


def _refuse_to_replace_users_file(link: Path) -> None:
    content = link.read_bytes() if link.is_file() else b""
    if link.is_dir() or (content.strip() and not content.startswith(FIRST_LINE.encode())):
        raise InputError(
            f"{link} was not written by `steamfleet emulate`, and is left as it is.\n"
            "Choose another name with --link."
        )
