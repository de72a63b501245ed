"""The folder that `electrify` writes."""

from pathlib import Path

from steamfleet.electrification.summary import ElectrificationSummary
from steamfleet.errors import InputError
from steamfleet.files import write_json
from steamfleet.results.folder import publish, staging

INDEX = "electrification.json"


def check_folder(out: Path) -> None:
    """Refuse a folder whose report is another command's, such as the audit's."""
    if (out / "report.html").exists() and not (out / INDEX).exists():
        raise InputError(
            f"{out / 'report.html'} is not from `electrify`.\nChoose another folder with --out."
        )


def write_folder(out: Path, summary: ElectrificationSummary, report: bool) -> None:
    with staging(out) as stage:
        write_json(stage / INDEX, summary)
        if report:
            from steamfleet.electrification.report import write_report

            write_report(stage, summary)
        publish(stage, out)
