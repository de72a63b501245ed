"""`steamfleet audit`."""

import argparse
from pathlib import Path

from steamfleet.cli.demand import add_read_arguments, read_arguments
from steamfleet.cli.options import print_table
from steamfleet.common.fuels import FUELS
from steamfleet.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("logs", nargs="+", type=Path, metavar="LOG", help="steam and fuel per boiler")
    add("--out", type=Path, default=Path("audit"), metavar="DIR", help="default: audit")
    add("--plant", metavar="ID_OR_NAME", help="the plant to take from an EPA file")
    add("--price", action="append", metavar="[NAME=]P",
        help='as in "45 €/MWh", or "wood=20 €/MWh" for a fuel or a boiler; repeatable')  # fmt: skip
    add(
        "--meter-error",
        default="2",
        metavar="PERCENT",
        help="that 95 %% of meters are within (default: 2)",
    )
    add("--pair", action="append", default=[], metavar="NAME=STEAM,FUEL",
        help="a boiler's columns or tags, if their names do not tell; repeatable")  # fmt: skip
    add("--fuel", action="append", metavar="[BOILER=]FUEL",
        help=f"one of: {', '.join(FUELS)}; repeatable. By default the log tells, or else it is "
        "natural gas")  # fmt: skip
    add("--exclude", action="append", default=[], metavar="BOILER", help="leave it out; repeatable")
    add("--must-run", action="append", default=[], metavar="BOILER",
        help="no schedule stops it; repeatable")  # fmt: skip
    add("--from", dest="first", metavar="DATE", help="the first day to audit")
    add("--to", dest="last", metavar="DATE", help="the last day to audit")
    add("--basis", choices=("lower", "higher"), help="the heating value that logged heat is on")
    add("--steam-unit", metavar="UNIT", help="where the log does not state it")
    add("--fuel-unit", metavar="UNIT", help="where the log does not state it")
    add("--no-report", action="store_true", help="leave out the report and its figures")
    add_read_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    from steamfleet.api import audit
    from steamfleet.auditing import report
    from steamfleet.auditing.verdict import verdict

    summary = audit(
        args.logs, args.out, plant=args.plant, price=args.price, meter_error=args.meter_error,
        pairs=[_pair(text) for text in args.pair], fuel=args.fuel, basis=args.basis,
        steam_unit=args.steam_unit, fuel_unit=args.fuel_unit, report=not args.no_report,
        exclude=args.exclude, must_run=args.must_run, first=args.first, last=args.last,
        progress=True, **read_arguments(args),
    ).summary  # fmt: skip
    print(verdict(summary), end="\n\n")
    print_table(report.saving_table(summary))
    print()
    print_table(report.pairing_table(summary), right=False)
    print("", *(f"- {text}" for text in (*report.findings(summary), *summary["notes"])), sep="\n")
    print(f"\nScenario: {args.out / 'scenario.toml'}")
    print(f"Results: {args.out}" if args.no_report else f"Report: {args.out / 'report.html'}")


def _pair(text: str) -> tuple[str, str, str]:
    name, _, columns = text.partition("=")
    parts = [part.strip() for part in (name, *columns.split(","))]
    if len(parts) != 3 or not all(parts):
        raise InputError(
            f"--pair takes NAME=STEAM,FUEL, and got {text!r}.\n"
            "Give a column by its number if its name has a comma in it."
        )
    return parts[0], parts[1], parts[2]
