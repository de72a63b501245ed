"""`steamfleet run`."""

import argparse
import textwrap

from steamfleet.cli.options import STRATEGIES, add_simulation, print_table, scenario_from


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--strategy", choices=STRATEGIES, help="default: the scenario's, or static")
    add_simulation(parser, "results")


def execute(args: argparse.Namespace) -> None:
    from steamfleet.api import run
    from steamfleet.results.summary_text import figures_of_merit, headline, unit_notes

    scenario = scenario_from(args)
    result = run(scenario, args.out, models=args.models, report=not args.no_report, progress=True)
    print(f"{scenario.name}: {headline(result.summary)}")
    print_table(figures_of_merit(result.summary), right=False)
    for note in unit_notes(result.summary):
        print(textwrap.fill(f"Note: {note}", 100))
    print(f"Results: {args.out}" if args.no_report else f"Report: {args.out / 'report.html'}")
