"""From a scenario's `[lead_lag]` and reserves to the settings that the controllers take."""

from typing import Any

from steamfleet import units
from steamfleet.control.baselines.lead_lag import Staging
from steamfleet.fleet.reserve import Reserve
from steamfleet.scenario.tables import LeadLag


def staging_of(table: dict[str, Any], names: list[str]) -> Staging:
    """From all the keys of a `[lead_lag]` table, in SI units. The dead band may be text."""
    order = names if table["order"] == "listed" else table["order"]
    if not isinstance(order, str):
        left_out = sorted(set(names) - set(order), key=names.index)  # electric boilers
        order = tuple(map({name: i for i, name in enumerate(names)}.get, [*order, *left_out]))
    dead_band = float(LeadLag(dead_band=table.get("dead_band", 0.0)).dead_band)
    reserve = reserve_of(table["reserve"])
    return Staging(**table | {"order": order, "reserve": reserve, "dead_band": dead_band})


def reserve_of(setting: float | str) -> Reserve:
    """From a scenario's `reserve`."""
    if setting == "largest":
        return Reserve(largest=True)
    if isinstance(setting, str):
        return Reserve(fraction=units.quantity(setting, "fraction"))
    return Reserve(flow=setting)
