"""The demand and the price that a function of the API takes beside its scenario."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from steamfleet.errors import InputError
from steamfleet.scenario.editing import as_table, table_and_frames
from steamfleet.scenario.frames import destined_for, is_data, save_frames
from steamfleet.scenario.mistakes import validated
from steamfleet.scenario.schema import Scenario

if TYPE_CHECKING:
    import pandas as pd

Pandas: TypeAlias = "pd.Series | pd.DataFrame"
Data: TypeAlias = "str | Path | Pandas | Mapping[str, Any]"
"""A data file, a pandas object, or the keys of the table that names one."""
Logs: TypeAlias = "str | Path | Pandas | Sequence[str | Path | Pandas] | Mapping[str, Pandas]"


def with_data(scenario: Scenario, demand: Any, price: Any, adds_electric: bool = False) -> Scenario:
    """The scenario with this demand and this price of electricity, where they are not None.

    Each is a file, a pandas object, or the keys of its table. Unless the caller `adds_electric`
    boilers itself, a price that no boiler would pay is refused: it may be meant for the fuel.
    """
    values: dict[str, Any] = {}
    if isinstance(demand, Mapping):
        values |= {f"demand.{key}": value for key, value in demand.items()}
    elif demand is not None:
        values["demand.file"] = demand
    if price is not None:
        if not (adds_electric or any(boiler.is_electric for boiler in scenario.boilers)):
            raise InputError(
                "`price` is that of electricity, and the scenario has no electric boiler.\n"
                'For the price of fuel, use scenario.with_values({"boiler.*.cost": price}).'
            )
        values["grid.price"] = {"file": price} if isinstance(price, PathLike) else price
    return scenario.with_values(values) if values else scenario


def for_folder(scenario: Scenario, out: str | Path | None) -> Scenario:
    """The scenario, whose summaries name a file in `out` for each of its pandas objects.

    Call `save_inputs` once the scenario has proved sound, to write those files.
    """
    if is_data(out):
        raise InputError(
            "The second argument is the folder for the results. Give your data as demand=... ."
        )
    if out is None or not table_and_frames(scenario)[1]:
        return scenario
    table = destined_for(as_table(scenario), Path(out))
    return validated(Scenario, table, Path.cwd(), scenario.name)


def save_inputs(scenario: Scenario) -> None:
    """Write the files that a scenario from `for_folder` names."""
    save_frames(table_and_frames(scenario)[1])
