"""Where a result finds the time series of its run: in its folder, or in a temporary file."""

import json
import os
import shutil
import tempfile
import uuid
import weakref
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from steamfleet.errors import InputError
from steamfleet.results.folder import SERIES
from steamfleet.results.plot_series import PlotSeries

LARGEST_PICKLED = 20_000_000
"""A temporary series of more bytes stays out of a pickle, which would take it into memory."""
GIVE_A_FOLDER = "Run it again with a folder, as in run(scenario, 'results')."


@dataclass(frozen=True)
class SeriesInFolder:
    """`folder` is absolute. No two runs have the same `wall_time_s`, so that tells them apart."""

    folder: Path
    wall_time_s: float | None

    def path(self) -> Path:
        """The file, as long as the folder holds the same run."""
        try:
            stored = json.loads((self.folder / "summary.json").read_bytes())
        except (OSError, ValueError) as error:
            reason = error.strerror if isinstance(error, OSError) else "it is damaged"
            raise InputError(
                f"Cannot read this run's {self.folder / 'summary.json'}: {reason}.\n"
                "If the folder has moved, open it with steamfleet.load_result."
            ) from error
        if not isinstance(stored, dict) or stored.get("wall_time_s") != self.wall_time_s:
            raise InputError(
                f"{self.folder} holds another run, so this result's time series is not there.\n"
                "Give each run a folder of its own, or none."
            )
        for name in SERIES:
            if (self.folder / name).exists():
                return self.folder / name
        raise InputError(f"{self.folder} has no {' or '.join(SERIES)}.")


@dataclass(frozen=True)
class NoSeries:
    """Stands for a series that is not to be had, for this `reason`."""

    reason: str

    def path(self) -> Path:
        raise InputError(self.reason)


class SpooledSeries:
    """A temporary file, which lasts as long as this object. Copies of a result share it."""

    def __init__(self, file: Path, spool: "Spool") -> None:
        self._file, self._spool = file, spool

    def path(self) -> Path:
        if not self._file.exists():
            raise InputError(
                f"This run's temporary file {self._file} has been deleted.\n{GIVE_A_FOLDER}"
            )
        return self._file

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """The file may be gone before a pickle is opened, so its content goes along."""
        with suppress(OSError):
            if self._file.stat().st_size <= LARGEST_PICKLED:
                return _unpickled, (self._file.read_bytes(),)
        reason = "This run's time series was too long to be pickled with its result, or was gone."
        return NoSeries, (f"{reason}\n{GIVE_A_FOLDER}",)


Series = SeriesInFolder | SpooledSeries | NoSeries


class Spool:
    """A temporary folder for the time series of runs that have no folder of their own.

    Its `with` block removes every file that was not named to `keep`. The folder goes when the last
    of the kept series does, or when Python exits.
    """

    def __init__(self) -> None:
        self.folder = Path(os.devnull)  # in which no file can be written
        self._kept: set[Path] = set()
        self._remove: weakref.finalize[..., Any] | None = None
        with suppress(OSError):
            self.folder = Path(tempfile.mkdtemp(prefix="steamfleet-series-")).absolute()
            self._remove = weakref.finalize(self, _remove_own, self.folder, os.getpid())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._remove is None:
            return
        if not self._kept:
            self._remove()
        for file in set(self.folder.glob("*")) - self._kept:
            with suppress(OSError):
                file.unlink()

    def keep(self, file: Path | None) -> Series:
        """`file` is None if it could not be written."""
        if file is None:
            reason = "This run's time series could not be written to a temporary file."
            return NoSeries(f"{reason} Is the disk full?\n{GIVE_A_FOLDER}")
        self._kept.add(file)
        return SpooledSeries(file, self)


def _remove_own(folder: Path, owner: int) -> None:
    """A forked process has a copy of each result, and must leave its parent's files alone."""
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)


def _unpickled(content: bytes) -> Series:
    with Spool() as spool:
        file = spool.folder / f"{uuid.uuid4().hex}.arrow"
        try:
            file.write_bytes(content)
        except OSError:
            return spool.keep(None)
        return spool.keep(file)


@dataclass(frozen=True)
class RunRecord:
    """What is kept of a run beside its summary. One from a folder has no `traces`."""

    series: Series
    traces: PlotSeries | None = None


def record_in(folder: Path | None, summary: dict[str, Any]) -> RunRecord:
    """The record of a run of which only the summary and the folder are known."""
    if folder is None:
        return RunRecord(
            NoSeries(
                "This result was put together from a summary with no folder, so it has no time "
                "series.\nUse the result that `run` or `compare` returned."
            )
        )
    return RunRecord(SeriesInFolder(folder, summary.get("wall_time_s")))
