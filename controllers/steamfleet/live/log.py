"""The log of readings, advice and writes: a file a day, packed when done, and bounded."""

import gzip
import math
import shutil
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any

import numpy as np
from filelock import FileLock, Timeout

from steamfleet.building.study import Study
from steamfleet.common.signals import PRODUCE, TAU
from steamfleet.common.text import csv_bytes, csv_line, spreadsheet_text
from steamfleet.control.forecasting.forecast import MEMORY, SPACING
from steamfleet.data.logs import live_log
from steamfleet.data.logs.live_log import DATE, TIME, fuel_column, power_column, steam_column
from steamfleet.errors import InputError
from steamfleet.files import replacing
from steamfleet.fleet.sources import KWH, MWH
from steamfleet.live.link import LogLimits
from steamfleet.live.memory import Changes, History
from steamfleet.live.reading.clock import Tick
from steamfleet.live.state import State

DEMAND, MODE, AGE = "demand [kg/s]", "mode", "since change [s]"
_WRITES = {"enable": "", "feed": "", "set_point": " [kg/s]", "bias": " [1]"}
RETRY_PAUSE = 60.0
"""After a fault of the disk, the log leaves it alone for this many of the plant's seconds."""


def _reason_as_given(state: State) -> str:
    return state.advice.reason if state.advice else ""


class Log:
    """A fault of the disk stops no cycle: it is kept in `fault`, for the page and the terminal.

    `reason_of` gives the reason for a state's advice, as the operator was shown it.
    """

    def __init__(
        self,
        folder: Path,
        study: Study,
        limits: LogLimits,
        reason_of: Callable[[State], str] = _reason_as_given,
    ) -> None:
        self.folder, self._study, self._limits = folder, study, limits
        self._reason_of = reason_of
        self._electric: list[int] = np.flatnonzero(study.fleet.sources.on_grid).tolist()
        self.fault = ""
        self._retry_at, self._no_room_to_pack_on = -math.inf, ""
        self._last_tick: Tick | None = None
        self._dated: Tick | None = None
        """`_last_tick` as it was logged."""
        self._file: IO[bytes] | None = None
        self._day, self._size = "", 0
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._lock = FileLock(folder / ".lock", thread_local=False)
            self._lock.acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"Another `steamfleet live` keeps its log in {folder}. End it, or use --out."
            ) from None
        except OSError as error:
            raise InputError(
                f"Cannot keep a log in {folder}: {error.strerror}.\nChoose a folder with --out."
            ) from None

    def close(self) -> None:
        self._close_file()
        self._lock.release()

    def recover(self, history: History, changes: Changes) -> tuple[float, float] | None:
        """Fill `history` and `changes` from the log of earlier runs, as far back as forecasts look.

        Returns the last row's date and time, at which the steady time is 0, or None with no log.
        """
        rows = self._recent_rows()
        if not len(rows):
            return None
        dates, times, demand = rows[:, :3].T
        steam, modes, ages = np.hsplit(rows[:, 3:], 3)
        with_demand = np.flatnonzero(~np.isnan(demand))
        begins_a_minute = np.diff(dates[with_demand] // 60, prepend=-1) != 0
        for k in with_demand[begins_a_minute].tolist():
            history.note(float(dates[k]), float(demand[k]), steam[k].copy())
        for i in range(len(self._study.names)):
            with_mode = np.flatnonzero(~np.isnan(modes[:, i]))
            if len(with_mode):
                k = with_mode[-1]
                changes.feeding[i] = modes[k, i] == PRODUCE
                changes.unseen[i] = max(dates[-1] - dates[k], 0.0)
                changes.times[i] = -changes.unseen[i] - np.nan_to_num(ages[k, i], nan=np.inf)
        return float(dates[-1]), float(times[-1])

    def _recent_rows(self) -> np.ndarray:
        """Rows of date, time and demand, then each boiler's steam, each mode, and each age.

        A file that cannot be read, or is of other boilers, is passed over.
        """
        names, tables = self._study.names, list[dict[str, np.ndarray]]()
        wanted = [DATE, TIME, DEMAND, *map(steam_column, names)]
        wanted += [f"{column} {name}" for column in (MODE, AGE) for name in names]
        for path in reversed(live_log.files_in(self.folder)):
            with suppress(InputError):
                table = live_log.read_columns(path, (TIME, DEMAND, steam_column(""), MODE, AGE))
                if table.keys() >= set(wanted) and len(table[DATE]):
                    tables.insert(0, table)
            # By rows and not by dates, of which one may be wrong.
            if TAU * sum(len(table[DATE]) for table in tables) > MEMORY * SPACING:
                break
        if not tables:
            return np.zeros((0, len(wanted)))
        rows = np.vstack([np.column_stack([table[key] for key in wanted]) for table in tables])
        return rows[~np.isnan(rows[:, :2]).any(axis=1)]

    def add(self, state: State, tick: Tick | None) -> None:
        """Append a row. What happens between cycles is logged at the `tick` of the last."""
        if tick is None:
            return
        tick = self._as_dated(tick)
        if tick.steady < self._retry_at:
            return
        date = f"{datetime.fromtimestamp(tick.date, UTC):%Y-%m-%dT%H:%M:%SZ}"
        line = csv_line([date, f"{tick.time:.0f}", *self._cells(state)]).encode()
        try:
            if self._file is None or date[:10] != self._day or self._size > self._file_limit:
                self._begin_file(date[:10])
            assert self._file is not None
            self._file.write(line)
            self._file.flush()
            self._size, self.fault = self._size + len(line), ""
        except OSError as error:
            self.fault = f"The log cannot be written: {error.strerror}."
            self._close_file()  # its last line may be cut off
            self._retry_at = tick.steady + RETRY_PAUSE

    def _as_dated(self, tick: Tick) -> Tick:
        """The tick, dated as if the clock had run on if this is the first cycle of a jump.

        So one wrong sample of the clock leaves no wrong date, and a real jump shows a cycle later.
        """
        last, dated = self._last_tick, self._dated
        if dated is not None and tick == last:
            return dated
        self._last_tick = self._dated = tick
        if tick.jumped and last is not None and dated == last:
            passed = tick.steady - last.steady
            self._dated = tick._replace(time=last.time + passed, date=last.date + passed)
        return self._dated

    @property
    def _file_limit(self) -> float:
        """The bytes after which a new file is begun."""
        return 1e6 * min(self._limits.megabytes / 4, 50)

    def _close_file(self) -> None:
        if self._file is not None:
            with suppress(OSError):
                self._file.close()
        self._file = None

    def _begin_file(self, day: str) -> None:
        """Pack and prune the old files, and open a new one.

        No file is ever appended to, since a crash may have cut off its last line.
        """
        self._close_file()
        files = live_log.files_in(self.folder)
        number = live_log.number_and_day(files[-1])[0] + 1 if files else 1
        if day != self._no_room_to_pack_on:
            try:
                _pack_all(files)
            except OSError:  # packing takes time, so a full disk gets one try a day
                self._no_room_to_pack_on = day
        self._prune(day)
        path = self.folder / live_log.file_name(number, day)
        self._file = path.open("xb")
        try:
            self._day, self._size = day, self._file.write(csv_bytes(csv_line(self._header())))
            self._file.flush()
        except OSError:  # each try would otherwise leave an empty file
            self._close_file()
            path.unlink()
            raise

    def _prune(self, day: str) -> None:
        """Delete the oldest files, beyond the log's days or its size.

        It counts the days that have files, not their age, so a wrong clock cannot empty the log.
        """
        days, room = {day}, 1e6 * self._limits.megabytes - self._file_limit
        for path in reversed(live_log.files_in(self.folder)):
            days.add(live_log.number_and_day(path)[1])
            room -= path.stat().st_size
            if len(days) > self._limits.days or room < 0:
                with suppress(OSError):
                    path.unlink()

    def _header(self) -> list[str]:
        columns = [DATE, TIME, "standing", "why", "reason", "alarms", DEMAND]
        columns += ["header pressure [bar]", "remote", "heartbeat written"]
        for boiler in self._study.scenario.boilers:
            name, fuel = boiler.name, (boiler.nameplate and boiler.nameplate.fuel) or boiler.fuel
            rest = ["pressure [bar]", "firing rate [1]", MODE, AGE, "available", "advised mode"]
            rest += ["advised steam [kg/s]", *(f"{x} written{unit}" for x, unit in _WRITES.items())]
            drawn = power_column(name) if boiler.is_electric else fuel_column(name, fuel)
            columns += [steam_column(name), drawn, *(f"{x} {name}" for x in rest)]
        if self._electric:
            columns += ["electricity with fee [per MWh]", "site import [MW]", "site load [MW]"]
            columns += ["site load assumed", "billed peak [MW]"]
            columns += [f"power limit written [MW] {self._study.names[i]}" for i in self._electric]
        return columns

    def _numbers_of_the_grid(self, state: State) -> list[float]:
        """The last columns, which only a plant with an electric boiler has."""
        if not self._electric:
            return []
        power, costs = state.readings and state.readings.power, state.costs
        numbers = [math.nan] * 5
        if power and costs:
            numbers = [costs.electricity * MWH / KWH, power.metered_import / 1e6, power.load / 1e6]
            numbers += [power.is_assumed, costs.billed_peak / 1e6]
        limits = [state.written.get(("power_limit", i), math.nan) / 1e6 for i in self._electric]
        return numbers + limits

    def _cells(self, state: State) -> list[Any]:
        """A row after its date and time, in the order of `_header`."""
        read, advice, n = state.readings, state.advice, len(self._study.names)
        plant, boilers = [math.nan] * 3, np.full((9 + len(_WRITES), n), np.nan)
        if read:
            plant = [read.demand, read.of_plant("header_pressure") / 1e5, read.of_plant("remote")]
            heat = read.gas * self._study.fleet.sources.energy / 1e6
            boilers[:7] = (read.steam, heat, read.pressure / 1e5, read.firing_rate, read.mode,
                state.ages, read.available)  # fmt: skip
        if advice:
            boilers[7:9] = advice.goal.mode, advice.goal.steam
        for row, role in enumerate(_WRITES, 9):
            boilers[row] = [state.written.get((role, i), math.nan) for i in range(n)]
        numbers = [*plant, state.written.get(("heartbeat", None), math.nan), *boilers.T.ravel()]
        numbers += self._numbers_of_the_grid(state)
        alarms = " ".join(alarm.text for alarm in state.alarms)
        texts = (state.standing, state.why, self._reason_of(state), alarms)
        return [
            *(spreadsheet_text(_one_line(text)) for text in texts),
            *(f"{x:.6g}" if math.isfinite(x) else "" for x in numbers),
        ]


def _one_line(text: str) -> str:
    return " ".join(text.split())[:1000].encode(errors="replace").decode()


def _pack_all(files: list[Path]) -> None:
    for path in files:
        if path.suffix == ".csv":
            with suppress(PermissionError):  # on Windows, while it is open elsewhere
                _pack(path)


def _pack(path: Path) -> None:
    with (
        replacing(path.with_name(f"{path.name}.gz")) as temporary,
        path.open("rb") as plain,
        gzip.open(temporary, "wb", compresslevel=5) as packed,
    ):
        shutil.copyfileobj(plain, packed)
    path.unlink()
