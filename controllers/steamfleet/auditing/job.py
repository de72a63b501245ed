"""An audit from its arguments to its folder of results."""

import itertools
import warnings
from dataclasses import fields
from pathlib import Path
from typing import Any

from steamfleet.auditing.assumptions import Assumptions
from steamfleet.auditing.audit import Audit
from steamfleet.auditing.scenario_files import write_scenario
from steamfleet.auditing.verdict import warning_of
from steamfleet.data.logs.plant_log import PlantLog
from steamfleet.data.options import ReadOptions
from steamfleet.errors import InputError, SteamfleetWarning
from steamfleet.files import write_json
from steamfleet.results.folder import publish, staging

INDEX, SCENARIO = "audit.json", "scenario.toml"


def options_of(reading: dict[str, Any]) -> ReadOptions:
    """The options for reading the log, from the keyword arguments of `audit`."""
    known = [field.name for field in fields(ReadOptions)]
    for key in reading:
        if key not in known:
            raise InputError(f"An audit takes no `{key}`. It reads logs with {', '.join(known)}.")
    return ReadOptions(**reading)


def check_folder(out: Path) -> None:
    """Refuse a folder in which the audit would overwrite files that no audit wrote."""
    for name in (SCENARIO, "demand.csv", "operated.csv", "report.html"):
        if (out / name).exists() and not (out / INDEX).exists():
            raise InputError(
                f"{out / name} is not from an audit.\nChoose another folder with --out."
            )


def run_audit(
    log: PlantLog, assumptions: Assumptions, out: Path | None, report: bool, progress: bool
) -> dict[str, Any]:
    """Audit the log, write its folder if `out` is given, and return its `AuditSummary`."""
    audit = Audit(log, assumptions)
    savings = audit.find_savings(progress)
    summary = audit.summary(savings)
    if out is None:
        return dict(summary)
    with staging(out) as stage:
        write_json(stage / INDEX, summary)
        write_scenario(stage, audit, warning_of(summary))
        if report:
            from steamfleet.auditing.report import write_report

            write_report(stage, audit, savings, summary)
        _keep_earlier(out / SCENARIO, stage / SCENARIO)
        publish(stage, out)
    return dict(summary)


def _keep_earlier(earlier: Path, new: Path) -> None:
    """Rename a scenario that would be overwritten, since the user may have edited it."""
    if earlier.is_file() and earlier.read_bytes() != new.read_bytes():
        names = (earlier.with_stem(f"scenario-earlier-{k}") for k in itertools.count(1))
        kept = earlier.replace(next(name for name in names if not name.exists()))
        warnings.warn(f"The earlier scenario is kept as {kept}.", SteamfleetWarning, stacklevel=2)
