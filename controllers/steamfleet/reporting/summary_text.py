"""A summary in words and tables, for the terminal and the report alike."""

from collections.abc import Sequence

from steamfleet.common.text import energy, mass, money, number, percent, span
from steamfleet.identification.model import BoilerModel
from steamfleet.reporting.electricity_text import (
    all_electric,
    cost_label,
    electricity_cards,
    has_electric,
    has_peak_charge,
    peak_cards,
)
from steamfleet.reporting.system_text import system_text
from steamfleet.reporting.trip_text import lost_steam
from steamfleet.results.electric_saving import electric_boilers, fuel_total
from steamfleet.results.summaries import BoilerSummary, Summary

_SCALED = "in the paper's scaled units"


def headline(summary: Summary) -> str:
    forecast = f" ({summary['forecast']} forecast)" if summary["forecast"] else ""
    return (
        f"{span(summary['duration_s'])} simulated, strategy {summary['strategy']}{forecast}, "
        f"engine {summary['engine']}"
    )


def audit_warnings(summary: Summary) -> list[str]:
    """The warning of the audit that wrote the run's scenario, if it gave one."""
    return [summary["audit_warning"]] if "audit_warning" in summary else []


def unit_notes(summary: Summary) -> list[str]:
    if not summary["scaled_gas"]:
        return []
    return ["This gas has 3.8 MJ/kg, not 48: its kg and its cost are in the paper's scaled units."]


def efficiency(totals: Summary | BoilerSummary) -> str:
    """Of a run, or of one of its boilers."""
    value = totals["efficiency_percent"]
    return "–" if value is None else f"{value:.2f} %"


def violations(summary: Summary) -> str:
    """In how many steps each kind of limit was broken."""
    counts = summary["violations"].items()
    return ", ".join(f"{kind.replace('_', ' ')}: {n}" for kind, n in counts if n)


def figures_of_merit(summary: Summary) -> list[list[str]]:
    """Rows of label, value and remark."""
    demand, steam = summary["demand_kg"], summary["steam_kg"]
    currency, system = summary["currency"], system_text(summary)
    cost_remark = ""
    if summary["scaled_gas"]:
        cost_remark = _SCALED
    elif has_electric(summary):
        cost_remark = "of electricity" if all_electric(summary) else "of fuel and electricity"
    peak = "the peak charge, " if has_peak_charge(summary) else ""
    worst_trip = lost_steam(summary.get("worst_trip_loss_kg"))
    solver_troubles = {
        "solver time-outs": summary["solver_timeouts"],
        "Couenne failed": summary["couenne_failures"],
    }
    return [
        *_fuel_cards(summary),
        *electricity_cards(summary),
        [cost_label(summary), money(summary["cost"], currency), cost_remark],
        *peak_cards(summary),
        ["Total cost", money(summary["total_cost"], currency), f"with {peak}wear and unmet steam"],
        ["Steam delivered", mass(steam), f"for a demand of {mass(demand)}"],
        ["Steam unmet", mass(summary["unmet_steam_kg"]),
         f"{percent(summary['unmet_steam_kg'], demand)} of demand" if demand else ""],
        [system.surplus_label, mass(summary["surplus_steam_kg"]),
         f"{percent(summary['surplus_steam_kg'], demand)} of demand" if demand else ""],
        ["Loss to one trip", lost_steam(summary.get("trip_loss_kg")),
         f"of steam on average, and {worst_trip} at worst, if a boiler tripped"],
        ["Starts", str(summary["starts"]), f"light-offs: {summary['light_offs']}"],
        ["Limit violations", str(summary["limit_violations"]), violations(summary)],
        ["Fallback steps", str(summary["fallback_steps"]),
         ", ".join(f"{text}: {count}" for text, count in solver_troubles.items() if count)],
        *system.pressure_cards(summary),
    ]  # fmt: skip


def _fuel_cards(summary: Summary) -> list[list[str]]:
    """Beside electric boilers, the gas is set against the steam of the others alone."""
    if all_electric(summary):
        return []
    fuel_remark, gas_remark = "lower heating value", ""
    steam, of_what = summary["steam_kg"], "of steam"
    if has_electric(summary):
        steam, of_what = fuel_total(summary, "steam_kg"), "of steam from fuel"
    elif summary["efficiency_percent"] is not None:
        fuel_remark += f", at an efficiency of {efficiency(summary)}"
    if summary["scaled_gas"]:
        gas_remark = _SCALED
    elif steam:
        gas_remark = f"{number(summary['gas_kg'] / steam)} kg per kg {of_what}"
    return [
        ["Fuel", energy(summary["fuel_mwh"]), fuel_remark],
        ["Gas burnt", mass(summary["gas_kg"]), gas_remark],
    ]


def terminal_figures(summary: Summary) -> list[list[str]]:
    """The figures of merit, without the row on fallbacks if there is nothing to say in it."""
    return [row for row in figures_of_merit(summary) if row != ["Fallback steps", "0", ""]]


def boiler_table(summary: Summary) -> list[list[str]]:
    """Hours of cycling are shown if there are any. An electric boiler's energy is electricity."""
    drawn = "Energy" if has_electric(summary) else "Fuel (LHV)"
    rows = [[
        "Boiler", "Hours on", "Hours cycling", "Starts", "Steam", "Gas", drawn,
        "Efficiency (LHV)", "Cost", "Dip, bar",
    ]]  # fmt: skip
    for boiler, electric in zip(summary["boilers"], electric_boilers(summary), strict=True):
        dip = boiler["pressure_dip_bar"]
        gas, mwh = mass(boiler["gas_kg"]), boiler["fuel_mwh"]
        if electric:
            gas, mwh = "–", boiler["electricity_mwh"]
        rows.append([
            boiler["name"], f"{boiler['hours_on']:,.2f}", f"{boiler['hours_cycling']:,.2f}",
            str(boiler["starts"]), mass(boiler["steam_kg"]), gas, energy(mwh), efficiency(boiler),
            money(boiler["cost"], summary["currency"]), "–" if dip is None else f"{dip:.2f}",
        ])  # fmt: skip
    if not any(boiler["hours_cycling"] for boiler in summary["boilers"]):
        column = rows[0].index("Hours cycling")
        for row in rows:
            del row[column]
    return rows


def start_table(models: Sequence[BoilerModel], electric: Sequence[bool]) -> list[list[str]]:
    """`electric` marks such boilers. No rows if every boiler starts at once and for nothing."""
    unit_in_cells = any(electric)
    standby = "Standby" if unit_in_cells else "Standby, kg/s"
    rows = [["Boiler", "Start after 1 h off", "Start from cold", standby]]
    for model, is_electric in zip(models, electric, strict=True):
        start, cases = model.start, []
        if start.free:
            continue
        for off in (3600.0, 1e9):
            drawn = float(start.gas_after(off))
            amount = f"{number(drawn, 3)} kWh" if is_electric else mass(drawn)
            cases.append(f"{start.time_after(off) / 60:.0f} min, {amount}")
        rows.append([model.name, *cases, _flow(start.standby_gas, 3, is_electric, unit_in_cells)])
    return rows if rows[1:] else []


def model_table(models: Sequence[BoilerModel], electric: Sequence[bool]) -> list[list[str]]:
    """`electric` marks such boilers."""
    unit_in_cells = any(electric)
    bias = "Bias" if unit_in_cells else "Bias, kg/s"
    rows = [["Boiler", "Gain", bias, "Fit, %", "Within 5 %, s", "Overshoot, %", "n_f n_b n_k"]]
    for model, is_electric in zip(models, electric, strict=True):
        delay = next((j for j, b in enumerate(model.b) if b), 0)
        gain = number(model.gain)
        if unit_in_cells:
            gain += " kWh/kg" if is_electric else " kg/kg"
        rows.append([
            model.name, gain, _flow(model.bias, 4, is_electric, unit_in_cells),
            f"{model.fit_percent:.1f}", f"{model.settling_time:.0f}",
            f"{100 * model.overshoot:.1f}", f"{len(model.f)} {len(model.b) - delay} {delay + 1}",
        ])  # fmt: skip
    return rows


def _flow(gas: float, digits: int, electric: bool, with_unit: bool) -> str:
    """A boiler's `gas`, which for an electric one is in kWh/s and is shown in kW."""
    if electric:
        return f"{number(3600 * gas, digits)} kW"
    return f"{number(gas, digits)} kg/s" if with_unit else number(gas, digits)
