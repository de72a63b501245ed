"""`steamfleet live`."""

import argparse
import math
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from steamfleet import units
from steamfleet.cli.options import add_scenario, add_solver, print_table, scenario_from
from steamfleet.cli.run import add_strategy, own_strategy
from steamfleet.errors import InputError, RunError

if TYPE_CHECKING:
    from steamfleet.live.link import Link
    from steamfleet.live.wire import Wire


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--link", type=Path, default=Path("link.toml"), metavar="FILE",
        help="how to reach the plant (default: link.toml)")  # fmt: skip
    add("--write", action="store_true", help="control the plant; otherwise nothing is written")
    add("--check", action="store_true", help="read every tag once, and report")
    add("--browse", action="store_true", help="list an OPC UA server's variables")
    add("--debug", action="store_true", help="log every request and answer, in DIR/debug.log")
    add("--duration", dest="lasting", metavar="TIME", help="of the plant's time (default: no end)")
    add("--out", type=Path, default=Path("live"), metavar="DIR", help="for the log (default: live)")
    add("--page", metavar="[HOST:]PORT",
        help="where to serve the operator's page, or `none` (default: 127.0.0.1:8480)")  # fmt: skip
    add_strategy(parser)
    add_scenario(parser)
    add_solver(parser)
    add("--engine", choices=("auto", "reference", "fast"), help="auto is fast")
    add("--forecast", metavar="F", help="for lookahead: history (default), or a file")


def execute(args: argparse.Namespace) -> None:
    from steamfleet.live.debug_log import LoggedWire, debug_log
    from steamfleet.live.link import load_link
    from steamfleet.live.protocols import protocol_of

    if args.browse and (args.write or args.check):
        raise InputError("--browse only lists. Give it without --write and --check.")
    duration = math.inf if args.lasting is None else units.quantity(args.lasting, "time")
    if duration <= 0:
        raise InputError(f"--duration is {args.lasting}. Give a time such as 90min.")
    link = load_link(args.link, signals=not args.browse)
    link.require_security(args.write)
    with ExitStack() as stack:
        if args.debug:
            stack.enter_context(debug_log(args.out / "debug.log"))
        if args.browse:
            _browse(link)
        else:
            wire = protocol_of(link.endpoint).wire_for(link)
            _check_or_run(args, link, LoggedWire(wire) if args.debug else wire, duration)


def _browse(link: "Link") -> None:
    from steamfleet.live.opcua import require_asyncua

    if link.over_modbus:
        raise InputError(
            "--browse is for OPC UA: Modbus has no list of its registers.\n"
            "Take their addresses from the controller's manual, and try them with --check."
        )
    require_asyncua()
    from steamfleet.live.opcua.browsing import browse

    rows = browse(link)
    print_table(rows, right=False)
    print(f"{link.endpoint} has {len(rows) - 1} variables. Nothing was written.")


def _check_or_run(args: argparse.Namespace, link: "Link", wire: "Wire", duration: float) -> None:
    from steamfleet.identification.storage import load_models
    from steamfleet.live.check import check
    from steamfleet.live.session import run_live
    from steamfleet.live.site import site_of
    from steamfleet.simulation.own.strategy import unnamed

    own = own_strategy(args)
    site = site_of(scenario_from(args), link.emulated, args.models and load_models(args.models))
    if args.check:
        rows, problems = check(site, link, wire, args.write)
        print_table(rows, right=False)
        if problems:
            raise RunError("\n  ".join((f"The check of {link.endpoint} found:", *problems)))
        print(f"All {len(rows) - 1} signals of {link.endpoint} are sound. Nothing was written.")
        if args.write:
            print("A wrong scale on a written signal cannot be seen here: check those by hand.")
        return
    run_live(
        site, link, wire, args.out, own=own and unnamed(own), write=args.write, duration=duration,
        page=args.page, say=partial(print, flush=True),
    )  # fmt: skip
