"""`steamfleet run`."""

import argparse
import textwrap
from typing import TYPE_CHECKING, Any

from steamfleet.cli.options import add_simulation, print_table, scenario_from
from steamfleet.common.strategies import STRATEGIES

if TYPE_CHECKING:
    from steamfleet.simulation.own.strategy import Factory

_CHOICES = f"{', '.join(STRATEGIES)}, or FILE.py:CLASS for your own"


def configure(parser: argparse.ArgumentParser) -> None:
    add_strategy(parser)
    add_simulation(parser, "results")


def add_strategy(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--strategy", type=_strategy, metavar="NAME",
        help=f"{_CHOICES} (default: the scenario's, or static)")  # fmt: skip


def _strategy(text: str) -> str:
    if text not in STRATEGIES and ":" not in text:
        raise argparse.ArgumentTypeError(f"invalid choice: {text!r} (choose from {_CHOICES})")
    return text


def own_strategy(args: argparse.Namespace) -> "Factory | None":
    """The user's. One of ours goes into `args.set`."""
    from steamfleet.simulation.own.strategy import from_file

    if args.strategy in STRATEGIES:  # `--set` comes after it, and has the last word
        args.set.insert(0, f"control.strategy={args.strategy}")
    elif args.strategy:
        return from_file(args.strategy)[1]
    return None


def execute(args: argparse.Namespace) -> None:
    from steamfleet.api import run

    own = own_strategy(args)
    scenario = scenario_from(args)
    result = run(
        scenario, args.out, strategy=own, models=args.models, report=not args.no_report,
        progress=True,
    )  # fmt: skip
    print_results(result.summary, args)


def print_results(summary: dict[str, Any], args: argparse.Namespace) -> None:
    from steamfleet.reporting.electricity_text import electricity_notes
    from steamfleet.reporting.summary_text import (
        audit_warnings,
        headline,
        terminal_figures,
        unit_notes,
    )

    print(f"{summary['name']}: {headline(summary)}")
    print_table(terminal_figures(summary), right=False)
    for note in (*audit_warnings(summary), *unit_notes(summary), *electricity_notes(summary)):
        print(textwrap.fill(f"Note: {note}", 100))
    print(f"Results: {args.out}" if args.no_report else f"Report: {args.out / 'report.html'}")
