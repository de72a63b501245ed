"""Numbers and users' text, as they are shown."""

import csv
import io
import math
from collections.abc import Iterable
from typing import Any


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def csv_line(cells: Iterable[Any]) -> str:
    """One line of CSV. A cell with a semicolon is quoted too, since some locales split there."""
    cells = list(cells)
    risky = any(isinstance(cell, str) and (";" in cell or "\t" in cell) for cell in cells)
    line = io.StringIO()
    quoting: Any = csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL
    csv.writer(line, lineterminator="\n", quoting=quoting).writerow(cells)
    return line.getvalue()


def csv_bytes(text: str) -> bytes:
    """The start of a CSV file. Excel reads one as UTF-8 only if it is marked so."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def number(value: float | None, digits: int = 4) -> str:
    """At least `digits` significant digits, with no exponent."""
    if value is None:
        return "–"
    if abs(value) < 1e-6:
        return "0"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def mass(kg: float) -> str:
    return f"{number(kg / 1000)} t" if abs(kg) >= 10_000 else f"{number(round(kg, 2))} kg"


def energy(mwh: float, digits: int = 4) -> str:
    return f"{number(mwh, digits)} MWh"


def money(amount: float, currency: str, digits: int = 4) -> str:
    """Never finer than a hundredth, unless the amount is less than that."""
    shown = number(amount, digits) if abs(amount) >= 10 ** (digits - 3) else f"{amount:z,.2f}"
    return f"{number(amount, 1) if abs(amount) < 0.01 else shown} {currency}".strip()


def time_unit(seconds: float) -> tuple[float, str]:
    """A unit that suits a span, as its length in s and its name."""
    if seconds <= 3 * 3600:
        return 60.0, "min"
    return (3600.0, "h") if seconds <= 4 * 86400 else (86400.0, "days")


def span(seconds: float) -> str:
    length, name = time_unit(seconds)
    return f"{seconds / length:.4g} {name}"


def percent(part: float, whole: float, decimals: int = 2) -> str:
    return f"{100 * part / whole:.{decimals}f} %" if whole else "–"
