"""The tidy table of a sweep: a row per run."""

import csv
import json
from pathlib import Path
from typing import Any

from steamfleet.common.text import csv_bytes, csv_line, spreadsheet_text
from steamfleet.results.totals import HEADER_TOTALS, TOTALS

Row = dict[str, Any]

HEADER = tuple(f"header_{total.key}" for total in HEADER_TOTALS)
_IN_ORDER = (
    "cost", "cost_per_steam", "gas_kg", "co2_kg", "demand_kg", "steam_kg",
    "unmet_steam_kg", "unmet_percent", "surplus_steam_kg", "unmet_charge_per_kg", "starts",
    "light_offs", "trips", "worst_pressure_dip_bar", "limit_violations",
    "steam_command_violations", "ramp_violations", "burner_saturation_violations",
    "network_violations", "fallback_steps", "solver_timeouts", "duration_s", "strategy", "engine",
    "forecast", "fuel_mwh", "efficiency_percent", "wear_cost", "heat_cost", "total_cost",
    "outage_violations", "min_up_violations", "min_down_violations", "must_run_violations",
    *HEADER, "trip_loss_kg", "trip_exposure_kg_h", "worst_trip_loss_kg",
    "peak_import_mw", "peak_cost", "added_peak_cost", "import_violations",
)  # fmt: skip
FIGURES = tuple(dict.fromkeys((*_IN_ORDER, *(t.key for t in TOTALS if t.listed != "boilers"))))
"""The released columns keep their places, and every other total of a run follows them.
Wall times are left out, so that the table does not depend on where it was made."""
ANOTHER_PROGRAM = "The worker has another steamfleet. Install the same one everywhere."


def failed(reason: str) -> Row:
    """The row of a run that gave no figures, with its reason on one line."""
    return {"status": "failed", "reason": " ".join(reason.split()), **dict.fromkeys(FIGURES)}


def completed(row: Row) -> Row:
    """A row from an earlier version's journal lacks the figures that came later."""
    return failed("") | row


def write_table(path: Path, rows: list[Row]) -> None:
    lines = [csv_line(map(spreadsheet_text, rows[0]))]
    lines += [csv_line(map(_cell, row.values())) for row in rows]
    path.write_bytes(csv_bytes("".join(lines)))


def read_table(path: Path) -> list[Row]:
    """The rows that `write_table` wrote. Raises `ValueError` if a line has other cells.

    CSV does not tell a text such as "2024" from the number, so that is read as a number.
    """
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *lines = csv.reader(file)
    keys = [_text(cell) for cell in header]
    return [
        {
            key: _text(cell) if key == "reason" else _value(cell)
            for key, cell in zip(keys, line, strict=True)
        }
        for line in lines
    ]


def _value(cell: str) -> Any:
    """The reverse of `_cell`."""
    try:
        return json.loads(cell)
    except ValueError:
        return _text(cell) or None


def _text(cell: str) -> str:
    """The reverse of `spreadsheet_text`."""
    return cell[1:] if spreadsheet_text(cell[1:]) == cell else cell


def _cell(value: Any) -> Any:
    if isinstance(value, list | tuple | dict | bool):
        return json.dumps(value)
    return spreadsheet_text(value) if isinstance(value, str) else value
