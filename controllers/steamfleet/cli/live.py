"""`steamfleet live`."""

import argparse
import math
from functools import partial
from pathlib import Path

from steamfleet import units
from steamfleet.cli.options import add_scenario, add_solver, print_table, scenario_from
from steamfleet.cli.run import add_strategy, own_strategy
from steamfleet.errors import InputError, RunError


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--link", type=Path, default=Path("link.toml"), metavar="FILE",
        help="how to reach the plant (default: link.toml)")  # fmt: skip
    add("--write", action="store_true", help="control the plant; otherwise nothing is written")
    add("--check", action="store_true", help="read every tag once, and report")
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
    from steamfleet.identification.storage import load_models
    from steamfleet.live.check import check
    from steamfleet.live.link import load_link
    from steamfleet.live.protocols import protocol_of
    from steamfleet.live.session import run_live
    from steamfleet.live.site import site_of
    from steamfleet.simulation.own.strategy import unnamed

    duration = math.inf if args.lasting is None else units.quantity(args.lasting, "time")
    if duration <= 0:
        raise InputError(f"--duration is {args.lasting}. Give a time such as 90min.")
    link = load_link(args.link)
    link.require_security(args.write)
    wire, own = protocol_of(link.endpoint).wire_for(link), own_strategy(args)
    site = site_of(scenario_from(args), link.emulated, args.models and load_models(args.models))
    if args.check:
        rows, problems = check(site, link, wire, args.write)
        print_table(rows, right=False)
        if problems:
            raise RunError("\n  ".join((f"The check of {link.endpoint} found:", *problems)))
        print(f"All {len(rows) - 1} signals of {link.endpoint} are sound. Nothing was written.")
        return
    run_live(
        site, link, wire, args.out, own=own and unnamed(own), write=args.write, duration=duration,
        page=args.page, say=partial(print, flush=True),
    )  # fmt: skip
