"""`steamfleet prices`: how a file of prices, of the grid's CO2 or of the site's load is read."""

import argparse
import math
import sys
from pathlib import Path

from steamfleet.cli.demand import add_read_flags
from steamfleet.data.market import Kind
from steamfleet.data.options import ReadOptions, flag

_KINDS: dict[str, Kind] = {"price": "price", "co2": "co2", "site-load": "power"}
_OWN_FLAGS = {
    "column": ("NAME", "the column (name or number from 1), or the bidding zone, such as DK1"),
    "unit": ("UNIT", "its unit, such as EUR/MWh or ct/kWh; it also chooses among currencies"),
    "max_gap": ("TIME", "hold the value before a gap of up to this long (default: never a price)"),
}
_SHARED_FLAGS = (
    "time_column",
    "time_unit",
    "time_origin",
    "date_order",
    "timezone",
    "decimal",
    "encoding",
    "sheet",
)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="as a market publishes it, or times and values")
    add("--as", dest="kind", choices=_KINDS, default="price", help="what it holds (default: price)")
    for name, (metavar, text) in _OWN_FLAGS.items():
        add(flag(name), metavar=metavar, help=text)
    add_read_flags(parser, _SHARED_FLAGS)


def execute(args: argparse.Namespace) -> None:
    """Print a row of CSV for each interval, and the notes on standard error. A gap has no value."""
    from steamfleet.data.market.reader import read_intervals
    from steamfleet.data.market.showing import overview, shown_unit, written_times

    given = {name: getattr(args, name) for name in (*_OWN_FLAGS, *_SHARED_FLAGS, "totaliser")}
    series = read_intervals(args.file, ReadOptions(**given), _KINDS[args.kind])
    for note in (*series.notes, *series.doubts, *overview(series)):
        print(f"note: {note}", file=sys.stderr)
    unit, size = shown_unit(series)
    times = written_times(series, series.edges)
    time_names = "start_s,end_s" if series.clock == "none" else "start,end"
    print(f"{time_names},{args.kind} [{unit}]")
    values = ("" if math.isnan(value) else f"{value / size:.12g}" for value in series.values)
    rows = zip(times[:-1], times[1:], values, strict=True)
    sys.stdout.writelines(f"{start},{end},{value}\n" for start, end, value in rows)
