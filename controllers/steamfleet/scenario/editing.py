"""Changing values of a scenario by their paths."""

import copy
from collections.abc import Mapping
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from steamfleet.data.formats.frame import Frame, is_pandas
from steamfleet.data.options import ReadOptions
from steamfleet.errors import InputError
from steamfleet.scenario.electric import is_electric_table
from steamfleet.scenario.frames import TAKES_DATA, frame_from, is_data, mention_of, with_frames

FUEL_PRICE_KEYS = ("cost", "cost_basis")
_FILE_FOR_A_VALUE = (".cost.file", "grid.price.file", "grid.site_load.file", "grid.co2.file")
_AS_TABLE = object()
"""As a value: the key keeps its table, or else gets an empty one."""


def as_table(scenario: BaseModel) -> dict[str, Any]:
    """What a TOML file would hold for this scenario, in SI units and with absolute paths.

    A pandas object is there as its `Mention`.
    """
    return with_frames(*table_and_frames(scenario))


def table_and_frames(scenario: BaseModel) -> tuple[dict[str, Any], dict[str, Frame]]:
    """The table in plain values, and the scenario's frames by the text that stands for each."""
    frames: dict[str, Frame] = {}
    table = scenario.model_dump(
        mode="json",
        by_alias=True,
        exclude_unset=True,
        exclude_none=True,
        context={"frames": frames},
    )
    return table, frames


def forecast_values(forecast: Any) -> dict[str, Any]:
    """The values that select "history", "perfect", a file, a pandas object, or a table of one."""
    if is_data(forecast):
        return {"forecast": forecast}
    if isinstance(forecast, Mapping):
        return {"forecast.kind": None} | {f"forecast.{key}": x for key, x in forecast.items()}
    if not isinstance(forecast, str | PathLike):
        kind = type(forecast).__name__
        raise InputError(f"A forecast is a name, a file or a pandas object, and not {kind}.")
    if forecast in ("history", "perfect"):
        return {"forecast.kind": forecast}
    if not Path(forecast).is_file():
        raise InputError(f"The forecast {str(forecast)!r} is not `history`, `perfect` or a file.")
    return {"forecast.kind": "file", "forecast.file": str(forecast)}


def edited_table(scenario: BaseModel, values: dict[str, Any]) -> dict[str, Any]:
    table, values = as_table(scenario), _with_frames_in_place(values)
    if values.get("demand.file") is not None or values.get("demand.steps") is not None:
        table["demand"] = {}  # the old window, scale and columns belong to the old series
        table.pop("operated", None)
    # A file takes the place of a plain price, and only then can its options be set.
    for path, value in values.items():
        if path.endswith(_FILE_FOR_A_VALUE) and value is not None:
            _assign(table, path.removesuffix(".file"), _AS_TABLE, path)
    for path, value in values.items():
        _assign(table, path, value, path)
    return table


def _with_frames_in_place(values: dict[str, Any]) -> dict[str, Any]:
    """The values, in which each pandas object has become the `file` of its table."""
    result: dict[str, Any] = {}
    for path, value in values.items():
        parent, _, key = path.rpartition(".")
        if path == "demand.steps" and is_pandas(value) and value.to_numpy().dtype != object:
            raise InputError('demand.steps takes a list. Give a pandas object as "demand".')
        if not (is_data(value) and key in ("file", *TAKES_DATA)):
            result[path] = value
            continue
        try:
            frame = frame_from(value)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        table = parent if key == "file" else path
        # What is given for that table holds, whether it stands before the object or after it.
        options = {x: result.pop(x) for x in list(result) if x.startswith(f"{table}.")}
        result |= _frame_values(frame, table, whole=key != "file") | options
    return result


def _frame_values(frame: Frame, table: str, whole: bool) -> dict[str, Any]:
    """The values that put a frame in the place of a table's file, or of the `whole` table."""
    file = mention_of(frame)
    if table == "demand":  # `edited_table` clears it
        return {"demand.file": file}
    if not whole:
        cleared = list(frame.own_options)
    elif table == "forecast":  # its confidence does not belong to the old file
        cleared = ["kind", *(option.name for option in fields(ReadOptions))]
    else:
        return {table: {"file": file}}
    return {f"{table}.file": file} | {f"{table}.{key}": None for key in cleared}


def _assign(node: Any, rest: str, value: Any, path: str) -> None:
    if isinstance(node, list):
        for index, tail in _entries(node, rest, path):
            if tail:
                _assign(node[index], tail, value, path)
            else:
                node[index] = copy.deepcopy(value)
        return
    if not isinstance(node, dict):
        raise InputError(f"{path}: {rest!r} is under a plain value, which has no keys.")
    key, _, tail = rest.partition(".")
    if tail and key not in ("parameters", "deviation"):
        _assign(node.setdefault(key, {}), tail, value, path)
        return
    if tail:  # a model's parameter may have dots in its name
        node, key = node.setdefault(key, {}), tail
    if value is None:
        node.pop(key, None)
    elif value is _AS_TABLE:
        node[key] = node[key] if isinstance(node.get(key), dict) else {}
    else:
        node[key] = copy.deepcopy(value)


def _entries(items: list[Any], rest: str, path: str) -> list[tuple[int, str]]:
    """The entries that the start of `rest` selects, each with what is left of the path."""
    head, _, tail = rest.partition(".")
    if head == "*":
        # An electric boiler pays the grid's price.
        of_fuel = tail.partition(".")[0] in FUEL_PRICE_KEYS
        return [(i, tail) for i, item in enumerate(items) if not (of_fuel and _is_electric(item))]
    names = [
        item.get("name", str(number)) if isinstance(item, dict) else str(number)
        for number, item in enumerate(items, 1)
    ]
    matches = [name for name in names if rest == name or rest.startswith(f"{name}.")]
    if not matches:
        raise InputError(f"{path}: there is no {head!r}. Use * or one of {', '.join(names[:12])}.")
    name = max(matches, key=len)
    return [(names.index(name), rest[len(name) + 1 :])]


def _is_electric(boiler: Any) -> bool:
    return isinstance(boiler, dict) and is_electric_table(boiler)
