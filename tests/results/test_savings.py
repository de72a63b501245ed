"""Totals, savings and their parts, on cases whose answer is known."""

import re
from pathlib import Path

import numpy as np
import pytest

import steamfleet
from electric_fleet import hybrid_fleet
from running import command, paper
from steamfleet.building.study import prepare
from steamfleet.common.starts import StartModel
from steamfleet.reporting.verdict import advice, findings
from steamfleet.results.block import Block
from steamfleet.results.bound.bound import Bound
from steamfleet.results.heat import MissingHeat
from steamfleet.results.saving import saving, standing
from steamfleet.results.saving_parts import Ledger, saving_parts
from steamfleet.scenario.demand import demand_profile
from steamfleet.simulation.runner import Run
from steamfleet.simulation.starting_state import StartingState

PLANTS = Path(__file__).parents[1] / "cases" / "plants"
RUN = {
    "cost": 100.0, "wear_cost": 0.0, "heat_cost": 0.0, "unmet_steam_kg": 1.0,
    "unmet_charge_per_kg": 2.0, "demand_kg": 1000.0,
}  # fmt: skip


def case(name, **values):
    scenario = steamfleet.load_scenario(PLANTS / f"{name}.toml")
    return scenario.with_values({"control.engine": "fast"} | values)


def block(mode, gas, steam=0.0, ready=True, pressure=np.nan, demand=0.0):
    """Steps by boilers, from anything that can be spread to the shape of `mode`."""
    mode = np.array(mode)
    steam, gas, ready, pressure = (
        np.broadcast_to(each, mode.shape) for each in (steam, gas, ready, pressure)
    )
    none = np.zeros(len(mode))
    return Block(
        10.0 * np.arange(len(mode)), none + demand, steam, mode, gas, gas, pressure, pressure,
        none, none, none, none, none, np.ones(mode.shape, bool), ready,
    )  # fmt: skip


def test_a_boiler_at_full_load_has_the_efficiency_of_its_nameplate():
    scenario = case("below_min", demand={"steps": [[0, "5 t/h"]], "duration": "1 h"})
    run = steamfleet.run(scenario, strategy="lead-lag").summary
    assert run["efficiency_percent"] == pytest.approx(90, abs=0.02)
    # Steam tables: 2,780.7 kJ/kg at 11 bar, from 441 kJ/kg at 105 °C.
    assert run["fuel_mwh"] == pytest.approx(5000 * (2780.7 - 441) / 0.9 / 3.6e6, rel=1e-3)
    assert not run["scaled_gas"]


def test_the_papers_scaled_gas_is_told_apart(tmp_path, capsys):
    flags = ["--duration", "10min", "--engine", "fast", "--out", tmp_path]
    printed = " ".join(command(capsys, "run", *flags)[1].split())
    assert "its cost are in the paper's scaled units" in printed
    assert "3.8 MJ/kg, not 48" in (tmp_path / "report.html").read_text(encoding="utf-8")
    stated = paper(demand__duration=60, control__engine="fast")
    stated = stated.with_values({"boiler.*.heating_value": "3.8 MJ/kg"})
    assert not steamfleet.run(stated).summary["scaled_gas"]


def test_a_light_off_at_time_zero_counts_and_its_heat_is_still_in_the_boiler():
    values = {
        "demand": {"steps": [[0, "5 t/h"]], "duration": "2 h"},
        "boiler.*.start.wear": 20,
        "unmet_cost": 3,
    }
    scenario = case("bound_beaten", **values, **{"control.strategy": "static"})
    spare_is_cold = StartingState(np.array([5 / 3.6, 0.0]), np.zeros(2, bool))
    run = Run(
        prepare(scenario), demand_profile(scenario.demand), 0.0, start=spare_is_cold
    ).simulate()
    assert (run["light_offs"], run["wear_cost"], run["heat_cost"]) == (
        1,
        20,
        pytest.approx(-75, 1e-3),
    )
    assert run["total_cost"] == run["cost"] + 20 + 3 * run["unmet_steam_kg"]


@pytest.mark.parametrize("size", [1, 7, 100])
def test_missing_heat_follows_cooling_and_warming_whatever_the_blocks(size):
    def missing(*spells, pressures=()):
        """Each spell is steps, mode, gas, ready and pressure."""
        start = StartModel((0.0, 1000.0), (0.0, 500.0), (0.0, 100.0), pressures)
        heat, rows = MissingHeat(start, True, 10e5), np.array(spells)
        rows = rows.repeat(rows[:, 0].astype(int), axis=0)[:, 1:, None]
        for first in range(0, len(rows), size):
            mode, gas, ready, pressure = rows[first : first + size].swapaxes(0, 1)
            heat.add(block(mode, gas, 0.0, ready > 0, pressure), 0)
        return heat.gas

    hot, off, warming = (5, 2, 1, 1, 10e5), (40, 0, 0, 0, 4e5), (10, 1, 0.1, 0, 7e5)
    broken_off = (1, 0, 0, 0, 7e5)
    assert missing(hot, off) == pytest.approx(40)
    assert missing(hot, off, warming) == pytest.approx(30)
    assert missing(hot, off, warming, hot) == 0
    assert missing(off, warming, hot, off) == pytest.approx(40)
    assert missing(hot, off, warming, broken_off) == pytest.approx(41)
    assert missing(hot, off, warming, pressures=(10e5, 2e5)) == pytest.approx(65)
    assert missing(hot, off, warming, broken_off, pressures=(10e5, 2e5)) == pytest.approx(37.5)


def test_unmet_steam_may_take_from_a_saving_and_never_adds_to_it():
    stingy = standing(RUN | {"cost": 95.0, "unmet_steam_kg": 6.0}, RUN, Bound(90.0, 90.0))
    generous = standing(RUN | {"cost": 98.0, "unmet_steam_kg": 0.0}, RUN, Bound(90.0, 90.0))
    assert (stingy["saving_percent"], generous["saving_percent"]) == (-5, 2)
    assert generous["gap_won_percent"] == 20
    assert saving(RUN | {"cost": 90.0, "wear_cost": 3.0, "heat_cost": 5.0}, RUN) == 2


@pytest.mark.parametrize(
    ("part", "values", "theirs", "ours"),
    [
        ("fewer_boilers", {}, [1.0, 1.0], [2.0, 0.0]),
        ("loading", {"boiler.B.nameplate.efficiency": "85 %"}, [1.0, 2.0], [2.0, 1.0]),
        ("fuel_price", {"boiler.B.cost": [[0, 0.6], [30, 0.9]]}, [1.0, 2.0], [2.0, 1.0]),
        ("starts_and_standby", {}, [2.0, None], [2.0, 0.0]),
        ("unmet_steam", {"unmet_cost": 0.001}, [2.0, 0.0], [1.5, 0.0]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*lower heating value")
def test_a_saving_with_one_cause_is_put_down_to_it(part, values, theirs, ours):
    """A flow of None is a boiler on standby."""
    study = prepare(case("bound_beaten", **values))
    fleet, sides = study.fleet, []
    for flows in (ours, theirs):
        steam = np.array([flow or 0.0 for flow in flows])
        mode = [1 if flow is None else 2 * bool(flow) for flow in flows]
        gas = np.choose(mode, [0.0, 0.001, fleet.curves.gas(steam)])
        steps = block([mode] * 6, gas, steam, demand=sum(filter(None, theirs)))
        ledger = Ledger(fleet)
        ledger.add(steps)
        summary = {
            "cost": 10 * (gas * fleet.prices.at(steps.time)).sum(),
            "unmet_steam_kg": 10 * (steps.demand - steps.total_steam).sum(),
            "unmet_charge_per_kg": fleet.unmet_cost,
        }
        sides += [RUN | summary, ledger.sums]
    parts, saved = saving_parts(*sides), saving(sides[0], sides[2])
    assert saved > 0
    assert parts == pytest.approx(dict.fromkeys(parts, 0.0) | {part: saved}, abs=1e-4 * saved)


@pytest.mark.parametrize(
    ("part", "theirs", "ours", "saved"),
    [
        # A kg of steam takes 0.054 kg of gas at 0.75, or 0.65 kWh at -0.02.
        ("electricity", [1.0, 0.5], [0.5, 1.0], 30 * (0.054 * 0.75 + 0.65 * 0.02)),
        ("starts_and_standby", [1.0, 0.0], [1.0, None], 60 * 0.001 * 0.02),
        ("unmet_steam", [0.0, 1.0], [0.0, 0.5], -30 * (2 + 0.65 * 0.02)),
    ],
)
def test_electricity_is_never_valued_as_fuel(part, theirs, ours, saved):
    """A gas boiler and an electric one, for a minute. A flow of None is a boiler on standby."""
    fleet, sides = hybrid_fleet("GE", prices=(-0.02,)), []
    for flows, peak in ((ours, 3.0), (theirs, 1.0)):
        steam = np.array([flow or 0.0 for flow in flows])
        mode = [1 if flow is None else 2 * bool(flow) for flow in flows]
        gas = np.choose(mode, [0.0, 0.001, fleet.curves.gas(steam)])
        steps, ledger = block([mode] * 6, gas, steam, demand=sum(theirs)), Ledger(fleet)
        ledger.add(steps)
        summary = {"cost": 60 * gas @ fleet.prices.at(0.0), "added_peak_cost": peak}
        sides += [RUN | summary | {"unmet_steam_kg": 10 * steps.unmet.sum()}, ledger.sums]
    parts = saving_parts(*sides)
    expected = dict.fromkeys(parts, 0.0) | {part: saved, "peak": -2}
    assert parts == pytest.approx(expected, abs=1e-4 * abs(saved))
    assert saving(sides[0], sides[2]) == pytest.approx(saved - 2)


@pytest.mark.parametrize(
    ("tuned", "best", "words"),
    [
        ({"cost": 99.0}, {"cost": 98.0}, "^Retune the sequencer first.*it saves 2.00 %"),
        (
            {},
            {"cost": 99.0},
            "^Use the optimizer: it saves 1.00 %.*Retuning alone saves too little",
        ),
        ({"cost": 99.0}, {"cost": 98.9}, r"all that is worth doing: it saves 1.00 %\.$"),
        ({"cost": 99.0}, {"cost": 99.99}, "all that is worth doing.*optimizer loses 1.00 %"),
        ({"cost": 99.95}, {"cost": 99.9}, r"^Nothing is worth changing[^%]*$"),
        ({}, {"cost": 99.0, "unmet_steam_kg": 2.0}, "^Nothing.*loses 1.00 %.*more steam unmet"),
        ({"cost": 100.5, "unmet_steam_kg": 0.0}, {"cost": 101.0}, "by 0.50 %.* 0.10 % .* 0.00 %"),
    ],
)
def test_the_verdict_says_what_is_worth_doing(tuned, best, words):
    runs = {"lead-lag": RUN, "tuned-lead-lag": RUN | tuned, "lookahead": RUN | best}
    comparison = {"strategies": runs, "lower_bound_total": 90.0, "unavoidable_unmet_kg": 0.0}
    assert re.search(words, advice(comparison))


def test_the_findings_say_why_the_steps_do_not_add_up():
    """The optimizer burns 3 less than the present control, and 2 less than the retuned one."""
    own = RUN | {"duration_s": 3600.0, "fuel_mwh": 2.0, "currency": "€", "forecast": "history"}
    tuned, best = own | {"cost": 99.0, "unmet_steam_kg": 0.5}, own | {"cost": 97.0}
    runs = {"lead-lag": own, "tuned-lead-lag": tuned, "lookahead": best}
    lines = findings({"strategies": runs, "lower_bound_total": 95.0, "unavoidable_unmet_kg": 0.0})
    assert lines[1].endswith("saves 1.00 % (1.00 €).")
    assert "saves 1.01 % (1.00 €). That is after a charge of 1.01 %" in lines[2]
    assert re.search(r"4.00 % \(4.00 €\).*2.00 € of that is the charge", lines[3])


def test_a_dearer_run_that_delivers_more_steam_is_not_just_called_dearer():
    own = RUN | {"duration_s": 3600.0, "fuel_mwh": 2.0, "currency": "€", "forecast": "history"}
    own, tuned = own | {"unmet_steam_kg": 150.0}, own | {"cost": 115.0}
    runs = {"lead-lag": own, "tuned-lead-lag": tuned, "lookahead": tuned}
    lines = findings({"strategies": runs, "lower_bound_total": 116.0, "unavoidable_unmet_kg": 0.0})
    assert re.search(r"raises the cost by 15.00 %.* cuts unmet steam from 15", lines[1])
    assert re.search(r"\(1.00 €\).* Up to 1.00 €", lines[3])


@pytest.mark.parametrize(
    ("best", "metered", "words"),
    [
        ({"cost": 98.0}, 2.1, r"optimizer saves 2.00 %, and a tuned sequencer saves nothing\.$"),
        ({"settings": {"reserve": 1.5}}, 2.0, r"a tuned sequencer saves nothing\.$"),
        ({"cost": 98.0}, 0.0, "Do not rely on this"),
        ({"cost": 104.0, "heat_cost": -15.0}, 2.0, "counts 15.00 % for heat left"),
    ],
)
def test_a_saving_on_the_log_says_what_it_may_rest_on(best, metered, words):
    replayed = RUN | {"fuel_mwh": 2.0, "metered_fuel_mwh": metered, "reserve_kg_s": 0.5}
    tuned = RUN | {"settings": best.get("settings", {"reserve": 0.5})}
    runs = {"as-operated": replayed, "tuned-lead-lag": tuned, "lookahead": RUN | best}
    runs = {k: v | {"saving_on_operated_percent": saving(v, replayed)} for k, v in runs.items()}
    assert re.search(words, advice({"strategies": runs}))


def test_what_venting_earns_at_a_negative_price_is_no_saving():
    venting = RUN | {"cost": 70.0, "waste_earnings": 28.0}
    assert saving(venting, RUN) == pytest.approx(2.0)
    assert saving(RUN, venting) == pytest.approx(-30.0)
