"""`steamfleet compare`."""

import argparse

from steamfleet.cli.options import add_simulation, print_table, scenario_from


def configure(parser: argparse.ArgumentParser) -> None:
    add_simulation(parser, "comparison")


def execute(args: argparse.Namespace) -> None:
    from steamfleet.api import compare
    from steamfleet.results.comparison_text import standings, verdict

    report = not args.no_report
    result = compare(
        scenario_from(args), args.out, models=args.models, report=report, progress=True
    )
    print(verdict(result.summary))
    print_table(standings(result.summary))
    print(f"Report: {args.out / 'report.html'}" if report else f"Results: {args.out}")
