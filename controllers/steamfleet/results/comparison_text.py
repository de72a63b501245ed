"""A comparison in words and tables, for the terminal and the report alike."""

from typing import Any

from steamfleet.results.text import mass, number, percent, span

Comparison = dict[str, Any]


def label(name: str, comparison: Comparison) -> str:
    """A strategy's name, with its forecast if it has one."""
    forecast = comparison["strategies"][name]["forecast"]
    return f"{name} ({forecast} forecast)" if forecast else name


def verdict(comparison: Comparison) -> str:
    ours = comparison["strategies"]["lookahead"]
    if ours["saving_percent"] is None:
        return "The baseline cost nothing, so there is nothing to save."
    side = "less" if ours["saving_percent"] >= 0 else "more"
    text = (
        f"Over {span(ours['duration_s'])}, {label('lookahead', comparison)} costs "
        f"{abs(ours['saving_percent']):.2f} % {side} than {comparison['baseline']}."
    )
    if ours["gap_won_percent"] is not None and ours["saving_percent"] > 0:
        text += f" That is {ours['gap_won_percent']:.0f} % of the way to the lower bound."
    return text


def standings(comparison: Comparison) -> list[list[str]]:
    """A row per figure and a column per strategy."""
    runs = comparison["strategies"].values()
    rows = {
        "Gas": [mass(run["gas_kg"]) for run in runs],
        "Cost": [number(run["cost"], 5) for run in runs],
        "Saving": [_percent(run["saving_percent"]) for run in runs],
        "Above the bound": [_percent(run["above_bound_percent"]) for run in runs],
        "CO2": [mass(run["co2_kg"]) for run in runs],
        "Starts": [str(run["starts"]) for run in runs],
        "Light-offs": [str(run["light_offs"]) for run in runs],
        "Steam unmet": [percent(run["unmet_steam_kg"], run["demand_kg"]) for run in runs],
        "Worst dip, bar": [number(run["worst_pressure_dip_bar"], 3) for run in runs],
        "Limit violations": [str(run["limit_violations"]) for run in runs],
        "Fallback steps": [str(run["fallback_steps"]) for run in runs],
    }
    return [["", *comparison["strategies"]], *([name, *cells] for name, cells in rows.items())]


def _percent(value: float | None) -> str:
    return "–" if value is None else f"{value:.2f} %"
