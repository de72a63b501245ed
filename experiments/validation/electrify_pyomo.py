"""The quick schedule of `electrify` against a mixed-integer model in Pyomo, for one week:

    python experiments/validation/electrify_pyomo.py

The demand and the prices are synthetic. The Pyomo model is written from the nameplates, and shares
no code with steamfleet. It knows the whole week beforehand, so no rule can cost less. It reaches
below the public API only for the heat in a kg of steam.
"""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory

import steamfleet
from steamfleet.data.steam import heat_per_kg

HOURS = 168
GAS_PRICE, FEE, GAS_HEAT = 55.0, 15.0, 48e6 / 3.6e9
"""€/MWh twice, and the MWh in a kg of gas."""
MW_PER_KG_S = heat_per_kg(11.01325e5, 378.15) / 1e6
POWER, ELECTRIC_EFFICIENCY, ELECTRIC_TURNDOWN = 5.0, 0.99, 50


class GasBoiler(NamedTuple):
    """`heat` is in MW at full load, `start_gas` in kg, and the minimum times in hours."""

    heat: float
    efficiency: float
    start_gas: float
    wear: float
    min_up: int
    min_down: int


TURNDOWN, NO_LOAD_LOSS = 4, 0.02
CASES = {
    "Equal boilers with free starts": [GasBoiler(5, 0.9, 0, 0, 0, 0)] * 2,
    "Equal boilers with starts and minimum times": [GasBoiler(5, 0.9, 40, 20, 3, 1)] * 2,
    "Unequal boilers with those": [GasBoiler(5, x, 40, 20, 3, 1) for x in (0.92, 0.88)],
}
"""In the first the rule is the optimum. In the last the optimum also shares the load better."""


def synthetic_week() -> tuple[np.ndarray, np.ndarray]:
    """Each hour's demand in MW of heat, and its price in €/MWh. It is cheap around noon."""
    random, hour = np.random.default_rng(7), np.arange(HOURS)
    demand = 5 + 2.5 * np.sin(2 * np.pi * (hour - 9) / 24) + random.normal(0, 0.3, HOURS)
    sunshine = np.maximum(np.sin(2 * np.pi * (hour - 6) / 24), 0) * random.random(7).repeat(24)
    wind = 30 * np.sin(2 * np.pi * hour / 90)
    return demand.round(2), (75 - 90 * sunshine - wind + random.normal(0, 8, HOURS)).round(2)


def optimum(boilers: list[GasBoiler], power: float, demand: np.ndarray, price: np.ndarray) -> float:
    """The least cost of the week. Whatever runs in the first hour is taken to be running."""
    model: Any = pyo.ConcreteModel()
    hours, gas, electric = range(HOURS), range(len(boilers)), len(boilers)
    units = range(len(boilers) + 1)
    model.on = pyo.Var(units, hours, within=pyo.Binary)
    model.heat = pyo.Var(units, hours, within=pyo.NonNegativeReals)
    model.start = pyo.Var(gas, hours, within=pyo.NonNegativeReals)
    model.stop = pyo.Var(gas, hours, within=pyo.NonNegativeReals)
    model.rules = pyo.ConstraintList()
    on, heat, start, stop, rule = model.on, model.heat, model.start, model.stop, model.rules.add
    tops = [*(boiler.heat for boiler in boilers), power * ELECTRIC_EFFICIENCY]
    turndowns = [TURNDOWN] * len(boilers) + [ELECTRIC_TURNDOWN]
    cost = 0.0
    for t in hours:
        rule(sum(heat[i, t] for i in units) == demand[t])
        for i in units:
            rule(heat[i, t] <= tops[i] * on[i, t])
            rule(heat[i, t] >= tops[i] / turndowns[i] * on[i, t])
        cost += (price[t] + FEE) * heat[electric, t] / ELECTRIC_EFFICIENCY
        for i, boiler in enumerate(boilers):
            rule(start[i, t] - stop[i, t] == on[i, t] - on[i, max(t - 1, 0)])
            if boiler.min_up:
                rule(sum(start[i, k] for k in hours[: t + 1][-boiler.min_up :]) <= on[i, t])
            if boiler.min_down:
                rule(sum(stop[i, k] for k in hours[: t + 1][-boiler.min_down :]) <= 1 - on[i, t])
            load = NO_LOAD_LOSS * on[i, t] + (1 - NO_LOAD_LOSS) * heat[i, t] / boiler.heat
            cost += GAS_PRICE * load * boiler.heat / boiler.efficiency
            cost += (GAS_PRICE * GAS_HEAT * boiler.start_gas + boiler.wear) * start[i, t]
    model.cost = pyo.Objective(expr=cost)
    SolverFactory("scip_direct").solve(model, rel_gap=1e-6)
    return float(pyo.value(model.cost))


def quick(boilers: list[GasBoiler], demand: np.ndarray, price: np.ndarray) -> tuple[float, float]:
    """The week's cost with gas alone, and the saving, under a sequencer that keeps no margin."""
    tables = [
        {
            "cost": f"{GAS_PRICE} €/MWh",
            "cost_basis": "lower",
            "heating_value": 3.6e9 * GAS_HEAT,
            "min_up": 3600 * boiler.min_up,
            "min_down": 3600 * boiler.min_down,
            "start": {"time": 0, "gas": boiler.start_gas, "wear": boiler.wear},
            "nameplate": {
                "capacity": boiler.heat / MW_PER_KG_S,
                "pressure": "10 barg",
                "efficiency": boiler.efficiency,
                "turndown": TURNDOWN,
                "no_load_loss": NO_LOAD_LOSS,
            },
        }
        for boiler in boilers
    ]
    scenario = steamfleet.Scenario.model_validate({
        "demand": {
            "steps": [[3600 * t, x / MW_PER_KG_S] for t, x in enumerate(demand.tolist())],
            "duration": 3600 * HOURS,
        },
        "grid": {
            "price": [[3600 * t, f"{x} €/MWh"] for t, x in enumerate(price.tolist())],
            "fee": f"{FEE} €/MWh",
        },
        "lead_lag": {"stage_up": 1, "stage_down": 0.999, "up_delay": 0, "down_delay": 0},
        "boiler": tables,
    })  # fmt: skip
    found = steamfleet.electrify(scenario, sizes=[1e6 * POWER], investment=150).summary
    week = HOURS / 8760
    return week * found["gas_only"]["cost_per_year"], week * found["sizes"][0]["saving_per_year"]


def main() -> None:
    demand, price = synthetic_week()
    for name, boilers in CASES.items():
        gas_alone, saving = quick(boilers, demand, price)
        best_gas, best_hybrid = (optimum(boilers, power, demand, price) for power in (0.0, POWER))
        print(name)
        for what, ours, theirs in (
            ("gas alone", gas_alone, best_gas),
            ("hybrid", gas_alone - saving, best_hybrid),
            ("saving", saving, best_gas - best_hybrid),
        ):
            error = 100 * (ours / theirs - 1)
            print(f"  {what}: quick {ours:,.0f} €, Pyomo {theirs:,.0f} € ({error:+.2f} %)")


if __name__ == "__main__":
    warnings.simplefilter("ignore", steamfleet.SteamfleetWarning)
    main()
