"""The baselines on the FMUs, the quick model and the search, with an electric boiler."""

import math
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import steamfleet
from on_header import electric, house, shell
from steamfleet.building.staging import staging_of
from steamfleet.building.study import prepare
from steamfleet.control.baselines.lead_lag import Staging
from steamfleet.fleet.grid import Course, Grid
from steamfleet.fleet.trip_loss import NEVER, trip_losses
from steamfleet.reporting.settings_text import settings_toml
from steamfleet.scenario.demand import demand_profile
from steamfleet.scenario.editing import as_table
from steamfleet.scenario.tables import LeadLag
from steamfleet.simulation.runner import Run
from steamfleet.simulation.starting_state import present_state
from steamfleet.simulation.tuning import tuner, tuning
from steamfleet.simulation.tuning.quick_model.grid import QuickGrid
from steamfleet.simulation.tuning.quick_model.house import QuickHouse

HOUR, DAY, YEAR = 3600, 86_400, 365 * 86_400
GAS = {"cost": "55 /MWh", "cost_basis": "lower"}
START = {"time": "10 min", "gas": "20 kg", "cooling_time": "2 h", "standby_gas": "5 kg/h"}
BOILERS = [shell("A", 12, start=START, **GAS), shell("B", 8, start=START, **GAS), electric("E", 6)]


class Hybrid:
    """`prices` are those of electricity in each hour, per MWh."""

    def __init__(self, prices, steps=((0, 2.5),), boilers=BOILERS, grid=None, **values):
        tariff = [[HOUR * k, f"{price} /MWh"] for k, price in enumerate(prices)]
        values = {"header": None, "grid": {"price": tariff, **(grid or {})}} | values
        scenario = house(steps, HOUR * len(prices), boilers, "lead-lag", **values)
        self.study, self.demand = prepare(scenario), demand_profile(scenario.demand)
        self.start = present_state(self.study, self.demand)
        self.quick = QuickHouse(self.study, self.demand, *self.start)

    def on_quick_model(self, table):
        return self.quick.run(staging_of(LeadLag(**table).model_dump(), self.study.names))

    def on_fmus(self, table):
        study = replace(self.study, scenario=self.study.scenario.with_values({"lead_lag": table}))
        return Run(study, self.demand, 0.0, start=self.start).simulate()

    def tuned(self):
        def confirm(tables):
            return [self.on_fmus(table) for table in tables]

        return tuning.tune(self.study, self.demand, *self.start, confirm, {}.__getitem__).settings


@pytest.fixture(autouse=True)
def few_trials(monkeypatch):
    monkeypatch.setattr(tuner, "TRIALS", 200)


@pytest.mark.parametrize("header", [None, {"pressure": "10 barg"}])
@pytest.mark.parametrize(
    "table", [{"import_limit": "5 MW"}, {"dead_band": "15 /MWh", "standby": 1}]
)
def test_the_quick_model_has_the_cost_the_peak_and_the_cover_of_a_run(header, table):
    steps = [[120 * k, 2.4 - 1.1 * math.cos(k / 15)] for k in range(120)]
    plant = Hybrid(
        [50, -30, 100, 20], steps, [*BOILERS, electric("F", 6)], header=header,
        grid={"site_load": "1 MW", "peak_charge": "40 /kW/year", "limit": "8 MW"},
    )  # fmt: skip
    run = plant.on_fmus(table)
    model, risks = plant.quick.run_with_risks(
        staging_of(LeadLag(**table).model_dump(), plant.study.names)
    )
    unmet = model.unmet / plant.study.fleet.unmet_cost
    assert unmet == pytest.approx(run["unmet_steam_kg"], abs=80)
    assert not any(run["violations"].values())
    assert model.light_offs == run["light_offs"]
    assert model.fuel == pytest.approx(run["cost"], rel=0.015)
    assert model.added_peak == pytest.approx(run["added_peak_cost"], rel=0.01)
    assert risks["mean_loss"].mean() == pytest.approx(run["trip_loss_kg"], rel=0.15, abs=20)


@pytest.mark.parametrize("room", [0.0, 2e6, 4.5e6, np.inf])
def test_the_quick_model_loses_the_same_to_a_trip_under_an_import_limit(room):
    plant = Hybrid([20], boilers=[*BOILERS, electric("F", 6)])
    fleet, random = plant.study.fleet, np.random.default_rng(0)
    shape = (100, len(fleet))
    steam = random.uniform(0, fleet.highest, shape) * (random.random(shape) < 0.6)
    wait = random.choice([0.0, 45.0, 4000.0, NEVER], shape)
    found = [plant.quick.trip_losses(*case, room) for case in zip(steam, wait, strict=True)]
    assert np.array(found) == pytest.approx(trip_losses(fleet, steam, wait, room), abs=1e-5)


@pytest.mark.parametrize(
    ("peak_charge", "site_peak", "expected_mw"),
    [(0, None, 3.9), (400, None, 0.0), (400, "2.5 MW", 2.5)],
)
def test_the_tuned_boiler_draws_as_much_as_pays_for_the_peak(peak_charge, site_peak, expected_mw):
    """A kW saves 0.039 in the one cheap hour, and at 400 a year it is charged 0.137 in three."""
    grid = {"peak_charge": f"{peak_charge} /kW/year"}
    if site_peak:
        grid |= {"site_load": "0.5 MW", "peak_so_far": site_peak}
    plant = Hybrid([90, 20, 90], grid=grid)
    settings = plant.tuned()
    pasted = tomllib.loads(settings_toml(settings))["lead_lag"]
    assert LeadLag(**pasted).import_limit == settings.get("import_limit")
    assert plant.on_fmus(pasted)["peak_import_mw"] == pytest.approx(expected_mw, abs=0.1)


def test_a_limit_that_only_costs_is_lifted():
    assert "import_limit" not in Hybrid([20], lead_lag={"import_limit": "1 MW"}).tuned()


def test_the_dead_band_passes_over_hours_that_do_not_pay_for_a_start():
    """The break-even price is 59, and each start of the electric boiler wears it by 30."""
    boilers = [*BOILERS[:2], electric("E", 6, start={"wear": 30})]
    settings = Hybrid([90, 55, 90, 20, 90], boilers=boilers).tuned()
    pasted = LeadLag(**tomllib.loads(settings_toml(settings))["lead_lag"])
    assert pasted.dead_band == pytest.approx(settings["dead_band"])
    assert 4 < pasted.dead_band * 3.6e9 < 39


def test_settings_earn_nothing_by_keeping_a_boiler_hot_at_a_negative_price():
    paid = [shell(name, 12, start=START, cost="-20 /MWh", cost_basis="lower") for name in "AB"]
    quick = Hybrid([90], boilers=[*paid, electric("E", 6)]).quick
    cold, hot = (quick.run(Staging(standby=count)) for count in (0, 1))
    assert hot.fuel < cold.fuel - 1
    assert hot.cost >= cold.cost - 1e-9


def test_the_closed_loop_saves_what_the_rule_does_by_hand():
    """6 t/h is 3.899 MW. At 90 % and 99 %, electricity breaks even with this gas at 60.5."""
    gas = {"capacity": "8 t/h", "efficiency": "90 %", "basis": "lower", "turndown": 10}
    plate = {"pressure": "10 barg", "no_load_loss": 0}
    free = {"time": 0, "gas": 0, "standby_gas": 0}
    boilers = [
        {"name": "A", "nameplate": plate | gas, **GAS},
        electric("E", 0, nameplate=plate | {"capacity": "3 MW"}, start=free),
    ]
    prices = [70, 55, 20, -40, 0, 58, 61]
    plant = Hybrid(prices, [[0, "6 t/h"]], boilers, lead_lag={"order": ["A"]})
    alone = 3.899 / 0.9 * 55 * len(prices)
    by_hand = sum(3 * max(60.5 - price, 0) for price in prices)
    assert alone - plant.on_fmus({"order": ["A"]})["cost"] == pytest.approx(by_hand, rel=0.005)


@pytest.mark.filterwarnings("ignore::steamfleet.SteamfleetWarning")
def test_an_electric_boiler_that_is_added_to_an_audit_changes_nothing_as_operated():
    audited = steamfleet.load_scenario(Path(__file__).parents[1] / "stored/audit-1/scenario.toml")
    audited = audited.with_values({"demand.duration": "1 h"})
    boilers = [*as_table(audited)["boiler"], electric("E", 6)]
    hybrid = audited.with_values({"boiler": boilers, "grid": {"price": "-20 €/MWh"}})
    before, after = (steamfleet.run(x, strategy="as-operated").summary for x in (audited, hybrid))
    assert after["electricity_mwh"] == 0
    for figure in ("cost", "trip_loss_kg"):
        assert after[figure] == pytest.approx(before[figure], rel=1e-3)


def test_sampled_days_pay_their_part_of_the_peak_charge():
    site = Course(np.array([0.0, DAY, 2 * DAY]), np.array([1e6, 3e6, 1e6]))
    grid = Grid(site_load=site, peak_charge=0.04)
    times = np.concatenate([day * DAY + np.arange(0, DAY, 300.0) for day in (0, 9)])
    quick = QuickGrid(grid, times, 300.0)
    peaks = np.zeros(quick.periods)
    peaks[0] = 5e6
    assert quick.added_peak_cost(peaks, len(times)) == pytest.approx(0.04 * 2e6 * 2 * DAY / YEAR)
