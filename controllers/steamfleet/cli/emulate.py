"""`steamfleet emulate`."""

import argparse
import math
from functools import partial
from pathlib import Path

from steamfleet import units
from steamfleet.cli.options import add_simulation, scenario_from
from steamfleet.cli.run import print_results
from steamfleet.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--link", type=Path, default=Path("link.toml"), metavar="FILE",
        help="the link file to write (default: link.toml)")  # fmt: skip
    add("--port", type=int, default=4840, metavar="N", help="default: 4840; 0 for a free one")
    add("--host", default="127.0.0.1", help="the address to listen on (default: 127.0.0.1)")
    add("--speed", type=float, default=1.0, metavar="X", help="times real time (default: 1)")
    add("--wait", default="10s", metavar="TIME",
        help="the real time that the first step waits for a client (default: 10s)")  # fmt: skip
    add("--no-security", action="store_true", help="neither sign nor encrypt")
    add_simulation(parser, "emulation")


def execute(args: argparse.Namespace) -> None:
    from steamfleet.identification.storage import load_models
    from steamfleet.live.emulator.emulation import emulate
    from steamfleet.live.opcua import require_asyncua

    require_asyncua()
    if not (math.isfinite(args.speed) and args.speed >= 1):
        raise InputError(f"--speed is {args.speed:g}. Give 1 for real time, or more.")
    if not 0 <= args.port <= 65535:
        raise InputError(f"--port is {args.port}. Give one up to 65535, or 0 for a free one.")
    if not args.host.strip():
        raise InputError("--host is empty. Give an address, such as 127.0.0.1.")
    summary = emulate(
        scenario_from(args), args.link, args.out, host=args.host, port=args.port, speed=args.speed,
        wait=min(units.quantity(args.wait, "time"), 86400.0), secure=not args.no_security,
        models=args.models and load_models(args.models), report=not args.no_report,
        say=partial(print, flush=True),
    )  # fmt: skip
    print(
        f"Clients wrote {summary['writes']} values, and had control for {summary['remote_s']:g} s."
    )
    print_results(summary, args)
