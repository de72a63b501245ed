"""Reads the price files again when they change. This may be slow, so the cycle does not wait."""

from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from steamfleet.building.study import Study
from steamfleet.building.tariffs import prices_of
from steamfleet.errors import InputError
from steamfleet.fleet.sources import Prices
from steamfleet.live.costs.known_prices import ends_of, spliced
from steamfleet.scenario.calendar import calendar_of
from steamfleet.scenario.prices import PriceFile
from steamfleet.scenario.schema import Scenario

READ_AGAIN = 900.0
"""Files that seem unchanged are read again at each multiple of this many seconds on the clock. So
a file that begins later is taken up when its time has come."""
_TEXT = (".csv", ".tsv", ".txt")

_Stamp = tuple[int, int, int] | None
"""A file's time of change, size and identity, or None if it is not there."""


class Reading(NamedTuple):
    """The prices that are known after a reading, and the files that end sooner than those.

    `error` says why the files could not be read at all, or is empty.
    """

    prices: Prices
    older: tuple[Path, ...] = ()
    error: str = ""


def price_files(scenario: Scenario) -> dict[int, Path]:
    """For each boiler whose price is a file, that file."""
    grid_price = scenario.grid.price if scenario.grid else None
    costs = [grid_price if boiler.is_electric else boiler.cost for boiler in scenario.boilers]
    files = {i: cost.file for i, cost in enumerate(costs) if isinstance(cost, PriceFile)}
    return {i: file for i, file in files.items() if isinstance(file, Path)}


class PriceFiles:
    """Its methods are called from one thread at a time."""

    def __init__(self, study: Study) -> None:
        self._scenario, self._boilers = _with_fixed_time_zero(study.scenario), study.boilers
        self._files = price_files(study.scenario)
        self._paths = list(dict.fromkeys(self._files.values()))
        self._seen = self._read = self._stamps()
        self._read_in_quarter: float | None = None
        self._ending_in_a_line_break = set(filter(_ends_in_a_line_break, self._paths))

    def look(self, known: Prices, time: float, date: float) -> Reading | None:
        """What the files add to the prices `known`, or None if there is nothing to read.

        A file is read only once it has been the same at two looks in a row, since it may be half
        written. `time` is the scenario's.
        """
        before, self._seen = self._seen, self._stamps()
        is_due = self._seen != self._read or date // READ_AGAIN != self._read_in_quarter
        if self._seen != before or not is_due:
            return None
        try:
            reading = self._reading(known, time)
        except (InputError, OSError) as error:
            reading = Reading(known, error=str(error).partition("\n")[0])
        if self._stamps() != self._seen:
            return None
        self._read, self._read_in_quarter = self._seen, date // READ_AGAIN
        return reading

    def _stamps(self) -> list[_Stamp]:
        return [_stamp(path) for path in self._paths]

    def _reading(self, known: Prices, time: float) -> Reading:
        """A file may hold the present, or only begin where the known prices end."""
        for path in self._ending_in_a_line_break:
            if path.is_file() and not _ends_in_a_line_break(path):
                raise InputError(f"{path.name} is cut off in the middle of a line.")

        read_at = {time: prices_of(self._scenario, self._boilers, now=time)}
        older = []
        for i, path in self._files.items():
            known_end = _end(known, i)
            if _end(read_at[time], i) > time and _end(read_at[time], i) >= known_end:
                known = spliced(known, read_at[time], i, time)
            elif known_end > time:
                if known_end not in read_at:
                    read_at[known_end] = prices_of(self._scenario, self._boilers, now=known_end)
                if _end(read_at[known_end], i) > known_end:
                    known = spliced(known, read_at[known_end], i, known_end)
                elif _end(read_at[known_end], i) < known_end:
                    older.append(path)
        return Reading(known, tuple(dict.fromkeys(older)))


def _end(prices: Prices, boiler: int) -> float:
    return float(ends_of(prices)[boiler])


def _stamp(path: Path) -> _Stamp:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def _ends_in_a_line_break(path: Path) -> bool:
    """If a text file did so and then does not, its last number may have lost digits."""
    if path.suffix.lower() in _TEXT:
        with suppress(OSError), path.open("rb") as file:
            file.seek(-2, 2)
            return file.read().rstrip(b"\0").endswith((b"\n", b"\r"))
    return False


def _with_fixed_time_zero(scenario: Scenario) -> Scenario:
    """An emulated plant's time 0 may be where its price file begins, and must not move with it."""
    calendar = calendar_of(scenario)
    if calendar is None or scenario.time_zero is not None:
        return scenario
    zero = datetime.fromtimestamp(calendar.zero, UTC)
    if calendar.local and calendar.zone is None:
        zero = zero.replace(tzinfo=None)
    return scenario.with_values({"time_zero": zero})
