"""`steamfleet emulate`."""

import argparse
import math
from functools import partial
from pathlib import Path

from steamfleet import units
from steamfleet.cli.options import add_simulation, scenario_from
from steamfleet.cli.run import print_results
from steamfleet.errors import InputError

DEFAULT_PORTS = {"opcua": 4840, "modbus": 5020}
"""Modbus has the port 502, on which only an administrator may listen."""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--link", type=Path, default=Path("link.toml"), metavar="FILE",
        help="the link file to write (default: link.toml)")  # fmt: skip
    add("--protocol", choices=tuple(DEFAULT_PORTS), default="opcua", help="default: opcua")
    add("--port", type=int, metavar="N", help="default: 4840, or 5020 for Modbus; 0 for a free one")
    add("--host", default="127.0.0.1", help="the address to listen on (default: 127.0.0.1)")
    add("--speed", type=float, default=1.0, metavar="X", help="times real time (default: 1)")
    add("--wait", default="10s", metavar="TIME",
        help="the real time that the first step waits for a client (default: 10s)")  # fmt: skip
    add("--no-security", action="store_true", help="neither sign nor encrypt")
    add_simulation(parser, "emulation")


def execute(args: argparse.Namespace) -> None:
    from steamfleet.identification.storage import load_models
    from steamfleet.live.emulator.emulation import emulate
    from steamfleet.live.modbus import require_pymodbus
    from steamfleet.live.opcua import require_asyncua

    modbus = args.protocol == "modbus"
    if modbus:
        require_pymodbus()
    else:
        require_asyncua()
    port = DEFAULT_PORTS[args.protocol] if args.port is None else args.port
    if not (math.isfinite(args.speed) and args.speed >= 1):
        raise InputError(f"--speed is {args.speed:g}. Give 1 for real time, or more.")
    if not 0 <= port <= 65535:
        raise InputError(f"--port is {port}. Give one up to 65535, or 0 for a free one.")
    if not args.host.strip():
        raise InputError("--host is empty. Give an address, such as 127.0.0.1.")
    summary = emulate(
        scenario_from(args), args.link, args.out, host=args.host, port=port, speed=args.speed,
        wait=min(units.quantity(args.wait, "time"), 86400.0), secure=not args.no_security,
        modbus=modbus, models=args.models and load_models(args.models),
        report=not args.no_report, say=partial(print, flush=True),
    )  # fmt: skip
    print(
        f"Clients wrote {summary['writes']} values, and had control for {summary['remote_s']:g} s."
    )
    print_results(summary, args)
