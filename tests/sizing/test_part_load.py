"""Efficiency curves and cycling, from a nameplate to the FMU's steady gas."""

import numpy as np
import pytest
from iapws import IAPWS97

import steamfleet
from running import paper
from steamfleet import InputError, RunError
from steamfleet.building.boilers import prepare_boilers
from steamfleet.plant.plant import Plant

CAPACITY = 10 / 3.6
HEAT = 1e3 * (IAPWS97(P=1.1, x=1).h - IAPWS97(T=378.15, x=0).h)
HUMP = [["25 %", "92 %"], ["50 %", "93.9 %"], ["75 %", "93.2 %"], ["100 %", "92 %"]]


def prepared(boiler=(), **plate):
    plate = {"capacity": CAPACITY, "pressure": "11 bar", "turndown": 5} | plate
    return prepare_boilers(paper(boiler=[{"nameplate": plate, **dict(boiler)}]))[0]


def fuel(boiler, *loads):
    """Steady fuel, as a fraction of the heat in the steam at capacity."""
    gas = []
    with Plant([boiler.nominal]) as plant:
        for load in loads:
            plant.start(np.array([load * CAPACITY]))
            gas.append(plant.gas[0])
    return np.array(gas) * 48e6 / (HEAT * CAPACITY)


@pytest.mark.parametrize("seed", range(3))
def test_the_gas_runs_straight_through_the_points_and_on_beyond_the_last(seed):
    random = np.random.default_rng(seed)
    load = np.linspace(0.2, 0.9, [2, 5, 10][seed])
    efficiency = random.uniform(0.9, 0.93, len(load))
    boiler = prepared(efficiency=random.permutation(np.c_[load, efficiency]).tolist())
    stated = load / efficiency
    assert fuel(boiler, *load) == pytest.approx(stated, rel=5e-4)
    between = fuel(boiler, *(load[1:] + load[:-1]) / 2)
    assert between == pytest.approx((stated[1:] + stated[:-1]) / 2, rel=5e-4)
    beyond = np.polyval(np.polyfit(load[-2:], stated[-2:], 1), 1.0)
    assert fuel(boiler, 1.0) == pytest.approx([beyond], rel=5e-4)


@pytest.mark.parametrize(
    ("plate", "no_load"),
    [
        ({"efficiency": [[0.5, 0.9], [1, 0.9]]}, 0.02 / 0.9),
        ({"efficiency": [[0.5, 0.9], [1, 0.9]], "no_load_loss": "5 %"}, 0.05 / 0.9),
        ({"efficiency": [[0.5, 0.99], [1, 0.9]]}, 0.5 / 0.99 - 0.5),
        ({"efficiency": [[0.5, 1.03], [1, 0.9]]}, 0.0),
    ],
)
def test_below_the_first_point_the_gas_heads_for_the_no_load_loss(plate, no_load):
    first = 0.5 / plate["efficiency"][0][1]
    assert fuel(prepared(**plate), 0.25) == pytest.approx([(first + no_load) / 2], rel=5e-4)


@pytest.mark.parametrize(
    ("efficiency", "words"),
    [
        ([], "2 to 10 pairs"),
        (["25 %", "92 %"], "efficiency 1.*list"),
        ([[25, 92], [100, 91]], "efficiency 1, 1.*1.25"),
        ([[0.5, 0.9], [0.5, 0.92]], "50 % is given twice"),
        ([[0.92, 0.5], [0.93, 1]], "a load, and then its efficiency"),
        ([[0.5, 0.9, 1], [1, 0.9]], "at most 2"),
        ([[0.5], [1, 0.9]], "missing"),
    ],
)
def test_a_bad_curve_is_refused(efficiency, words):
    with pytest.raises(InputError, match=words):
        prepared(efficiency=efficiency)


def test_purges_cost_fuel_only_below_the_least_load():
    cycling = prepared(efficiency=HUMP)
    diverting = prepared({"parameters": {"E_cycle": 0}}, efficiency=HUMP)
    assert (cycling.cycles, diverting.cycles) == (True, False)
    purge = 45 * 2.9 * 1010 * 164  # 45 s of 2.9 kg/s of air, heated by 164 K
    assert cycling.nominal.parameters["E_cycle"] == pytest.approx(purge, rel=0.02)
    extra = fuel(cycling, 0.1, 0.2, 1) - fuel(diverting, 0.1, 0.2, 1)
    # It stores 58 kg of steam over a swing of 0.9 bar, so at 1 t/h a cycle takes 420 s.
    assert extra[0] == pytest.approx(purge / 420 / (HEAT * CAPACITY), rel=0.05)
    assert extra[1:] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("parameters", "words"),
    [({"q_g_curve[1]": 1.0, "q_g_curve[2]": 0.5}, "must rise"), ({"eta": 92.0}, "no percentage")],
)
def test_parameters_that_would_be_misread_are_refused(parameters, words):
    with pytest.raises(RunError, match=words):
        fuel(prepare_boilers(paper(boiler=[{"parameters": parameters}]))[0], 0.3)


def test_an_efficiency_with_no_percent_sign_gets_a_hint():
    with pytest.raises(InputError, match='"92 %"'):
        prepared(efficiency=92)


@pytest.mark.filterwarnings("ignore:The demand reaches")
def test_limits_that_are_set_in_the_model_hold_as_the_scenarios_do(tmp_path):
    (tmp_path / "Mine.mo").write_text(
        "model Mine\n  extends SteamFleet.ControlledBoiler(q_s_min = 0.4, q_g_max = 0.85);\n"
        "end Mine;\n"
    )
    demand = {"steps": [[0, 0.3], ["10 min", 1.25]], "duration": "40 min"}
    edited, stated = (
        steamfleet.run(paper(boiler=[boiler], network={}, demand=demand), engine="fast").summary
        for boiler in (
            {"modelica": str(tmp_path / "Mine.mo"), "model": "Mine"},
            {"steam_min": 0.4, "gas_max": 0.85},
        )
    )
    assert (edited["limit_violations"], edited["worst_pressure_dip_bar"] < 10) == (0, True)
    assert edited["gas_kg"] == pytest.approx(stated["gas_kg"], rel=1e-6)
    assert edited["surplus_steam_kg"] == pytest.approx(0.1 * 600, rel=0.05)
