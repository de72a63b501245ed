"""The summary of a sweep, as data and in words."""

from collections import Counter
from typing import Any

from steamfleet.common.text import number
from steamfleet.sweeps import statistics
from steamfleet.sweeps.design import STRATEGY, Design
from steamfleet.sweeps.table import Row

FORMAT_VERSION = 1
OUTPUTS = {
    "saving_percent": "Saving, %",
    "cost_per_steam": "Cost per kg of steam",
    "unmet_percent": "Steam unmet, %",
    "trip_loss_kg": "Lost to one trip, kg",
    "worst_pressure_dip_bar": "Worst pressure dip, bar",
    "header_rms_error_bar": "Header's RMS error, bar",
}
COUNTS = {
    "steam_command_violations": "Commands outside a boiler's limits",
    "ramp_violations": "Ramp limit broken",
    "burner_saturation_violations": "Burner saturated",
    "network_violations": "Network limit broken",
    "outage_violations": "Outage not kept",
    "min_up_violations": "Minimum up time broken",
    "min_down_violations": "Minimum down time broken",
    "must_run_violations": "Must-run broken",
    "import_violations": "Import limit broken",
    "fallback_steps": "Fallback steps",
    "solver_timeouts": "Solver time-outs",
}

Summary = dict[str, Any]


def summarize(name: str, design: Design, rows: list[Row], baseline: str | None) -> Summary:
    """The content of a sweep's summary. Its figures are of the runs that did not fail."""
    good = [row for row in rows if row["status"] == "ok"]
    outputs = [output for output in OUTPUTS if output in rows[0]]
    if all(row.get("header_rms_error_bar") is None for row in good):
        outputs = [output for output in outputs if not output.startswith("header_")]
    if all(row["trip_loss_kg"] is None for row in good):  # an earlier version's runs
        outputs.remove("trip_loss_kg")
    groups = statistics.grouped(good, design.grid_keys)
    by_point = {repr(at): part for at, part in groups}
    paired = [
        (at, [row for row in part if row.get("saving_percent") is not None]) for at, part in groups
    ]
    return {
        "format_version": FORMAT_VERSION,
        "name": name,
        "runs": len(rows),
        "failed": len(rows) - len(good),
        "reasons": dict(Counter(row["reason"] for row in rows if row["status"] != "ok")),
        "steps": round(sum(row["duration_s"] for row in good) / 10),
        "forecasts": sorted({row["forecast"] for row in good if row["forecast"]}),
        "counts": {
            key: {"steps": sum(row[key] for row in good), "runs": sum(row[key] > 0 for row in good)}
            for key in COUNTS
            if all(row[key] is not None for row in good)  # an earlier version counted fewer
        },
        "baseline": baseline,
        "savings": [
            {
                "at": at,
                **statistics.mean_with_interval(statistics.column(part, "saving_percent")),
                "runs_with_violations": sum(row["limit_violations"] > 0 for row in part),
                **_trip_losses(part, by_point[repr(at | {STRATEGY: baseline})]),
            }
            for at, part in paired
            if part
        ],
        "groups": [
            {
                "at": at,
                "runs": len(part),
                **{key: statistics.distribution(statistics.column(part, key)) for key in outputs},
            }
            for at, part in groups
        ],
        "importance": {key: _ranked(good, design, key) for key in outputs},
    }


def _trip_losses(part: list[Row], baseline_runs: list[Row]) -> Row:
    """The mean loss to a trip in the runs `part`, and in those of the baseline that they are
    paired with. It is empty if the runs have no such figure."""
    samples = {row["sample"] for row in part}
    partners = [row for row in baseline_runs if row["sample"] in samples]
    ours, theirs = (statistics.column(runs, "trip_loss_kg") for runs in (part, partners))
    if not (len(ours) and len(theirs)):
        return {}
    return {"trip_loss_kg": float(ours.mean()), "baseline_trip_loss_kg": float(theirs.mean())}


def _ranked(rows: list[Row], design: Design, output: str) -> list[Row]:
    """The varied inputs, with that which explains the most of `output` first."""
    found = statistics.importance(rows, design.grid_keys, output)
    found += statistics.importance_by_sample(rows, [*design.random_keys, "trips"], output)
    return sorted(found, key=lambda entry: -entry["share"])


def point(at: Row) -> str:
    """A point of the grid, in few words."""
    words = (
        str(value) if key == STRATEGY else f"{key.rpartition('.')[2]} {value}"
        for key, value in at.items()
    )
    return ", ".join(words) or "all runs"


def _subject(at: Row) -> str:
    """A point of the grid as the subject of a sentence, such as "static with horizon 12"."""
    others = {key: value for key, value in at.items() if key != STRATEGY}
    return f"{at[STRATEGY]} with {point(others)}" if others and STRATEGY in at else point(at)


def verdict(summary: Summary) -> str:
    failed = f"{summary['failed']:,} failed" if summary["failed"] else "none failed"
    text = f"{summary['runs']:,} runs, of which {failed}."
    for entry in summary["savings"][:4]:
        text += f" On {summary['baseline']}, {_subject(entry['at'])} saves {_saving(entry)}."
        if "trip_loss_kg" in entry:
            text += f" One trip would cost {_trip_loss(entry)}."
    if summary["forecasts"]:
        text += f" Forecast: {', '.join(summary['forecasts'])}."
    return text


def _saving(entry: Row) -> str:
    """A mean saving with its interval, and a warning if some of its runs broke limits."""
    flag = ""
    if broken := entry["runs_with_violations"]:
        flag = f", but broke limits in {broken:,} of {entry['pairs']:,} runs"
    if entry["interval_percent"] is None:
        return f"{entry['mean_percent']:.2f} % (one pair, so no interval){flag}"
    low, high = entry["interval_percent"]
    interval = f"95 % interval {low:.2f} to {high:.2f}, {entry['pairs']:,} pairs"
    return f"{entry['mean_percent']:.2f} % ({interval}){flag}"


def _trip_loss(entry: Row) -> str:
    if "trip_loss_kg" not in entry:
        return number(None)
    ours, theirs = (f"{entry[key]:,.0f} kg" for key in ("trip_loss_kg", "baseline_trip_loss_kg"))
    return f"{ours} of steam, against {theirs}"


def saving_table(summary: Summary) -> list[list[str]]:
    rows = [[point(entry["at"]), _saving(entry), _trip_loss(entry)] for entry in summary["savings"]]
    heading = ["", f"Mean saving on {summary['baseline']}", "Lost to one trip"]
    return [heading, *rows] if rows else []


def count_table(summary: Summary) -> list[list[str]]:
    rows = [[f"Of {summary['steps']:,} steps of 10 s", "Steps", "Runs"]]
    for key, counts in summary["counts"].items():
        rows.append([COUNTS[key], *(f"{count:,}" for count in counts.values())])
    return rows


def distribution_table(summary: Summary) -> list[list[str]]:
    rows = [["", "Mean", "Least", "5 %", "Median", "95 %", "Most"]]
    for key, text in OUTPUTS.items():
        for group in summary["groups"]:
            if figures := group.get(key):
                rows.append([f"{text}: {point(group['at'])}", *map(number, figures.values())])
    return rows
