"""The words, cards and rows on electricity, for a run and for a comparison's tables."""

from steamfleet.common.fuels import FUELS
from steamfleet.common.text import energy, money, number, span
from steamfleet.reporting.system_text import Rows
from steamfleet.results.electric_saving import (
    co2_is_known,
    electric_boilers,
    fuel_of,
    fuel_total,
)
from steamfleet.results.summaries import Summary


def has_electric(summary: Summary) -> bool:
    return any(electric_boilers(summary))


def all_electric(summary: Summary) -> bool:
    return has_electric(summary) and all(electric_boilers(summary))


def has_peak_charge(summary: Summary) -> bool:
    return "peak_charge" in summary.get("scenario", {}).get("grid", {})


def the_electric_boiler(summary: Summary) -> str:
    """A singular subject, also for several boilers."""
    return "the electric boiler" if sum(electric_boilers(summary)) == 1 else "electric steam"


def fuel_word(summary: Summary) -> str:
    """What the other boilers burn: "gas", or "fuel" if any of them burns something else."""
    named = (fuel_of(boiler) for boiler in summary["scenario"]["boiler"])
    return "gas" if all(FUELS[name].is_gas for name in named if name in FUELS) else "fuel"


def cost_label(summary: Summary) -> str:
    """The name of a summary's `cost`."""
    return "Energy cost" if has_electric(summary) else "Fuel cost"


def energy_drawn(summary: Summary) -> str:
    """As in "12 MWh of fuel and 3 MWh of electricity"."""
    parts = []
    if not all_electric(summary):
        parts.append(f"{energy(summary['fuel_mwh'])} of fuel")
    if has_electric(summary):
        parts.append(f"{energy(summary['electricity_mwh'])} of electricity")
    return " and ".join(parts)


def power(mw: float) -> str:
    return f"{number(mw, 3)} MW"


def electricity_cards(summary: Summary) -> list[list[str]]:
    """The label, value and remark of the electricity that the boilers drew, if any could."""
    if not has_electric(summary):
        return []
    drawn, remark = summary["electricity_mwh"], ""
    if drawn > 0:
        boilers = zip(summary["boilers"], electric_boilers(summary), strict=True)
        paid = sum(boiler["cost"] for boiler, electric in boilers if electric)
        mean_price = money(paid / drawn, summary["currency"], 3)
        remark = f"at {mean_price} per MWh on average, with the fee"
    return [["Electricity", energy(drawn), remark]]


def peak_cards(summary: Summary) -> list[list[str]]:
    """The same for the site's peak and its charge, if the scenario has a `[grid]`."""
    grid = summary.get("scenario", {}).get("grid")
    if grid is None:
        return []
    remark = "the site's highest quarter of an hour"
    if "limit" in grid:
        remark += f", for a limit of {power(grid['limit'] / 1e6)}"
    cards = [["Peak import", power(summary["peak_import_mw"]), remark]]
    if has_peak_charge(summary):
        currency = summary["currency"]
        remark = (
            f"pro rata for {span(summary['duration_s'])}; the boilers cause "
            f"{money(summary['added_peak_cost'], currency)} of it"
        )
        cards.append(["Peak charge", money(summary["peak_cost"], currency), remark])
    return cards


def electricity_notes(summary: Summary) -> list[str]:
    if co2_is_known(summary):
        return []
    return ["The CO2 leaves out that of the electricity, since [grid] gives no `co2`."]


def electricity_rows(summary: Summary) -> Rows:
    """A comparison's figures on what the boilers ask of the grid, and of the other boilers."""
    if not has_electric(summary):
        return {}
    rows: Rows = {}
    if not all_electric(summary):
        fuel = fuel_word(summary)
        rows[f"Starts on {fuel}"] = lambda run: str(fuel_total(run, "starts"))
        rows[f"Light-offs on {fuel}"] = lambda run: str(fuel_total(run, "light_offs"))
    return rows | {"Peak import": lambda run: power(run["peak_import_mw"])}
