"""A comparison's tables and explanations, for the terminal and the report alike."""

from typing import Any

from steamfleet.common.text import energy, mass, money, percent
from steamfleet.reporting.electricity_text import (
    all_electric,
    cost_label,
    electricity_rows,
    fuel_word,
    has_electric,
    has_peak_charge,
)
from steamfleet.reporting.settings_text import settings_toml
from steamfleet.reporting.system_text import Rows, system_text
from steamfleet.reporting.trip_text import lost_steam
from steamfleet.reporting.verdict import FLAG, all_runs, broke_limits
from steamfleet.reporting.verdict_on_electricity import gas_alone
from steamfleet.reporting.verdict_on_pressure import cheaper_sequencer
from steamfleet.results.cover import same_cover_tolerance
from steamfleet.results.saving import (
    BASELINE,
    GAS_ALONE,
    OPERATED,
    OPTIMIZER,
    SHOWN,
    TUNED,
    cost_base,
    percent_of_cost,
    saving_percent,
)
from steamfleet.results.summaries import Comparison, Summary

PARTS = {
    "electricity": "Electricity replacing fuel",
    "peak": "Peak charge",
    "loading": "Loading",
    "fewer_boilers": "Fewer boilers running",
    "starts_and_standby": "Starts and standby",
    "fuel_price": "Fuel price",
    "more_steam": "Fuel for more steam",
    "unmet_steam": "Unmet steam",
}


def label(name: str, comparison: Comparison) -> str:
    """A strategy's name, with its forecast if it has one."""
    forecast = all_runs(comparison)[name]["forecast"]
    return f"{name} ({forecast} forecast)" if forecast else name


def sources(comparison: Comparison) -> list[list[str]]:
    """The parts of each saving, in percent of the cost that it is a saving on."""
    own, tuned, best = (comparison["strategies"][name] for name in (BASELINE, TUNED, OPTIMIZER))
    columns: dict[str, tuple[dict[str, float], Summary]] = {}
    if (alone := gas_alone(comparison)) and (plain_rule := comparison["electric"]["plain_rule"]):
        columns["Electric boiler"] = _as_shown(plain_rule["saving_parts"], own, alone), alone
    columns |= {
        "Retuning": (_as_shown(tuned["saving_parts"], tuned, own), own),
        "Optimizer on retuned": (_as_shown(best["saving_on_tuned_parts"], best, tuned), tuned),
        "Optimizer on present": (_as_shown(best["saving_parts"], best, own), own),
    }
    needed = {
        "electricity": has_electric(own),
        "peak": has_electric(own) and has_peak_charge(own),
        "more_steam": any(
            abs(percent_of_cost(parts["more_steam"], baseline) or 0.0) >= SHOWN
            for parts, baseline in columns.values()
        ),
    }
    names, rows = PARTS | {"sum": "Saving"}, [["Saving from", *columns]]
    if all_electric(own):
        names["electricity"] = "Electricity"
    for key, text in names.items():
        if needed.get(key, True):
            rows.append([text, *(_share(parts[key], base) for parts, base in columns.values())])
    return rows


def side_effects(comparison: Comparison) -> list[list[str]]:
    """What the sequencers and the optimizer ask of the plant."""
    headings = {BASELINE: "Present", TUNED: "Retuned", OPTIMIZER: "Optimizer"}
    if alone := all_runs(comparison).get(GAS_ALONE):
        headings = {GAS_ALONE: f"{fuel_word(alone).capitalize()} alone"} | headings
    rows = _table(comparison, _side_effects(comparison), list(headings))
    return [["", *headings.values()], *rows[1:]]


def standings(comparison: Comparison) -> list[list[str]]:
    """A row per figure and a column per strategy. The run on gas alone is not ranked."""
    runs, own = all_runs(comparison), comparison["strategies"][BASELINE]

    def cost(run: Summary, amount: float, digits: int) -> str:
        return money(amount, run["currency"], digits)

    def saved(run: Summary, saving: float | None) -> str:
        return f"{FLAG} {_percent(saving)}" if broke_limits(run) else _percent(saving)

    def ranking(run: Summary, key: str) -> float | None:
        return dict[str, Any](run).get(key)

    rows: Rows = {
        "Fuel (LHV)": lambda run: energy(run["fuel_mwh"], 5),
        "Electricity": lambda run: energy(run["electricity_mwh"], 5),
        "Efficiency (LHV)": lambda run: _percent(run["efficiency_percent"]),
        "Gas": lambda run: mass(run["gas_kg"]),
        "CO2": lambda run: mass(run["co2_kg"]),
        cost_label(own): lambda run: cost(run, run["cost"], 5),
    }
    if all_electric(own):
        del rows["Fuel (LHV)"], rows["Gas"]
    if not has_electric(own):
        del rows["Electricity"]
    if has_peak_charge(own):
        rows["Peak charge"] = lambda run: cost(run, run["peak_cost"], 5)
    if any(run["wear_cost"] for run in runs.values()):
        rows["Wear"] = lambda run: cost(run, run["wear_cost"], 3)
    rows["Total with unmet steam"] = lambda run: cost(run, run["total_cost"], 5)
    if any(run["heat_cost"] for run in runs.values()):
        rows["Heat to put back"] = lambda run: cost(run, run["heat_cost"], 3)
    if OPERATED in runs:
        rows[f"Saving on {OPERATED}"] = lambda run: _percent(
            ranking(run, "saving_on_operated_percent")
        )
    if alone := gas_alone(comparison):
        rows[f"Saving on {GAS_ALONE}"] = lambda run: saved(run, saving_percent(run, alone))
    rows |= {
        f"Saving on {BASELINE}": lambda run: saved(run, ranking(run, "saving_percent")),
        "Saving on tuned": lambda run: saved(run, ranking(run, "saving_on_tuned_percent")),
        "Above the bound": lambda run: _percent(ranking(run, "above_bound_percent")),
        **_side_effects(comparison),
        "Limit violations": lambda run: str(run["limit_violations"]),
        "Fallback steps": lambda run: str(run["fallback_steps"]),
    }
    return _table(comparison, rows, list(runs))


def tables_to_paste(comparison: Comparison) -> str:
    """The retuned sequencer's settings, and on a header those of a cheaper one, commented out."""
    text = settings_toml(comparison["strategies"][TUNED]["settings"])
    if cheaper := cheaper_sequencer(comparison):
        table = settings_toml(cheaper.found["settings"])
        lines = ["Or, cheaper at a worse pressure:", *table.splitlines()]
        text += "\n" + "".join(f"# {line}\n" for line in lines)
    return text


def hindsight(comparison: Comparison) -> str:
    """A warning that the settings were tuned on this demand, and what they save on another."""
    tuned = comparison["strategies"][TUNED]
    kept = " and keep the plant's cover" if comparison.get("cover", {}).get("kept_by") else ""
    if kept and not tuned["same_cover"]:
        kept = " and come nearest to the plant's cover"
    text = (
        f"These settings cost least of those that were tried{kept}. They have hindsight, since "
        "they were found on this very demand."
    )
    if not tuned["holdout"]:
        return f"{text} It is too short to try settings on a part that they have not seen."
    saved = tuned["holdout"]["saving_percent"]
    result = f"save {_percent(saved)}" if round(saved, 2) >= 0 else f"lose {_percent(-saved)}"
    text = (
        f"{text} Settings found on its first half alone {result} on the second half, against "
        "the present ones and by the quick model."
    )
    ours, theirs = (tuned["holdout"].get(key, 0.0) for key in ("trip_loss_kg", "own_trip_loss_kg"))
    if ours > theirs + same_cover_tolerance(tuned):
        text += (
            f" There they raise the steam that one trip loses from {lost_steam(theirs)} to "
            f"{lost_steam(ours)} on average."
        )
    return text


def _side_effects(comparison: Comparison) -> Rows:
    system = system_text(comparison["strategies"][BASELINE])
    return {
        "Starts": lambda run: str(run["starts"]),
        "Light-offs": lambda run: str(run["light_offs"]),
        **electricity_rows(comparison["strategies"][BASELINE]),
        **system.pressure_rows(),
        "Steam unmet": lambda run: percent(run["unmet_steam_kg"], run["demand_kg"], 3),
        system.surplus_label: lambda run: percent(run["surplus_steam_kg"], run["demand_kg"], 3),
        "Mean loss to a trip": lambda run: lost_steam(run.get("trip_loss_kg")),
        "Worst loss to a trip": lambda run: lost_steam(run.get("worst_trip_loss_kg")),
    }


def _table(comparison: Comparison, rows: Rows, names: list[str]) -> list[list[str]]:
    runs = [all_runs(comparison)[name] for name in names]
    return [["", *names], *([text, *map(cell, runs)] for text, cell in rows.items())]


def _as_shown(parts: dict[str, float], run: Summary, baseline: Summary) -> dict[str, float]:
    """The parts of a saving and their sum, in money.

    If the run leaves less steam unmet, that part is the fuel for the steam and no penalty, so it
    goes under a name of its own.
    """
    shown = parts | {"more_steam": 0.0, "sum": sum(parts.values())}
    if run["unmet_steam_kg"] < baseline["unmet_steam_kg"]:
        shown |= {"more_steam": parts["unmet_steam"], "unmet_steam": 0.0}
    return shown


def _share(amount: float, baseline: Summary) -> str:
    """In percent of the baseline's cost, or in money if that has none."""
    if cost_base(baseline) <= 0:
        return money(amount, baseline["currency"], 3)
    return _percent(percent_of_cost(amount, baseline))


def _percent(value: float | None) -> str:
    return "–" if value is None else f"{value:z.2f} %"
