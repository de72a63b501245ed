"""A summary in words and tables, for the terminal and the report alike."""

from collections.abc import Sequence

from steamfleet.common.text import energy, mass, money, number, percent, span
from steamfleet.identification.model import BoilerModel
from steamfleet.reporting.system_text import system_text
from steamfleet.reporting.trip_text import lost_steam
from steamfleet.results.summaries import BoilerSummary, Summary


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
    fuel_remark = "lower heating value"
    if summary["efficiency_percent"] is not None:
        fuel_remark += f", at an efficiency of {efficiency(summary)}"
    gas_remark = cost_remark = ""
    if summary["scaled_gas"]:
        gas_remark = cost_remark = "in the paper's scaled units"
    elif steam:
        gas_remark = f"{number(summary['gas_kg'] / steam)} kg per kg of steam"
    worst_trip = lost_steam(summary.get("worst_trip_loss_kg"))
    solver_troubles = {
        "solver time-outs": summary["solver_timeouts"],
        "Couenne failed": summary["couenne_failures"],
    }
    return [
        ["Fuel", energy(summary["fuel_mwh"]), fuel_remark],
        ["Gas burnt", mass(summary["gas_kg"]), gas_remark],
        ["Fuel cost", money(summary["cost"], currency), cost_remark],
        ["Total cost", money(summary["total_cost"], currency), "with wear and unmet steam"],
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


def terminal_figures(summary: Summary) -> list[list[str]]:
    """The figures of merit, without the row on fallbacks if there is nothing to say in it."""
    return [row for row in figures_of_merit(summary) if row != ["Fallback steps", "0", ""]]


def boiler_table(summary: Summary) -> list[list[str]]:
    """Hours of cycling are shown if there are any."""
    rows = [[
        "Boiler", "Hours on", "Hours cycling", "Starts", "Steam", "Gas", "Fuel (LHV)",
        "Efficiency (LHV)", "Cost", "Dip, bar",
    ]]  # fmt: skip
    for boiler in summary["boilers"]:
        dip = boiler["pressure_dip_bar"]
        rows.append([
            boiler["name"], f"{boiler['hours_on']:,.2f}", f"{boiler['hours_cycling']:,.2f}",
            str(boiler["starts"]), mass(boiler["steam_kg"]), mass(boiler["gas_kg"]),
            energy(boiler["fuel_mwh"]), efficiency(boiler),
            money(boiler["cost"], summary["currency"]), "–" if dip is None else f"{dip:.2f}",
        ])  # fmt: skip
    if not any(boiler["hours_cycling"] for boiler in summary["boilers"]):
        column = rows[0].index("Hours cycling")
        for row in rows:
            del row[column]
    return rows


def start_table(models: Sequence[BoilerModel]) -> list[list[str]]:
    """No rows if every boiler starts at once and for nothing."""
    rows = [["Boiler", "Start after 1 h off", "Start from cold", "Standby, kg/s"]]
    for name, start in ((m.name, m.start) for m in models if not m.start.free):
        cases = (
            f"{start.time_after(off) / 60:.0f} min, {mass(float(start.gas_after(off)))}"
            for off in (3600.0, 1e9)
        )
        rows.append([name, *cases, number(start.standby_gas, 3)])
    return rows if rows[1:] else []


def model_table(models: Sequence[BoilerModel]) -> list[list[str]]:
    rows = [
        ["Boiler", "Gain", "Bias, kg/s", "Fit, %", "Within 5 %, s", "Overshoot, %", "n_f n_b n_k"]
    ]
    for model in models:
        delay = next((j for j, b in enumerate(model.b) if b), 0)
        rows.append([
            model.name, number(model.gain), number(model.bias), f"{model.fit_percent:.1f}",
            f"{model.settling_time:.0f}", f"{100 * model.overshoot:.1f}",
            f"{len(model.f)} {len(model.b) - delay} {delay + 1}",
        ])  # fmt: skip
    return rows
