"""`steamfleet compare`."""

import argparse

from steamfleet.cli.options import (
    add_extra,
    add_simulation,
    extra_from,
    print_table,
    scenario_from,
    wrapped,
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--workers", type=int, metavar="N", help="runs at once (default: one per core)"
    )
    add_extra(parser)
    add_simulation(parser, "comparison")


def execute(args: argparse.Namespace) -> None:
    from steamfleet.api import compare
    from steamfleet.reporting.comparison_text import hindsight, sources, standings, tables_to_paste
    from steamfleet.reporting.summary_text import unit_notes
    from steamfleet.reporting.verdict import advice, cautions, findings
    from steamfleet.results.saving import TUNED

    report = not args.no_report
    comparison = compare(
        scenario_from(args), args.out, extra=extra_from(args), models=args.models,
        workers=args.workers, report=report, progress=True,
    ).summary  # fmt: skip
    tuned = comparison["strategies"][TUNED]
    print(wrapped(advice(comparison)))
    for line in findings(comparison):
        print(wrapped(line, "- "))
    for note in (*unit_notes(tuned), *cautions(comparison)):
        print(wrapped(f"Note: {note}"))
    for table in (sources(comparison), standings(comparison)):
        print()
        print_table(table)
    print(f"\n{wrapped(hindsight(comparison))}\n\n{tables_to_paste(comparison)}")
    print(f"Report: {args.out / 'report.html'}" if report else f"Results: {args.out}")
