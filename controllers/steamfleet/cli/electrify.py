"""`steamfleet electrify`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, cast

from steamfleet.cli.demand import add_read_arguments
from steamfleet.cli.options import add_scenario, print_table, scenario_from, wrapped

if TYPE_CHECKING:
    from steamfleet.electrification.summary import ElectrificationSummary


def configure(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    add = parser.add_argument
    add("--investment", required=True, metavar="PRICE",
        help='of the boiler, installed, per kW drawn, as in "150 €/kW"')  # fmt: skip
    add("--sizes", metavar="POWERS",
        help='electric power drawn, as in "1 MW,3 MW" (default: up to ten that suit)')  # fmt: skip
    add("--connection", default="0", metavar="SUM",
        help='the part of the investment that is the same for all, as in "200000 €"')  # fmt: skip
    add("--upkeep", default="0", metavar="PERCENT",
        help='of the investment each year, as in "2 %%" (default: none)')  # fmt: skip
    add("--life", metavar="YEARS", help="in which a size must pay (default: 15)")
    add("--interest", metavar="PERCENT", help="that it must earn (default: 8 %%)")
    add("--max-payback", metavar="YEARS", help="the rule in place of --life and --interest")
    add("--from", dest="first", metavar="DATE",
        help="the first day of the year (default: the prices' last year)")  # fmt: skip
    add("--out", type=Path, default=Path("electrification"), metavar="DIR",
        help="default: electrification")  # fmt: skip
    add("--demand", metavar="FILE", help="a demand file, in place of the scenario's demand")
    add("--start", metavar="TIME", help="how far into the demand to begin, such as 30d, or a date")
    add("--duration", metavar="TIME", help="of the demand; under a year, its whole file is used")
    add("--no-report", action="store_true", help="leave out the report and its figures")
    add_read_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    from steamfleet.api import electrify
    from steamfleet.electrification import wording

    result = electrify(
        scenario_from(args), args.out, investment=args.investment, sizes=args.sizes,
        connection=args.connection, upkeep=args.upkeep, life=args.life, interest=args.interest,
        max_payback=args.max_payback, first=args.first,
        report=not args.no_report, progress=True,
    )  # fmt: skip
    summary = cast("ElectrificationSummary", result.summary)
    print(wrapped(wording.verdict(summary)), end="\n\n")
    print_table(wording.size_table(summary))
    print()
    for line in (*wording.turning_points(summary), wording.rule(summary)):
        print(wrapped(line, "- "))
    for note in (*summary["cautions"], wording.no_forecast(summary)):
        print(wrapped(f"Note: {note}"))
    print(f"Results: {args.out}" if args.no_report else f"Report: {args.out / 'report.html'}")
