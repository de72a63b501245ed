"""The signals that a run records: the columns of its time series, and the traces of its figures.

Each is read from a `Block` as an array with a row per step, and for a signal of each boiler also
a column per boiler.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from steamfleet.common.signals import STANDBY
from steamfleet.results.block import Block

Reading = Callable[[Block], np.ndarray]


class Column(NamedTuple):
    """`how` joins the steps of one row of the file, and `finish` is then applied to the rows."""

    name: str
    read: Reading
    how: Literal["mean", "max", "first"] = "mean"
    per_boiler: bool = False
    finish: Callable[[np.ndarray], np.ndarray] = lambda values: values.round(9)
    integer: bool = False


class Trace(NamedTuple):
    """It is kept as its `mean`, under its name, and as an `envelope`, under `_min` and `_max`."""

    name: str
    read: Reading
    mean: bool = True
    envelope: bool = False


def shares(steam: np.ndarray) -> np.ndarray:
    total = steam.sum(axis=1, keepdims=True)
    return (steam / np.where(total > 0, total, 1.0)).round(9)


def _in_bar(decimals: int) -> Callable[[np.ndarray], np.ndarray]:
    return lambda pascals: (pascals / 1e5).round(decimals)


COLUMNS = (
    Column("time_s", lambda block: block.time, "first"),
    Column("demand_kg_s", lambda block: block.demand),
    Column("steam_kg_s", lambda block: block.total_steam),
    Column("gas_kg_s", lambda block: block.total_gas),
    Column("on", lambda block: block.on.astype(np.int8), "max", per_boiler=True, integer=True),
    Column("share", lambda block: block.steam, per_boiler=True, finish=shares),
    Column("steam_kg_s", lambda block: block.steam, per_boiler=True),
    Column("gas_kg_s", lambda block: block.gas * block.is_fuel, per_boiler=True),
    Column("pressure_bar", lambda b: b.pressure, "first", per_boiler=True, finish=_in_bar(4)),
)
HEADER_COLUMNS = (
    Column("header_pressure_bar", lambda b: b.header_rows.pressure, "first", finish=_in_bar(6)),
    Column("unmet_kg_s", lambda block: block.unmet),
    Column("vented_kg_s", lambda block: block.surplus),
    Column("firing_rate", lambda block: block.header_rows.firing, per_boiler=True),
)
GRID_COLUMNS = (
    Column("electricity_mw", lambda block: block.power.sum(axis=1) / 1e6),
    Column("import_mw", lambda block: block.site_import / 1e6),
    Column("electricity_mw", lambda block: block.power / 1e6, per_boiler=True),
)

TRACES = (
    Trace("demand", lambda block: block.demand, envelope=True),
    Trace("total_steam", lambda block: block.total_steam, envelope=True),
    Trace("total_gas", lambda block: block.total_gas, envelope=True),
    Trace("steam_target", lambda block: block.steam_target),
    Trace("gas_target", lambda block: block.gas_target),
    Trace("on", lambda block: block.on.astype(float)),
    Trace("heating", lambda block: (block.mode == STANDBY).astype(float)),
    Trace("steam", lambda block: block.steam),
    Trace("gas", lambda block: block.gas),
    Trace("request", lambda b: np.where(b.on, b.gas_request, np.nan), mean=False, envelope=True),
    Trace("pressure", lambda block: block.pressure, mean=False, envelope=True),
)
HEADER_TRACES = (
    Trace("header", lambda block: block.header_rows.pressure_after, envelope=True),
    Trace("firing", lambda block: block.header_rows.firing, envelope=True),
)
GRID_TRACES = (Trace("import", lambda block: block.site_import, envelope=True),)
