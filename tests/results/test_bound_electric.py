"""The lower bound with negative prices, electric boilers, an import limit and a peak charge."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import steamfleet
from electric_fleet import GAS_PRICE, hybrid_fleet
from steamfleet.building.study import prepare
from steamfleet.common.signals import TAU
from steamfleet.common.starts import stated_starts
from steamfleet.fleet.grid import Course, Grid
from steamfleet.fleet.sources import KWH
from steamfleet.results.bound import bound
from steamfleet.results.bound.off_periods import BoilerStarts
from steamfleet.results.bound.relaxed_plant import Stretch
from steamfleet.results.saving import cost_with_unmet, full_cost
from steamfleet.results.waste import surplus_earning
from steamfleet.scenario.demand import demand_profile
from steamfleet.simulation.bounding import cost_bound
from synthetic import curved_model

PLANTS = Path(__file__).parents[1] / "cases" / "plants"
QUARTER = 900.0


def bound_for(fleet, demand):
    """`demand` has a flow for each quarter of an hour. Every boiler is hot at time 0."""
    time, end = np.arange(0, QUARTER * len(demand), TAU), QUARTER * len(demand)
    room = (fleet.grid.limit - fleet.grid.site_load.at(time)).clip(min=0)
    able = np.ones((len(time), len(fleet)), bool)
    whole = (time, np.repeat(demand, 90), able, room, surplus_earning(fleet, time))
    stretches = [
        Stretch(*(rows[k : k + 120] for rows in whole)) for k in range(0, len(time), 120)
    ]  # they end within quarters
    starts = [BoilerStarts(start, 1.0, 1.0, 0.0, 0.0, 0.0) for start in fleet.starts]
    return bound.lower_bound(fleet, starts, lambda: stretches, end, max(demand))


def optimum(fleet, demand):
    """The least cost with no surplus, the added peak charge included, as an integer programme.

    The variables are each quarter's flows, its on/off choices and its unmet steam, then the peak.
    """
    grid, n, quarters = fleet.grid, len(fleet), len(demand)
    time, each = QUARTER * np.arange(quarters), np.eye(quarters)
    price, site_load = fleet.prices.at(time), grid.site_load.at(time) / 1e6
    charge = grid.peak_cost(np.array([1e6]), QUARTER * quarters)
    base = max(site_load.max(), grid.peak_so_far / 1e6)

    def rows(flow, on, unmet=0.0, peak=0.0):
        flow, on = np.kron(each, np.atleast_2d(flow)), np.kron(each, np.atleast_2d(on))
        unmet = np.kron(each, np.full((len(flow) // quarters, 1), unmet))
        return np.hstack((flow, on, unmet, np.full((len(flow), 1), peak)))

    power = KWH / 1e6 * fleet.sources.on_grid * np.array([fleet.gain, fleet.no_load_gas])
    constraints = [
        LinearConstraint(rows(np.ones(n), np.zeros(n), unmet=1.0), demand, demand),
        LinearConstraint(rows(np.eye(n), -np.diag(fleet.lowest)), lb=0),
        LinearConstraint(rows(np.eye(n), -np.diag(fleet.highest)), ub=0),
        LinearConstraint(rows(*power), ub=(grid.limit / 1e6 - site_load).clip(min=0)),
        LinearConstraint(rows(*power, peak=-1.0), ub=base - site_load),
    ]
    rates = (price * fleet.gain, price * fleet.no_load_gas, np.full(quarters, fleet.unmet_cost))
    costs = np.append(QUARTER * np.concatenate([rate.ravel() for rate in rates]), charge)
    is_choice = np.repeat([0, 1, 0], [n * quarters, n * quarters, quarters + 1])
    limits = Bounds(0, np.where(is_choice, 1, np.inf))
    return milp(costs, constraints=constraints, integrality=is_choice, bounds=limits).fun


def random_case(seed, peak_charge=0.0):
    random = np.random.default_rng(seed)
    site_load = Course(QUARTER * np.arange(8), random.uniform(0, 2e6, 8))
    grid = Grid(
        limit=random.choice([1.5e6, 3e6, np.inf]),
        site_load=site_load,
        peak_charge=peak_charge,
        peak_so_far=random.choice([0, 2.2e6]),
    )
    kinds, prices = ("GGE", "GGEE", "GE")[seed % 3], random.uniform(-0.08, 0.14, 8)
    gas_price = -0.2 if seed % 4 == 3 else GAS_PRICE
    fleet = hybrid_fleet(kinds, prices, QUARTER, gas_price, grid=grid, duration=8 * QUARTER)
    demand = random.uniform(0.3, 1.2 * kinds.count("G"), 8)
    return fleet, demand, QUARTER * demand.sum() * 0.042  # the last is the cost on gas


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_is_just_under_the_optimum_of_an_integer_programme(seed, monkeypatch):
    fleet, demand, size = random_case(seed)
    best = optimum(fleet, demand)
    assert best - 0.01 * size < bound_for(fleet, demand).cost <= best + 1e-9
    monkeypatch.setattr(bound, "MAX_ENUMERATED", 0)
    assert best - 0.05 * size < bound_for(fleet, demand).cost <= best + 1e-9


@pytest.mark.parametrize("per_kw_and_year", [40, 150, 1500])
@pytest.mark.parametrize("seed", range(4))
def test_the_total_holds_the_peak_charge(seed, per_kw_and_year):
    fleet, demand, size = random_case(seed, per_kw_and_year / 1e3)
    best, found = optimum(fleet, demand), bound_for(fleet, demand)
    assert best - 0.03 * size < found.total <= best + 1e-9
    assert found.cost == bound_for(random_case(seed)[0], demand).cost


def test_each_billing_period_has_its_own_peak():
    """The charge is so high that only the first hour's peak, which is billed anyway, is used."""
    grid = Grid(peak_charge=1.0, billing_edges=np.array([0, 3600, 7200]), peak_so_far=9e6)
    fleet, demand = hybrid_fleet("GE", [0.0], grid=grid), np.full(8, 1.2)
    assert bound_for(fleet, demand).total == pytest.approx(3600 * 1.2 * 0.04175, rel=1e-3)


def test_at_a_negative_price_the_bound_takes_the_most_gas_that_two_curves_can_burn():
    steam = np.linspace(0.2, 1.2, 11)
    model = curved_model("G", steam, 0.002 + 0.04 * steam + 0.02 * steam**2)
    fleet = hybrid_fleet("GG", gas_price=-1.0, models=(model, model))
    most_gas = sum(model.static_gas[k] for k in (0, -1))
    assert bound_for(fleet, [1.4]).cost == pytest.approx(-QUARTER * most_gas, rel=0.01)
    assert bound_for(fleet, [1.4]).cost <= -QUARTER * most_gas * (1 - 1e-9)


def test_the_bound_does_not_earn_by_starting_again_and_again():
    fleet = hybrid_fleet("GG", gas_price=-1.0)
    costly = tuple(replace(m, start=stated_starts(600, 150, None, 0.0)) for m in fleet.models)
    found = bound_for(replace(fleet, models=costly), np.full(8, 1.0))
    assert found[:2] == pytest.approx(bound_for(fleet, np.full(8, 1.0))[:2])


def test_an_hour_at_30_and_minus_5_costs_12_and_a_half_a_mwh_under_every_strategy():
    comparison = steamfleet.compare(
        PLANTS / "negative_price.toml", engine="fast", workers=1
    ).summary
    for run in comparison["strategies"].values():
        assert run["cost"] / run["fuel_mwh"] == pytest.approx(12.5, rel=1e-3)
        assert run["surplus_steam_kg"] == pytest.approx(0, abs=0.01)
        assert run["unmet_charge_per_kg"] > 0
        assert 0.95 * run["cost"] < comparison["lower_bound_total"] < run["cost"]


class Venting:
    """It makes all the steam that it can."""

    def __init__(self, boilers):
        self.most = [boiler.steam_max for boiler in boilers]

    def step(self, measured, demand):
        return steamfleet.Command(self.most)


def test_what_a_strategy_earns_by_venting_is_taken_back_against_the_bound():
    scenario = steamfleet.load_scenario(PLANTS / "negative_price.toml")
    scenario = scenario.with_values({"boiler.A.cost": "-50 €/MWh"})
    run = steamfleet.run(scenario, strategy=Venting).summary
    least = cost_bound(prepare(scenario), demand_profile(scenario.demand)).cost
    assert run["cost"] < 1.5 * least < 0
    assert least < cost_with_unmet(run) < 0.95 * least


@pytest.mark.parametrize("on_header", [False, True])
def test_no_strategy_beats_the_bound_of_a_plant_with_a_grid(on_header):
    prices = [[900 * k, f"{price} €/MWh"] for k, price in enumerate([90, -200, 20, 300, -10, 40])]
    scenario = steamfleet.load_scenario(PLANTS / "negative_price.toml")
    nameplate = {"capacity": "10 t/h", "pressure": "9 barg"}
    scenario = scenario.with_values(
        {
            "demand": {"steps": [[0, 2.0], [1200, 1.0], [4000, 2.4]], "duration": "2 h"},
            "grid": {"price": prices, "limit": "4 MW", "peak_charge": "100 €/kW/year"},
            "boiler": [
                {"name": "G", "cost": "50 €/MWh", "cost_basis": "lower", "nameplate": nameplate},
                {"name": "E", "fuel": "electricity", "nameplate": nameplate},
            ],
            "header": {"pressure": "9 barg"} if on_header else None,
            "control.engine": "fast",
        }
    )
    least = cost_bound(prepare(scenario), demand_profile(scenario.demand))
    for strategy in ("static", "lead-lag"):
        run = steamfleet.run(scenario, strategy=strategy).summary
        assert run["added_peak_cost"] > 0
        assert cost_with_unmet(run) > least.cost
        assert full_cost(run) > least.total > least.cost
