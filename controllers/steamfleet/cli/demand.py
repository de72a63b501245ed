"""`steamfleet demand`, and the reader's flags for every command that takes a data file."""

import argparse
import sys
from dataclasses import fields
from pathlib import Path
from typing import Any

from steamfleet.data.market import Kind
from steamfleet.data.options import CHOICES, ReadOptions, flag, positive
from steamfleet.errors import InputError

_GRID_SERIES: dict[str, Kind] = {"price": "price", "co2": "co2", "site-load": "power"}
_FLAGS = {
    "column": ("NAME", "the column (name or number from 1) or tag of the values; A+B adds two"),
    "unit": ("UNIT", "its unit, such as kg/s, t/h, klb/h or MW; t or kg for a totaliser"),
    "peak": ("KG_S", "scale the series to this peak"),
    "time_column": ("NAME", "the column of times, or DATE+TIME for two"),
    "time_unit": ("UNIT", "the unit of numeric times: s, min, h or d"),
    "time_origin": ("DATE", "for a demand with numeric times: the date that they count from"),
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
    group = parser.add_argument_group("reading a data file")
    for name, (metavar, text) in _FLAGS.items():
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
    parser.add_argument(
        "--as",
        dest="read_as",
        choices=("demand", *_GRID_SERIES),
        default="demand",
        help="read the file as a scenario reads its prices, the grid's CO2 or the site's load",
    )
    add_read_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    """Print the series as CSV, and the reader's notes on standard error."""
    if args.read_as == "demand":
        _print_demand(args)
    else:
        _print_intervals(args)


def _print_intervals(args: argparse.Namespace) -> None:
    """A row for each interval. A gap is a row with no value."""
    import numpy as np

    from steamfleet.data.market.reader import read_intervals
    from steamfleet.data.market.showing import overview, shown_unit, written_times

    given = read_arguments(args)
    if "peak" in given:
        raise InputError(f"--peak scales a demand, and does not go with --as {args.read_as}.")
    series = read_intervals(args.file, ReadOptions(**given), _GRID_SERIES[args.read_as])
    for note in (*series.notes, *series.doubts, *overview(series)):
        print(f"note: {note}", file=sys.stderr)
    unit, size = shown_unit(series)
    times = written_times(series, series.edges)
    start, end = ("start_s", "end_s") if series.clock == "none" else ("start", "end")
    print(f"{start},{end},{args.read_as} [{unit}]")
    values = ("" if np.isnan(value) else f"{value / size:.12g}" for value in series.values)
    sys.stdout.writelines(
        f"{a},{b},{x}\n" for a, b, x in zip(times, times[1:], values, strict=False)
    )


def _print_demand(args: argparse.Namespace) -> None:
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
