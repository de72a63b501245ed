"""`steamfleet sweep`."""

import argparse
from typing import Any

from steamfleet import units
from steamfleet.cli.options import (
    add_extra,
    add_simulation,
    extra_from,
    print_table,
    scenario_from,
    split_assignment,
    toml_value,
)
from steamfleet.errors import InputError, RunError


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what to vary").add_argument
    add("--grid", action="append", default=[], metavar="KEY=A,B,C",
        help="run each of these values, as in control.strategy=lookahead,lead-lag")  # fmt: skip
    add("--random", action="append", default=[], metavar="KEY=LOW:HIGH",
        help="draw from a range, or from A,B,C; boiler.* draws for each boiler")  # fmt: skip
    add("--samples", type=int, metavar="N", help="default: 100 with --random, else 1")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--baseline", metavar="NAME", help="what savings count from (default: lead-lag)")
    add_extra(parser)
    add = parser.add_argument_group("where to run").add_argument
    add("--workers", type=int, metavar="N", help="local processes (default: one per core)")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler, as in tcp://127.0.0.1:8786")
    add("--timeout", default="1h", metavar="TIME", help="wall time for one run (default: 1h)")
    add("--retry-failed", action="store_true", help="run again what failed in an earlier attempt")
    add_simulation(parser, "sweep", recorded=False)


def execute(args: argparse.Namespace) -> None:
    from steamfleet.api import sweep
    from steamfleet.sweeps.findings import count_table, verdict

    grid = {key: _choices(text) for key, text in _assignments(args.grid, "--grid")}
    random = {key: _spread(text) for key, text in _assignments(args.random, "--random")}
    result = sweep(
        scenario_from(args), args.out, grid=grid, random=random, samples=args.samples,
        seed=args.seed, baseline=args.baseline, models=args.models, workers=args.workers,
        scheduler=args.scheduler, timeout=units.quantity(args.timeout, "time"),
        retry_failed=args.retry_failed, report=not args.no_report, progress=True,
        extra=extra_from(args),
    )  # fmt: skip
    summary = result.summary
    print(verdict(summary))
    print_table(count_table(summary))
    print(f"Table: {args.out / 'runs.csv'}")
    if not args.no_report:
        print(f"Report: {args.out / 'report.html'}")
    if summary["failed"] == summary["runs"]:
        raise RunError(f"Every run failed. The first: {result.rows[0]['reason']}")


def _assignments(items: list[str], flag: str) -> list[tuple[str, str]]:
    pairs = [split_assignment(item, flag) for item in items]
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"{flag} names a key twice. List all its values at once.")
    return pairs


def _choices(text: str) -> list[Any]:
    listed = toml_value(f"[{text}]")
    return listed if isinstance(listed, list) else [toml_value(x.strip()) for x in text.split(",")]


def _spread(text: str) -> tuple[Any, ...] | list[Any]:
    if ":" in text and "," not in text:
        return tuple(toml_value(end.strip()) for end in text.split(":"))
    return _choices(text)
