"""Summaries as pandas tables."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

Row = dict[str, Any]

FIRST_OF_A_STRATEGY = (
    "cost", "saving_percent", "saving_on_tuned_percent", "saving_on_operated_percent",
    "same_cover", "trip_loss_kg", "unmet_steam_kg", "limit_violations", "starts", "fuel_mwh",
)  # fmt: skip
"""A notebook shows only a wide table's first and last columns. A saving stands with its risks."""
_NO_FIGURES = ("format_version", "name", "strategy", "wall_time_s")


def table_of(rows: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """A figure that no row has is a column of NaN, with which one can still calculate."""
    table = pd.DataFrame(list(rows))
    return table.astype({column: float for column in table if table[column].isna().all()})


def boiler_table(boilers: list[Row]) -> pd.DataFrame:
    """Of a run or an audit. An audit's findings on a boiler become one text."""
    rows = [_single_values(boiler) for boiler in boilers]
    for row, boiler in zip(rows, boilers, strict=True):
        if "findings" in boiler:
            row["findings"] = " ".join(boiler["findings"])
    return table_of(rows).set_index("name").rename_axis("boiler")


def strategy_table(strategies: dict[str, Row]) -> pd.DataFrame:
    """A header's figures and the kinds of violation have the names that a sweep gives them."""
    table = table_of(
        _single_values(run)
        | {f"{kind}_violations": count for kind, count in run["violations"].items()}
        | {f"header_{key}": value for key, value in run.get("header", {}).items()}
        for run in strategies.values()
    )
    table.index = pd.Index(list(strategies), name="strategy")
    first = [column for column in FIRST_OF_A_STRATEGY if column in table]
    return table[[*first, *(column for column in table if column not in (*first, *_NO_FIGURES))]]


def size_table(sizes: list[Row]) -> pd.DataFrame:
    return table_of(map(_single_values, sizes))


def _single_values(entry: Row) -> Row:
    """Without the lists and tables, and without `tube` and `holdout`, which may be null."""
    return {
        key: value
        for key, value in entry.items()
        if not isinstance(value, list | dict) and key not in ("tube", "holdout")
    }
