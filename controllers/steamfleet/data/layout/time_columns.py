"""From the time columns to seconds."""

from dataclasses import dataclass
from datetime import datetime, timedelta, timezone

import numpy as np

from steamfleet.data.formats.cells import classify
from steamfleet.data.formats.source import Cell
from steamfleet.data.layout.columns import (
    HOUR_LABEL,
    is_hour_ending,
    numbers_hours,
    numbers_periods,
    time_unit_of,
)
from steamfleet.data.layout.numbers import parse_numbers
from steamfleet.data.layout.table import Column, Table
from steamfleet.data.notes import at, count, quoted, span
from steamfleet.data.options import ReadOptions, option
from steamfleet.data.time.clock import EPOCH, clock_changes, summer_time, zone_offsets
from steamfleet.data.time.dates import DAY, parse_stamps
from steamfleet.data.time.numbered import HOUR, check_within_day, period_length, times_of_day
from steamfleet.errors import InputError
from steamfleet.units import conversion

_SERIAL_1970 = 25_569
_MIXED = "Some files have dates, and others have times with no date."


@dataclass(frozen=True, eq=False)
class Stamps:
    """Times as written, in seconds. Dates have offsets from UTC, NaN where none is written."""

    seconds: np.ndarray
    offsets: np.ndarray | None

    @staticmethod
    def joined(parts: list["Stamps"]) -> "Stamps":
        """These stamps, end to end."""
        if len(parts) == 1:
            return parts[0]
        offsets = [part.offsets for part in parts if part.offsets is not None]
        if 0 < len(offsets) < len(parts):
            raise InputError(_MIXED)
        seconds = np.concatenate([part.seconds for part in parts])
        return Stamps(seconds, np.concatenate(offsets) if offsets else None)

    def at(self, rows: np.ndarray) -> "Stamps":
        """The stamps of some rows."""
        return Stamps(self.seconds[rows], None if self.offsets is None else self.offsets[rows])

    def forward(self, rows: np.ndarray) -> np.ndarray:
        """The rows, reversed if they run from newest to oldest."""
        steps = np.diff(self.seconds[rows])
        return rows[::-1] if np.sum(steps < 0) > np.sum(steps > 0) else rows


def one_clock(
    series: list[tuple[Stamps, np.ndarray]], zone: str | None, notes: list[str]
) -> tuple[list[np.ndarray], datetime | None]:
    """Several series' stamps and lines, to seconds from the earliest, and its date."""
    dated = [(x.seconds, x.offsets, lines) for x, lines in series if x.offsets is not None]
    if not dated:
        start = min(stamps.seconds.min() for stamps, _ in series)
        return [stamps.seconds - start for stamps, _ in series], None
    if len(dated) < len(series):
        raise InputError(_MIXED)
    bare = not zone and all(np.isnan(written).all() for _, written, _ in dated)
    if bare:
        offsets = summer_time([(local, lines) for local, _, lines in dated], notes)
    else:
        offsets = [_zoned(*each, zone, notes) for each in dated]
    times = [local - offset for (local, _, _), offset in zip(dated, offsets, strict=True)]
    earliest = int(np.argmin([time.min() for time in times]))
    first = np.argmin(times[earliest])
    origin, offset = EPOCH + timedelta(seconds=dated[earliest][0][first]), offsets[earliest][first]
    if not bare and abs(offset) < DAY:
        # The offset is fixed, so that seconds can be added. It keeps the zone's name.
        shift = timedelta(seconds=offset)
        origin = origin.replace(tzinfo=timezone(shift, zone) if zone else timezone(shift))
    return [time - times[earliest][first] for time in times], origin


def _zoned(
    local: np.ndarray, written: np.ndarray, lines: np.ndarray, zone: str | None, notes: list[str]
) -> np.ndarray:
    unwritten = np.isnan(written)
    if not unwritten.any():
        return written
    if not zone:
        raise InputError(
            f"Some times state their zone, but not those on {at(lines[unwritten])}.\n"
            f"Give {option('timezone', 'NAME')}."
        )
    return np.where(unwritten, zone_offsets(local, lines, zone, notes), written)


@dataclass(frozen=True)
class TimeReader:
    """Reads the time of every row."""

    table: Table
    cells: dict[Column, list[Cell]]
    lines: np.ndarray
    options: ReadOptions
    notes: list[str]

    def stamps(self, columns: list[Column]) -> Stamps:
        """The times in one column, or in a column of dates and one of times of day."""
        first = columns[0]
        seconds, offsets = (
            self._two_columns(*columns[:2]) if columns[1:] else self._one_column(first)
        )
        if columns[2:]:
            seconds = seconds + 60 * self._numbers(columns[2])
        self._check_untimed(seconds, columns)
        if offsets is not None:
            self._drop_skipped_hours(seconds, columns)
        return Stamps(seconds, offsets)

    def _drop_skipped_hours(self, seconds: np.ndarray, columns: list[Column]) -> None:
        """Some tables list the hour that the clock skips, with no values. Its times become NaN."""
        others = [cells for column, cells in self.cells.items() if column not in columns]

        def has_value(row: int) -> bool:
            return 0 <= row < len(seconds) and any(classify(x[row]) == "number" for x in others)

        for day, change, shift in clock_changes(seconds[~np.isnan(seconds)], self.options.timezone):
            rows = np.flatnonzero((seconds >= day + change) & (seconds < day + change + shift))
            if not len(rows) or any(map(has_value, rows.tolist())):
                continue
            if self.options.timezone or (has_value(rows[0] - 1) and has_value(rows[-1] + 1)):
                seconds[rows] = np.nan
                self.notes.append(
                    f"Left out {count(rows, 'empty row')} in the hour that the clock skips "
                    f"({at(self.lines[rows])})."
                )

    def _stamps(self, column: Column) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return parse_stamps(self.cells[column], self.lines, self.options.date_order, self.notes)

    def _numbers(self, column: Column) -> np.ndarray:
        return parse_numbers(self.cells[column], self.lines, self.table, self.options, self.notes)

    def _scale(self, column: Column) -> float | None:
        unit = self.options.time_unit or time_unit_of(column)
        try:
            return conversion(unit, "time")[0] if unit else None
        except InputError as error:
            raise InputError(f"{option('time_unit')}: {error}") from None

    def _one_column(self, column: Column) -> tuple[np.ndarray, np.ndarray | None]:
        """Seconds, and for dates the written offsets from UTC (NaN where there is none)."""
        scale = self._scale(column) or (1.0 if self.table.source.modelica else None)
        if column.holds == "number":
            numbers = self._numbers(column)
            return (np.round(numbers * scale, 6), None) if scale else self._serial(column, numbers)
        midnight, clock, offsets = self._stamps(column)
        if column.holds == "clock":
            self.notes.append("The times have no date, and are read as hours:minutes[:seconds].")
            return _past_midnight(clock), None
        return midnight + np.where(clock <= DAY, clock, np.nan) - self._lead(column), offsets

    def _lead(self, column: Column) -> float:
        """How many seconds before the column's times their rows begin."""
        if not is_hour_ending(column):
            return 0.0
        self.notes.append("The hours are numbered by their ends; the start of each is used.")
        return HOUR

    def _serial(self, column: Column, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Numbers with no unit are read only where they can be nothing but dates."""
        known = np.unique(numbers[~np.isnan(numbers)])
        low, high = (known[0], known[-1]) if len(known) else (0, 0)
        unknown = np.full(len(numbers), np.nan)
        if 19e6 < low < 21e6 or 19e10 < low < 21e10 or 19e12 < low < 21e12:
            midnight, clock, _ = self._stamps(column)
            if not np.isnan(midnight).all():
                return midnight + clock, unknown
        for name, per_second in (("seconds", 1.0), ("milliseconds", 1e3)):
            if 9e8 < low / per_second <= high / per_second < 4e9:
                self.notes.append(f"The time is read as Unix {name}; see {option('time_unit')}.")
                return numbers / per_second, np.zeros(len(numbers))
        if (
            32_000 < low <= high < 73_000
            and (step := np.median(np.diff(known) if high > low else 1)) <= 1
        ):
            self.notes.append(f"The time is read as spreadsheet dates; see {option('time_unit')}.")
            return np.round((numbers - _SERIAL_1970) * DAY, 0 if step * DAY > 5 else 2), unknown
        raise InputError(
            f"The time ({column.title}) has no unit.\n"
            f"Give {option('time_unit', 's|min|h|d')}, or a header such as time_s."
        )

    def _two_columns(self, dates: Column, clocks: Column) -> tuple[np.ndarray, np.ndarray]:
        if dates.holds == "number":
            midnight = self._serial(dates, self._numbers(dates))[0]
        else:
            midnight = self._stamps(dates)[0]
        # A date that is written once holds for the rows below it.
        written = [bool(str(cell).strip()) for cell in self.cells[dates]]
        midnight = midnight[np.maximum.accumulate(np.arange(len(written)) * written)]
        if clocks.holds == "number" or (clocks.holds == "text" and numbers_hours(clocks)):
            clock, offsets = self._numbered(midnight, clocks), np.full(len(midnight), np.nan)
        else:
            _, clock, offsets = self._stamps(clocks)
            if is_hour_ending(clocks):
                # The day's last hour may end at 00:00 of the next date, or at 24:00.
                starts = clock - self._lead(clocks)
                return midnight + self._on_the_clock(midnight, starts, HOUR), offsets
        return midnight + np.where((clock >= 0) & (clock <= DAY), clock, np.nan), offsets

    def _numbered(self, midnight: np.ndarray, column: Column) -> np.ndarray:
        """The times of day, in seconds, from a column of numbers."""
        cells, scale = self.cells[column], self._scale(column)
        if numbers_hours(column):
            cells = [m[1] if (m := HOUR_LABEL.fullmatch(str(cell))) else cell for cell in cells]
        numbers = parse_numbers(cells, self.lines, self.table, self.options, self.notes)
        known = numbers[~np.isnan(numbers + midnight)]
        whole, from_one = np.all(known % 1 == 0), not np.any(known == 0)
        length = period_length(known) if numbers_periods(column) and from_one else None
        if scale is None and length:
            self.notes.append(f"The periods last {span(length)}, and the first is at midnight.")
            return self._on_the_clock(midnight, (numbers - 1) * length, length)
        if scale is None:
            raise InputError(
                f"The time of day ({column.title}) has no unit.\nGive {option('time_unit', 'h')}."
            )
        if scale != HOUR:
            return numbers * scale
        if from_one and (is_hour_ending(column) or (whole and np.any(known >= 24))):
            self.notes.append("The hours are numbered by their ends; the start of each is used.")
            return self._on_the_clock(midnight, (numbers - 1) * HOUR, HOUR)
        if whole:
            return times_of_day(midnight, numbers * HOUR, HOUR, self.options.timezone)
        return numbers * HOUR

    def _on_the_clock(self, midnight: np.ndarray, starts: np.ndarray, length: float) -> np.ndarray:
        shown = times_of_day(midnight, starts, length, self.options.timezone)
        check_within_day(shown, self.lines, self.options.timezone)
        return np.where(shown < DAY, shown, np.nan)

    def _check_untimed(self, seconds: np.ndarray, columns: list[Column]) -> None:
        """Totals and remarks are left out. A cell that only starts like a time is refused."""
        untimed = np.flatnonzero(np.isnan(seconds))
        for row in untimed:
            texts = [str(self.cells[column][row]).strip() for column in columns]
            if texts[0][:1].isdecimal() and (row < len(seconds) - 1 or row == 0):
                raise InputError(
                    f"Line {self.lines[row]}: {quoted(' '.join(texts))} cannot be read as a time.\n"
                    f"Correct it, or choose another column with {option('time_column')}."
                )
        if len(untimed):
            self.notes.append(
                f"Left out {count(untimed, 'row')} with no time ({at(self.lines[untimed])})."
            )
        if len(seconds) - len(untimed) < 2:
            raise InputError("At least two rows with a time and a value are needed.")


def _past_midnight(clock: np.ndarray) -> np.ndarray:
    """Add a day each time that the clock starts again, if that puts the rows in order."""
    known = ~np.isnan(clock)
    steps = np.diff(clock[known])
    for sign in (1, -1):
        wraps = sign * steps < -DAY / 2
        if np.all(wraps | (sign * steps >= 0)) and np.all(clock[known] <= DAY):
            clock[known] += sign * DAY * np.cumsum(np.append(False, wraps))
            break
    return clock
