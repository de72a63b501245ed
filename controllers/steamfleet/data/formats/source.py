"""What every file format is turned into, and the limits on its size."""

from collections.abc import Iterator
from dataclasses import dataclass

from steamfleet.data.notes import quoted
from steamfleet.data.options import option
from steamfleet.errors import InputError

MAX_BYTES = 500_000_000
MAX_STREAMED = 3_000_000_000
MAX_ROWS = 8_000_000
MAX_CELLS = 100_000_000
MAX_COLUMNS = 20_000

# A float is a number that the format itself marks as one. Dates are text.
Cell = str | float
Row = tuple[int, list[Cell]]


@dataclass(frozen=True)
class Source:
    """Rows with their line numbers, to be read once."""

    rows: Iterator[Row]
    separator: str | None = None
    modelica: bool = False


def check_size(
    *, size: int = 0, streamed: int = 0, rows: int = 0, cells: int = 0, columns: int = 0
) -> None:
    """Refuse a file that is, or unpacks to, more than the limits."""
    if size > MAX_BYTES:
        limit = f"{MAX_BYTES / 1e6:g} MB, packed or unpacked"
    elif streamed > MAX_STREAMED:
        limit = f"{MAX_BYTES / 1e6:g} MB, or {MAX_STREAMED / 1e9:g} GB for the EPA's files"
    elif rows > MAX_ROWS:
        limit = f"{MAX_ROWS:,} rows"
    elif columns > MAX_COLUMNS:
        limit = f"{MAX_COLUMNS:,} columns"
    elif cells > MAX_CELLS:
        limit = f"{MAX_CELLS:,} cells"
    else:
        return
    raise InputError(
        f"The file is too large: the limit is {limit}.\n"
        "Export a shorter period, fewer columns or a longer sample time."
    )


def choose_sheet(names: list[str], filled: list[str], wanted: str | int | None) -> str:
    """The sheet or Modelica table that is wanted, or else the only one that holds data."""
    if wanted is not None:
        key = str(wanted).strip().casefold()
        for name in names:
            if name.strip().casefold() == key:
                return name
        if key.isdecimal() and 1 <= int(key) <= len(names):
            return names[int(key) - 1]
        problem = f"There is no sheet or table {quoted(wanted)}"
    elif len(filled) == 1:
        return filled[0]
    elif not filled:
        raise InputError("The file holds no table of times and values.")
    else:
        problem, names = "Several sheets or tables hold data", filled
    listed = ", ".join(map(quoted, names[:20]))
    raise InputError(f"{problem}. The file has: {listed}.\nChoose with {option('sheet', 'NAME')}.")
