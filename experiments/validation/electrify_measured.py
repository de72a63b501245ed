"""`electrify` on a measured demand and real prices, and its quick schedule against the FMUs:

    python experiments/validation/electrify_measured.py FOLDER [tariffs] [weeks] [header]

FOLDER holds the two files below. docs/evidence.md says where they come from. The boilers and the
tariffs are assumptions. It reaches below the public API, to run the quick schedule on one week.
"""

import sys
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import steamfleet
from steamfleet.building.study import prepare
from steamfleet.electrification import loads, wording
from steamfleet.electrification.appraisal import Appraiser
from steamfleet.electrification.hybrid import hybrid_scenario
from steamfleet.electrification.period import period_of
from steamfleet.electrification.schedule import QuickSchedule
from steamfleet.electrification.terms import terms_of
from steamfleet.electrification.weekdays import WEEK, Span, lay
from steamfleet.scenario.calendar import Calendar
from steamfleet.scenario.demand import demand_profile

DEMAND, PRICES = "uiuc_campus_steam_1h.csv", "energinet_elspotprices_2023.csv"
INVESTMENT = "150 €/kW"
PEAK_CHARGES = ("0 €/kW/year", "20 €/kW/year", "4 €/kW/month", "147 €/kW/year")
MONDAYS = ("2023-01-09", "2023-04-10", "2023-07-10", "2023-10-09")
"""The second Monday of each quarter."""
POWER, LIMIT = 6e6, 7e6
"""The W of the boiler that runs in those weeks, and of the limit on the site's import."""


def plant(folder: Path) -> steamfleet.Scenario:
    """Three gas boilers of 8 t/h, with one on standby, for the campus's demand scaled to them."""
    boilers = [
        {
            "name": f"B{number}",
            "cost": "55 €/MWh",
            "cost_basis": "lower",
            "min_up": "1 h",
            "min_down": "30 min",
            "nameplate": {"capacity": "8 t/h", "pressure": "10 barg", "efficiency": efficiency},
            "start": {
                "time": "30 min",
                "gas": "60 kg",
                "cooling_time": "12 h",
                "standby_gas": "4 kg/h",
                "wear": "20 €",
            },
        }
        for number, efficiency in enumerate(("92 %", "90 %", "88 %"), 1)
    ]
    return steamfleet.Scenario.model_validate({
        "name": "Campus demand on Danish prices",
        "timezone": "Europe/Copenhagen",
        "demand": {"file": folder / DEMAND, "peak": 5.4, "timezone": "America/Chicago"},
        "grid": {
            "price": {"file": folder / PRICES, "column": "DK1", "unit": "€/MWh"},
            "fee": "15 €/MWh", "peak_charge": "20 €/kW/year", "site_load": "2 MW",
            "co2": "150 g/kWh",
        },
        "lead_lag": {"standby": 1},
        "boiler": boilers,
    })  # fmt: skip


def tariffs(scenario: steamfleet.Scenario) -> None:
    """The advice under each peak charge."""
    for number, charge in enumerate(PEAK_CHARGES, 1):
        charged = scenario.with_values({"grid.peak_charge": charge})
        out = f"results/electrification/{number}"
        summary: Any = steamfleet.electrify(charged, out, investment=INVESTMENT).summary
        size = next(x for x in summary["sizes"] if x["power_mw"] == summary["examined_mw"])
        print(f"\n{charge}: {wording.verdict(summary)}", *wording.turning_points(summary), sep="\n")
        print({key: value for key, value in size.items() if key != "monthly_saving"})
        print(summary["gas_only"], flush=True)


def weeks(scenario: steamfleet.Scenario) -> None:
    """The cost of four weeks by the quick schedule and in closed loop, with and without the boiler.

    The closed loop gets the hourly log itself, on the same weekdays.
    """
    plate = {"capacity": f"{POWER} W", "pressure": "10 barg"}
    gas = scenario.model_dump(mode="json", by_alias=True, exclude_unset=True)["boiler"]
    electric = {"name": "E", "fuel": "electricity", "nameplate": plate}
    hybrid = scenario.with_values({"boiler": [*gas, electric], "lead_lag.import_limit": LIMIT})
    print("Week, then quick and closed loop: gas alone, hybrid, saving, MWh drawn, peak in MW")
    totals = np.zeros((3, 2))
    for monday in MONDAYS:
        period = replace(period_of(hybrid, monday), length=WEEK)
        demand = loads.steam_demand(hybrid, period).values
        study = prepare(hybrid_scenario(hybrid, period), duration=WEEK)
        schedule = QuickSchedule(study, period, demand, loads.site_load(hybrid, period).values)
        quick = Appraiser(schedule, terms_of(0)).at_limit(POWER, LIMIT, schedule.tariff)
        quick_gas = quick.gas_only.cost / period.per_year
        quick_saving = quick.saving / period.per_year

        same_week = _same_week(hybrid, period.span) | {"time_zero": period.date_at(0.0)}
        runs = [
            steamfleet.run(each.with_values(same_week), strategy="lead-lag").summary
            for each in (scenario, hybrid)
        ]
        gas_alone, with_it = (
            run["cost"] + run["wear_cost"] + run.get("added_peak_cost", 0.0) for run in runs
        )
        costs = np.array([
            [quick_gas, gas_alone], [quick_gas - quick_saving, with_it],
            [quick_saving, gas_alone - with_it],
        ])  # fmt: skip
        totals += costs
        drawn = quick.operation.electricity_mwh / period.per_year, runs[1]["electricity_mwh"]
        peaks = quick.operation.peak / 1e6, runs[1]["peak_import_mw"]
        print(monday, _errors(costs), np.round(drawn, 1), np.round(peaks, 2), flush=True)
    print("All four  ", _errors(totals))


def _same_week(scenario: steamfleet.Scenario, week: Span) -> dict[str, object]:
    """The values that start a run at the Monday of the log that stands in for this week's."""
    profile = demand_profile(scenario.demand)
    assert profile.series is not None and profile.series.origin is not None
    zone = profile.series.origin.tzinfo
    assert zone is not None
    log = Span(Calendar.at(profile.series.origin, zone).zero, profile.duration, zone)
    return {"demand.start": float(lay(log, week, np.zeros(1)).times[0]), "demand.duration": WEEK}


def _errors(costs: np.ndarray) -> str:
    return "; ".join(f"{x:,.0f} and {y:,.0f} € ({100 * (x / y - 1):+.2f} %)" for x, y in costs)


def header(scenario: steamfleet.Scenario) -> None:
    """The same weeks with the boilers on a header, which the quick schedule leaves out."""
    weeks(scenario.with_values({"header": {"pressure": "10 barg"}}))


PARTS = {"tariffs": tariffs, "weeks": weeks, "header": header}

if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(PARTS):
        sys.exit(__doc__)
    warnings.simplefilter("ignore", steamfleet.SteamfleetWarning)
    for part in sys.argv[2:] or PARTS:
        PARTS[part](plant(Path(sys.argv[1]).resolve()))
