"""`steamfleet audit`."""

import argparse
from pathlib import Path

from steamfleet.cli.demand import add_read_arguments, read_arguments
from steamfleet.cli.options import print_table, toml_value
from steamfleet.common.fuels import FUELS
from steamfleet.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("logs", nargs="+", type=Path, metavar="LOG", help="steam and fuel per boiler")
    add("--out", type=Path, default=Path("audit"), metavar="DIR", help="default: audit")
    add("--plant", metavar="ID_OR_NAME", help="the plant to take from an EPA file")
    add("--price", metavar="P", help='of the fuel, as in "45 €/MWh" or "4 $/MMBtu"')
    add(
        "--meter-error",
        default="2",
        metavar="PERCENT",
        help="that 95 %% of meters are within (default: 2)",
    )
    add("--pair", action="append", default=[], metavar="NAME=STEAM,FUEL",
        help="a boiler's columns or tags, if their names do not tell; repeatable")  # fmt: skip
    add("--fuel", help=f"one of: {', '.join(FUELS)}. Default: natural gas")
    add("--basis", choices=("lower", "higher"), help="the heating value that logged heat is on")
    add("--steam-unit", metavar="UNIT", help="where the log does not state it")
    add("--fuel-unit", metavar="UNIT", help="where the log does not state it")
    add("--no-report", action="store_true", help="leave out the report and its figures")
    add_read_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    from steamfleet.api import audit
    from steamfleet.auditing import report

    try:
        meter_error = float(args.meter_error.removesuffix("%"))
    except ValueError:
        raise InputError(
            f"--meter-error is {args.meter_error!r}. Give a percentage, as in 1.5."
        ) from None
    price = args.price and toml_value(args.price)
    summary = audit(
        args.logs, args.out, plant=args.plant, price=price, meter_error=meter_error,
        pairs=[_pair(text) for text in args.pair], fuel=args.fuel, basis=args.basis,
        steam_unit=args.steam_unit, fuel_unit=args.fuel_unit, report=not args.no_report,
        progress=True, **read_arguments(args),
    ).summary  # fmt: skip
    print(report.verdict(summary), end="\n\n")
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
