"""Opening the folder of an earlier result."""

import csv
import json
import warnings
from pathlib import Path
from typing import Any

from steamfleet.errors import InputError, SteamfleetWarning
from steamfleet.results.folder import INCOMPLETE
from steamfleet.viewing.kinds import Kind, kind_of
from steamfleet.viewing.result import Result, SweepResult

TABLE = "runs.csv"
FORMAT_VERSION = 1
"""That of all five kinds of summary. This module must learn to read any later one."""
_IN_EVERY_RELEASE: dict[Kind, dict[str, Any]] = {
    Kind.RUN: {"boilers": list, "scenario": dict, "duration_s": int | float, "gas_kg": int | float},
    Kind.COMPARISON: {"strategies": dict, "baseline": str},
    Kind.SWEEP: {"runs": int, "groups": list, "importance": dict},
    Kind.AUDIT: {"boilers": list, "savings": dict},
    Kind.ELECTRIFICATION: {"sizes": list, "terms": dict},
}


def load_result(folder: str | Path) -> Result:
    """Open the results that a command or a function wrote, in this release or an earlier one.

    Nothing is run or changed, and no time series is read until you ask for it. An earlier
    release's result has the figures that it stored. A run that failed or was interrupted opens
    too, with `summary["complete"]` false.

    Args:
        folder: The folder of a run, a comparison, a sweep, an audit or an electrification study.
            If it holds several of those, give the JSON file instead, such as `"out/audit.json"`.

    Returns:
        A `Result`, or for a sweep a `SweepResult`.

    Raises:
        InputError: There is no result, a file is damaged, or a later release wrote it in a format
            that this one does not know.

    Examples:
        >>> import steamfleet
        >>> first = steamfleet.run("paper", "results", engine="fast", report=False)
        >>> again = steamfleet.load_result("results")
        >>> again == first, len(again.timeseries)
        (True, 390)
    """
    try:
        if _has_only_a_table(Path(folder)):
            return _sweep_from_its_table(Path(folder))
        kind, path = _summary_file(Path(folder))
        summary = _read_summary(kind, path)
        _warn_of_a_later_failure(path)
    except OSError as error:
        raise InputError(f"Cannot read {error.filename or folder}: {error.strerror}.") from error
    if kind is Kind.SWEEP:
        return SweepResult(summary, path.parent, _read_rows(path.with_name(TABLE), summary["runs"]))
    return Result(summary, path.parent)


def _summary_file(given: Path) -> tuple[Kind, Path]:
    names = ", ".join(kind.file_name for kind in Kind)
    if not given.exists():
        raise InputError(f"There is no folder {given}.")
    if given.is_file():
        for kind in Kind:
            if given.name == kind.file_name:
                return kind, given
        raise InputError(f"{given} is a file. Give the folder of a result, or one of: {names}.")
    found = [(kind, given / kind.file_name) for kind in Kind if (given / kind.file_name).exists()]
    if len(found) == 1:
        return found[0]
    if found:
        files = " or ".join(str(path) for _, path in found)
        raise InputError(f"{given} holds more than one result.\nGive the file: {files}.")
    if (given / "journal.jsonl").exists():
        raise InputError(
            f"{given} holds a sweep that has not finished.\nRun the same sweep again with this "
            "folder: it keeps the finished runs."
        )
    below = sorted(
        {path.parent.name for kind in Kind for path in given.glob(f"*/{kind.file_name}")}
    )
    if below:
        raise InputError(
            f"{given} holds no result of its own, as after a comparison that did not finish.\n"
            f"Open one of the folders in it: {', '.join(below)}."
        )
    raise InputError(f"{given} holds no result: it has none of {names}.")


def _read_summary(kind: Kind, path: Path) -> dict[str, Any]:
    try:
        summary = json.loads(path.read_bytes())
    except ValueError as error:
        raise InputError(f"{path} is damaged: it is not JSON ({error}).") from error
    version = summary.get("format_version") if isinstance(summary, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{path} has the format_version {version}, and this steamfleet reads "
            f"{FORMAT_VERSION}.\nUpgrade steamfleet."
        )
    if version != FORMAT_VERSION or kind_of(summary) is not kind:
        raise InputError(f"{path} is damaged, or is not steamfleet's summary of {kind.noun}.")
    for key, expected in _IN_EVERY_RELEASE[kind].items():
        if not isinstance(summary.get(key), expected):
            raise InputError(f"{path} is damaged: `{key}` is missing or wrong.")
    return summary


def _has_only_a_table(folder: Path) -> bool:
    return (folder / TABLE).exists() and not any((folder / k.file_name).exists() for k in Kind)


def _sweep_from_its_table(folder: Path) -> SweepResult:
    """The table does not say which inputs were on the grid, so all its runs are taken together."""
    from steamfleet.sweeps.design import Design
    from steamfleet.sweeps.findings import summarize
    from steamfleet.sweeps.table import completed

    rows = _read_rows(folder / TABLE, None)
    try:
        summary = summarize(folder.name, Design((), (), []), list(map(completed, rows)), None)
    except (TypeError, ValueError) as error:
        raise InputError(f"{folder / TABLE} is damaged: a run lacks its figures.") from error
    warnings.warn(
        f"{folder} has no sweep.json. Its table is whole, but its summary takes all the runs "
        "together, and gives no mean savings.",
        SteamfleetWarning,
        stacklevel=3,
    )
    return SweepResult(summary, folder, rows)


def _read_rows(path: Path, count: int | None) -> list[dict[str, Any]]:
    """`count` is the number of runs, if a summary has told it."""
    from steamfleet.sweeps.table import read_table

    remedy = "Run the same sweep again with this folder: it writes the table from its journal."
    damaged = InputError(f"{path} is damaged: it is not the sweep's whole table.\n{remedy}")
    try:
        rows = read_table(path)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.\n{remedy}") from error
    except (ValueError, csv.Error) as error:
        raise damaged from error
    if not rows or "status" not in rows[0] or count not in (None, len(rows)):
        raise damaged
    return rows


def _warn_of_a_later_failure(path: Path) -> None:
    """A run that fails leaves the earlier result in place, which is easily taken for its own."""
    failed = path.with_name(INCOMPLETE)
    summaries = [*failed.glob("summary.json"), *failed.glob("*/summary.json")]
    if any(each.stat().st_mtime > path.stat().st_mtime for each in summaries):
        warnings.warn(
            f"This is the earlier result in {path.parent}. A later run did not finish, and what "
            f"it got through is in {failed}.",
            SteamfleetWarning,
            stacklevel=3,
        )
