"""The quick model against the FMUs, and the search against a grid."""

import json
import tomllib
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

import steamfleet
from running import boilerhouse, paper
from steamfleet.building.staging import staging_of
from steamfleet.building.study import prepare
from steamfleet.control.baselines.lead_lag import Staging
from steamfleet.errors import InputError, SteamfleetWarning
from steamfleet.reporting.settings_text import settings_toml
from steamfleet.scenario.demand import demand_profile
from steamfleet.scenario.tables import LeadLag
from steamfleet.simulation.runner import Run
from steamfleet.simulation.starting_state import StartingState
from steamfleet.simulation.tuning import tuner, tuning
from steamfleet.simulation.tuning.quick_model import house as quick

HOUR, DAY = 3600, 86_400
START = {"time": "10 min", "gas": "60 kg", "cooling_time": "2 h", "standby_gas": "30 kg/h"}


class House:
    """A study in which the first boiler feeds at time 0, and the others are off."""

    def __init__(self, scenario):
        self.study = prepare(scenario.with_values({"control.strategy": "lead-lag"}))
        self.demand = demand_profile(scenario.demand)
        first = np.arange(len(self.study.fleet)) == 0
        self.start = StartingState(self.demand.at(np.zeros(1)) * first, first & False)
        self.quick = quick.QuickHouse(self.study, self.demand, *self.start)
        self.confirmed = []

    def on_fmus(self, table):
        study = replace(self.study, scenario=self.study.scenario.with_values({"lead_lag": table}))
        return Run(study, self.demand, 0.0, start=self.start).simulate()

    def on_quick_model(self, table):
        return self.quick.run(staging_of(LeadLag(**table).model_dump(), self.study.names))

    def tune(self, cost=None):
        """`cost` stands in for the FMUs. Trips cost nothing there."""

        def confirm(tables):
            self.confirmed = tables
            costs = [cost(table) if cost else self.on_quick_model(table).cost for table in tables]
            nothing = ("heat_cost", "unmet_steam_kg", "unmet_charge_per_kg", "trip_exposure_kg_h")
            return [dict.fromkeys(nothing, 0.0) | {"total_cost": each} for each in costs]

        return tuning.tune(self.study, self.demand, *self.start, confirm, {}.__getitem__)


def whole_cost(summary):
    return summary["total_cost"] + summary["heat_cost"]


def three_boilers(steps, duration, **values):
    sizes = {"A": (0.1, 0.6, 1.03), "B": (0.45, 1.1, 1.0), "C": (0.2, 0.8, 1.01)}
    boilers = [
        {"name": name, "steam_min": low, "steam_max": high, "gas_min": 0, "cost": cost,
         "start": START | {"wear": 15}}
        for name, (low, high, cost) in sizes.items()
    ]  # fmt: skip
    demand = {"steps": steps, "duration": duration}
    return paper(boiler=boilers, network={}, control={"engine": "fast"}, demand=demand, **values)


def wandering(random, duration, spell=1200):
    times = np.arange(spell, duration, spell)
    flows = np.abs(0.5 + random.normal(0, 0.35, len(times)).cumsum()) % 2.4
    return [[0, 0.5], *np.column_stack([times, flows]).tolist()]


def daily(days):
    return [[HOUR * h, 1.5 if 7 <= h % 24 < 16 else 0.5] for h in range(24 * days)]


@pytest.mark.parametrize("seed", range(12))
def test_the_quick_model_agrees_with_the_fmus_whatever_the_settings(seed):
    random = np.random.default_rng(seed)

    def pick(*values):
        return values[random.integers(len(values))]

    table = {
        "order": ["merit", "rotate", "listed", ["B", "C", "A"]][seed % 4], "rotate_after": 2000,
        "stage_up": pick(0.7, 0.9, 1.0), "stage_down": pick(0.4, 0.65), "standby": pick(0, 1),
        "max_hot": pick(0, 2),
        "up_delay": pick(0, 300), "down_delay": pick(0, 900), "shortfall_delay": pick(0, 120),
        "reserve": pick(0, 0, 0, 0.2, "20 %", "largest"),
    }  # fmt: skip
    out = pick("trip", "unavailable")
    scenario = three_boilers(
        wandering(random, 6 * HOUR), 6 * HOUR, boiler__C__cost=[[0, 1.01], [2 * HOUR, 0.9]],
        boiler__B__min_up=pick(0, 1800), boiler__A__min_down=pick(0, 1800),
        boiler__A__must_run=pick(False, False, True), boiler__C__deviation={"eta": 0.97},
        event=[{"time": t, "boiler": "C", "kind": k} for t, k in ((9e3, out), (12e3, "available"))],
    )  # fmt: skip
    house = House(scenario)
    model, run = house.on_quick_model(table), house.on_fmus(table)
    assert (model.light_offs, model.wear) == (run["light_offs"], run["wear_cost"])
    assert model.fuel == pytest.approx(run["cost"], rel=0.007)  # it knows no lags
    assert model.missing_heat == pytest.approx(run["heat_cost"], abs=1)
    unmet = model.unmet / house.study.fleet.unmet_cost
    assert unmet == pytest.approx(run["unmet_steam_kg"], rel=0.03, abs=25)


@pytest.mark.parametrize("table", [{}, {"reserve": "largest"}, {"stage_up": 1.0, "standby": 1}])
def test_the_quick_model_follows_curves_and_burners_that_cycle(table):
    curve = [["25 %", "92 %"], ["50 %", "93.9 %"], ["100 %", "92 %"]]
    plate = {"capacity": "10 t/h", "pressure": "10 barg", "turndown": 4, "efficiency": curve}
    steps = [[HOUR * k, flow] for k, flow in enumerate([1.0, 0.3, 2.6, 4.5, 1.0])]
    scenario = paper(
        boiler=[{"nameplate": plate, "start": START}] * 2, network={}, control={"engine": "fast"},
        demand={"steps": steps, "duration": 5 * HOUR},
    )  # fmt: skip
    house = House(scenario)
    model, run = house.on_quick_model(table), house.on_fmus(table)
    assert model.light_offs == run["light_offs"]
    assert model.fuel == pytest.approx(run["cost"], rel=0.004)
    assert model.cost == pytest.approx(whole_cost(run), rel=0.01)


def test_the_quick_model_knows_how_warm_the_boilers_are_that_model_their_own_starts():
    house = House(boilerhouse([[0, 1.0], [HOUR, 2.1], [2 * HOUR, 1.0], [3 * HOUR, 2.1]], 4 * HOUR))
    model, run = house.on_quick_model({}), house.on_fmus({})
    assert model.light_offs == run["light_offs"]
    assert model.fuel == pytest.approx(run["cost"], rel=0.004)
    assert model.missing_heat == pytest.approx(run["heat_cost"], abs=0.002 * run["cost"])
    assert model.cost == pytest.approx(whole_cost(run), rel=0.015)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_does_as_well_as_a_grid_of_every_order(seed):
    house = House(three_boilers(wandering(np.random.default_rng(seed), DAY / 3), DAY / 3))
    grid = product(
        permutations(range(3)), (0.7, 0.9, 1.0), (0.4, 0.65, 0.99), (0, 600), (0, 600, 7200),
        (0, 300), range(3),
    )  # fmt: skip
    least = min(house.quick.run(Staging(*point)).cost for point in grid if point[1] > point[2])
    assert house.on_quick_model(house.tune().settings).cost <= least * (1 + 1e-5)
    assert least < 0.995 * house.on_quick_model({}).cost


def test_the_tuned_settings_save_on_the_fmus_and_paste_as_they_were_confirmed():
    steps = [[0, 0.5], [HOUR, 1.5], [2 * HOUR, 0.6]]
    house = House(three_boilers(steps, 3 * HOUR, lookahead__reserve="10 %"))
    tuned = house.tune(lambda table: whole_cost(house.on_fmus(table)))
    assert LeadLag(**house.confirmed[0]) == LeadLag(reserve="10 %")
    assert 2 <= len(house.confirmed) <= 3
    assert {table["reserve"] for table in house.confirmed} == {"10 %"}
    pasted = tomllib.loads(settings_toml(json.loads(json.dumps(tuned.settings))))["lead_lag"]
    assert LeadLag(**pasted) == LeadLag(**tuned.settings)
    assert whole_cost(house.on_fmus(pasted)) < 0.95 * whole_cost(house.on_fmus(house.confirmed[0]))
    assert tuned.holdout is None


def test_the_fmus_have_the_last_word():
    house = House(three_boilers([[0, 0.5], [HOUR, 1.5]], 2 * HOUR))
    tuned = house.tune(lambda table: -house.on_quick_model(table).cost)
    assert len(house.confirmed) > 1
    assert LeadLag(**tuned.settings) == LeadLag()


def test_settings_that_do_not_matter_stay_as_they_were():
    own = {"order": "listed", "up_delay": 77, "stage_up": 0.91}
    house = House(three_boilers([[0, 0.3]], HOUR, lead_lag=own))
    assert LeadLag(**house.tune().settings) == LeadLag(**own)


def test_the_held_out_half_does_not_shape_the_settings_that_it_values(monkeypatch):
    monkeypatch.setattr(tuner, "TRIALS", 150)
    alike, calm = (
        House(three_boilers(steps, 4 * DAY, unmet_cost=50.0)).tune().holdout
        for steps in (daily(4), daily(2))
    )
    assert alike["settings"] == calm["settings"] != LeadLag().model_dump()
    assert (alike["tuned_on_s"], alike["valued_on_s"]) == ([0, 2 * DAY], [2 * DAY, 4 * DAY])
    # What paid on the peaks only burns gas once they are gone.
    ours, theirs = (
        steamfleet.run(three_boilers([[0, 0.5]], HOUR, lead_lag=table), strategy="lead-lag").summary
        for table in (calm["settings"], {})
    )
    assert calm["saving_percent"] < -1
    expected = 100 * (1 - ours["cost"] / theirs["cost"])
    assert calm["saving_percent"] == pytest.approx(expected, abs=0.1)


def test_a_long_run_is_thinned_to_days_from_all_of_it_and_says_so(monkeypatch):
    monkeypatch.setattr(tuner, "TRIALS", 100)
    scenario = three_boilers(daily(60), 60 * DAY)
    whole = House(scenario).on_quick_model({"standby": 2})
    monkeypatch.setattr(quick, "LARGEST", 3 * 288 * 7)
    house = House(scenario)
    days = np.unique(house.quick.times // DAY)
    assert sorted(days % 7) == list(range(7))
    assert days[-1] > 50
    assert house.on_quick_model({"standby": 2}).fuel / 7 == pytest.approx(whole.fuel / 60, rel=0.01)
    with pytest.warns(SteamfleetWarning, match="steps of 300 s on 7 of the 60 days"):
        house.tune()


def test_with_no_compiler_a_few_usual_settings_are_tried_and_it_says_so(monkeypatch):
    def missing():
        raise InputError("None was found.")

    house = House(three_boilers([[0, 0.5], [HOUR, 1.0]], 2 * HOUR))
    monkeypatch.setattr(tuning, "load_library", missing)
    with pytest.warns(SteamfleetWarning, match="needs a C compiler"):
        tuned = house.tune(lambda table: -table["standby"])
    assert (len(house.confirmed), tuned.settings["standby"]) == (3, 1)


def test_the_table_to_paste_has_units_and_keeps_names_as_they_are():
    names = ['Kessel "Süd"', "a\\b", "'] # 🔥", "锅炉"]
    settings = {"order": names, "stage_up": 0.93, "up_delay": 90.0, "down_delay": 7200.0}
    settings |= {"shortfall_delay": 120.0, "standby": 1, "reserve": 1 / 3.6}
    table = tomllib.loads(settings_toml(settings))["lead_lag"]
    assert list(table.values())[:6] == [names, "93 %", "90 s", "2 h", "2 min", 1]
    assert LeadLag(**table) == LeadLag(**settings)
