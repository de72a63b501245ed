"""What a plant's electric boilers save, apart from what better control adds."""

from typing import Any, Literal

import numpy as np

from steamfleet.results.saving import saving, saving_percent
from steamfleet.results.saving_parts import saving_parts
from steamfleet.results.summaries import ElectricSaving, NoSaving, Saving, Summary

TOO_SHORT_OF_STEAM = 0.005
"""No saving is counted if the plant leaves this much more of the demand unmet without its electric
boilers. The two runs then make such different amounts of steam that their costs say little."""


def saving_of(run: Summary, baseline: Summary) -> Saving:
    return {"saving": saving(run, baseline), "saving_percent": saving_percent(run, baseline)}


def why_no_saving(own: Summary, gas_alone: Summary | None) -> NoSaving | None:
    """None if the run `gas_alone` is a fair measure for the plant's `own` sequencer."""
    if gas_alone is None:
        return "no-other-boiler"
    more_unmet = gas_alone["unmet_steam_kg"] - own["unmet_steam_kg"]
    return "demand-not-met" if more_unmet > TOO_SHORT_OF_STEAM * own["demand_kg"] else None


def electric_saving(
    own: Summary, own_ledger: np.ndarray, gas_alone: Summary, gas_ledger: np.ndarray
) -> ElectricSaving:
    """The run `own`, against the plant's sequencer without the electric boilers."""
    return {
        **saving_of(own, gas_alone),
        "saving_parts": saving_parts(own, own_ledger, gas_alone, gas_ledger),
        "added_peak_cost": own["added_peak_cost"],
        "added_fuel_light_offs": fuel_total(own, "light_offs")
        - fuel_total(gas_alone, "light_offs"),
        "added_fuel_starts": fuel_total(own, "starts") - fuel_total(gas_alone, "starts"),
        "added_trip_loss_kg": own["trip_loss_kg"] - gas_alone["trip_loss_kg"],
        "co2_saved_kg": gas_alone["co2_kg"] - own["co2_kg"] if co2_is_known(own) else None,
    }


def electric_boilers(run: Summary) -> list[bool]:
    """For each boiler, whether it is electric. The list is empty for a run with no scenario."""
    boilers = run.get("scenario", {}).get("boiler", [])
    return [fuel_of(boiler) == "electricity" for boiler in boilers]


def fuel_of(boiler: dict[str, Any]) -> str | None:
    """The fuel that a boiler's table in a summary's scenario names, if it names one."""
    return boiler.get("nameplate", {}).get("fuel") or boiler.get("fuel")


def fuel_total(run: Summary, key: Literal["starts", "light_offs", "steam_kg"]) -> Any:
    """A total of the boilers that burn a fuel."""
    boilers = zip(run["boilers"], electric_boilers(run), strict=True)
    return sum(boiler[key] for boiler, electric in boilers if not electric)


def co2_is_known(run: Summary) -> bool:
    """False if the boilers drew electricity, and the scenario gives no factor for it."""
    return not run.get("electricity_mwh") or "co2" in run["scenario"].get("grid", {})
