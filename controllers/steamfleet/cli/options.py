"""Flags that several commands share, and the tables that they print."""

import argparse
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from steamfleet import units
from steamfleet.cli.demand import add_read_arguments, read_arguments
from steamfleet.errors import InputError

if TYPE_CHECKING:
    from steamfleet.scenario.schema import Scenario
    from steamfleet.simulation.own.strategy import Factory

_KEYS = {
    "demand": "demand.file",
    "start": "demand.start",
    "duration": "demand.duration",
    "engine": "control.engine",
    "solver": "control.solver",
    "interval": "output.interval",
    "format": "output.format",
    "exporter": "exporter",
}


def add_scenario(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", nargs="?", default="paper", metavar="SCENARIO",
        help="a TOML file, or the name of a bundled scenario (default: paper)")  # fmt: skip
    add("--set", action="append", default=[], metavar="KEY=VALUE",
        help="change any scenario value, as in boiler.B1.cost=90; may be repeated")  # fmt: skip
    add("--exporter", choices=("auto", "embedded", "openmodelica"), help="how FMUs are built")


def add_solver(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--solver", choices=("auto", "scip", "couenne"), help="the high level's MINLP solver")
    add("--models", type=Path, metavar="FILE", help="models from `steamfleet identify`")


def add_simulation(parser: argparse.ArgumentParser, out: str, recorded: bool = True) -> None:
    add_scenario(parser)
    add_solver(parser)
    add = parser.add_argument
    add("--out", type=Path, default=Path(out), metavar="DIR", help=f"default: {out}")
    add("--engine", choices=("auto", "reference", "fast"))
    add("--demand", metavar="FILE", help="a demand file, in place of the scenario's demand")
    add("--forecast", metavar="F", help="for lookahead: history (default), perfect, or a file")
    add("--start", metavar="TIME", help="how far into the demand to begin, such as 30d, or a date")
    add("--duration", metavar="TIME", help="such as 90min or 7d")
    if recorded:
        add("--interval", metavar="TIME", help="time between recorded rows (default: 10s)")
        add("--format", choices=("csv", "parquet"), help="of the time series (default: csv)")
    add("--no-report", action="store_true", help="leave out the report and its figures")
    add_read_arguments(parser)


def add_extra(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--extra", action="append", default=[], metavar="FILE.py:CLASS",
        help="also run a strategy of your own; may be repeated")  # fmt: skip


def extra_from(args: argparse.Namespace) -> dict[str, "Factory"]:
    """Each under the name of its class."""
    from steamfleet.simulation.own.strategy import from_file

    pairs = [from_file(reference) for reference in args.extra]
    if len(dict(pairs)) < len(pairs):
        raise InputError("--extra names two classes alike. Rename one.")
    return dict(pairs)


def scenario_from(args: argparse.Namespace) -> "Scenario":
    """The scenario, with the flags laid over it."""
    from steamfleet.scenario.loading import load_scenario

    flags = vars(args)
    values = {key: flags[flag] for flag, key in _KEYS.items() if flags.get(flag) is not None}
    if "demand" in flags:
        values |= {f"demand.{key}": value for key, value in read_arguments(args).items()}
    if flags.get("forecast") is not None:
        from steamfleet.scenario.editing import forecast_values

        values |= forecast_values(flags["forecast"])
    for assignment in args.set:
        key, text = split_assignment(assignment, "--set")
        values[key] = toml_value(text)
    scenario = load_scenario(args.scenario)
    return scenario.with_values(values) if values else scenario


def split_assignment(assignment: str, flag: str) -> tuple[str, str]:
    key, equals, text = assignment.partition("=")
    if not (equals and key.strip()):
        raise InputError(f"{flag} takes KEY=VALUE, and got {assignment!r}.")
    return key.strip(), text.strip()


def toml_value(text: str) -> Any:
    """A TOML value, or the text itself: a shell has usually eaten the quotes."""
    import tomllib

    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def flow(text: str) -> float:
    try:
        return units.quantity(text, "mass_flow")
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def print_table(rows: Sequence[Sequence[str]], right: bool = True) -> None:
    """The first column is aligned left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = [
            cell.rjust(width) if right and i else cell.ljust(width)
            for i, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        print("  " + "  ".join(cells).rstrip())


def wrapped(text: str, mark: str = "") -> str:
    """A line never breaks before a percent sign."""
    held = text.replace(" %", "\0%")
    lines = textwrap.fill(held, 100, initial_indent=mark, subsequent_indent=" " * len(mark))
    return lines.replace("\0%", " %")
