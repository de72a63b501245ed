"""`steamfleet demand`, and the reader's flags for every command that takes a data file."""

import argparse
import sys
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

from steamfleet.data.options import CHOICES, ReadOptions, flag, positive

_FLAGS = {
    "column": ("NAME", "the column (name or number from 1) or tag of the values; A+B adds two"),
    "unit": ("UNIT", "its unit, such as kg/s, t/h, klb/h or MW; t or kg for a totaliser"),
    "peak": ("KG_S", "scale the series to this peak"),
    "time_column": ("NAME", "the column of times, or DATE+TIME for two"),
    "time_unit": ("UNIT", "the unit of numeric times: s, min, h or d"),
    "time_origin": ("DATE", "for numeric times: the date that they count from"),
    "date_order": (None, "the order of day, month and year"),
    "timezone": ("ZONE", "the zone of local times, such as Europe/Rome; UTC for a fixed clock"),
    "decimal": ("MARK", "the decimal mark: point or comma"),
    "encoding": ("NAME", "the text encoding, such as cp1252"),
    "sheet": ("NAME", "the worksheet, Modelica table or file in an archive"),
    "steam_pressure": ("P", "for thermal power: the steam's pressure, such as 9barg"),
    "feed_temperature": ("T", "for thermal power: the feed water's temperature, such as 105degC"),
    "gas_density": ("RHO", "for fuel by normal volume: its density, such as 0.78kg/Nm3"),
    "heating_value": ("LHV", "for fuel as power: its heating value, such as 48MJ/kg"),
    "max_gap": ("TIME", "the longest gap to bridge (default: 7d)"),
    "spikes": (None, "what to do with spikes (default: repair)"),
    "zeros": (None, "what zeros mean (default: only a meter's dropouts are missing)"),
}


def add_read_arguments(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each field of `ReadOptions`, and `--peak`. Each defaults to None."""
    add_read_flags(parser, _FLAGS)


def add_read_flags(parser: argparse.ArgumentParser, names: Iterable[str]) -> None:
    """Add the flags for these fields, and `--totaliser`."""
    group = parser.add_argument_group("reading a data file")
    for name in names:
        metavar, text = _FLAGS[name]
        group.add_argument(flag(name), metavar=metavar, choices=CHOICES.get(name), help=text)
    group.add_argument(
        "--totaliser",
        action=argparse.BooleanOptionalAction,
        help="whether the values are a running total",
    )


def read_arguments(args: argparse.Namespace) -> dict[str, Any]:
    """The reader's flags that were given, by field name, with `peak` in kg/s."""
    names = [*(field.name for field in fields(ReadOptions)), "peak"]
    given = {name: getattr(args, name) for name in names if getattr(args, name) is not None}
    if "peak" in given:
        given["peak"] = positive("peak", given["peak"], "mass_flow")
    return given


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments of `steamfleet demand`."""
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="CSV, TSV, XLSX, Parquet or Modelica table text; also zip or gzip",
    )
    add_read_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    """Print the demand as CSV, and the reader's notes on standard error."""
    from steamfleet.data.reader import load_demand
    from steamfleet.data.sheet import DEMAND_HEADER

    given = read_arguments(args)
    peak = given.pop("peak", None)
    series = load_demand(args.file, ReadOptions(**given), peak)
    for note in series.notes:
        print(f"note: {note}", file=sys.stderr)
    print(",".join(DEMAND_HEADER))
    rows = zip(series.time.tolist(), series.values.tolist(), strict=True)
    sys.stdout.writelines(f"{time:.15g},{value:.12g}\n" for time, value in rows)
