"""Changing values of a scenario by their paths."""

import copy
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from steamfleet.errors import InputError

FUEL_PRICE_KEYS = ("cost", "cost_basis")
_FILE_FOR_A_VALUE = (".cost.file", "grid.price.file", "grid.site_load.file", "grid.co2.file")
_AS_TABLE = object()
"""As a value: the key keeps its table, or else gets an empty one."""


def as_table(scenario: BaseModel) -> dict[str, Any]:
    """What a TOML file would hold for this scenario, in SI units and with absolute paths."""
    return scenario.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude_none=True)


def forecast_values(forecast: str | Path) -> dict[str, Any]:
    """The values that select "history", "perfect" or a file."""
    if forecast in ("history", "perfect"):
        return {"forecast.kind": forecast}
    if not Path(forecast).is_file():
        raise InputError(f"The forecast {str(forecast)!r} is not `history`, `perfect` or a file.")
    return {"forecast.kind": "file", "forecast.file": str(forecast)}


def edited_table(scenario: BaseModel, values: dict[str, Any]) -> dict[str, Any]:
    table = as_table(scenario)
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
    tables = (boiler, boiler.get("nameplate")) if isinstance(boiler, dict) else ()
    return any(isinstance(x, dict) and x.get("fuel") == "electricity" for x in tables)
