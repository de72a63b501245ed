"""The electric boiler: its table, its model, a vendor's FMU, and its limiter on a header."""

import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import steamfleet
from fmu_factory import make_fmu
from on_header import SET_POINT, house, shell
from running import command
from steamfleet.building.assumptions import doubtful_heating_values
from steamfleet.building.boilers import prepare_boilers
from steamfleet.building.models import identified_models
from steamfleet.building.study import prepare
from steamfleet.errors import InputError, SteamfleetWarning
from steamfleet.plant import spec
from steamfleet.plant.house.sharing import Lit, common_rates, steam_at
from steamfleet.plant.own_values import value_at_start
from steamfleet.plant.plant import Plant

FULL = 6 / 3.6
HEAT = 3.899e6
"""In W, from steam tables: 6 t/h at 10 barg, from feed water at 105 °C."""
RATED = HEAT / 0.99
KWH = 3.6e6
PLATE = {"capacity": "6 t/h", "pressure": "10 barg"}
GRID = {"price": "50 €/MWh"}


def electric(**keys):
    return {"name": "E", "fuel": "electricity", "nameplate": PLATE} | keys


def scenario(boiler):
    table = {"boiler": [boiler], "grid": GRID, "lead_lag": {}}
    return steamfleet.load_scenario("factory").with_values(table)


def prepared(**keys):
    return prepare_boilers(scenario(electric(**keys)))[0]


def steady_power(fmu, *flows):
    with Plant([fmu]) as plant:
        powers = []
        for flow in flows:
            plant.start(np.array([flow]))
            powers.append(KWH * plant.gas[0])
    return powers


def hold(plant, time, seconds, steam, mode):
    """The power after each step, and the time at the end."""
    plant.inputs[0] = steam, mode
    power = []
    for step in range(round(seconds / spec.TAU)):
        plant.step(time + step * spec.TAU)
        power.append(KWH * plant.gas[0])
    return np.array(power), time + seconds


@pytest.fixture(scope="module")
def boiler(private_cache):
    return prepared()


def test_a_nameplate_draws_what_the_steam_tables_say(boiler):
    assert (boiler.nominal.steam_min, boiler.nominal.steam_max) == pytest.approx((FULL / 50, FULL))
    standby = 0.003 * RATED
    expected = [RATED, (RATED + standby) / 2]
    assert steady_power(boiler.nominal, FULL, FULL / 2) == pytest.approx(expected, rel=1e-3)
    assert boiler.heating_value == KWH
    assert not boiler.cycles


def test_the_model_gives_watts_and_its_defaults_are_that_nameplate(boiler):
    unsized = replace(boiler.nominal, parameters={}, steam_min=0.0, steam_max=2 * FULL)
    assert value_at_start(unsized, "P") == pytest.approx(RATED, rel=1e-3)


@pytest.mark.parametrize(
    ("capacity", "watts"),
    [("3 MW", 3e6), ("3000 kWe", 3e6), ("3 MW(el)", 3e6), ("2.97 MWth", 3e6)],
)
def test_a_capacity_may_be_a_power(capacity, watts):
    stated = scenario(electric(nameplate=PLATE | {"capacity": capacity}))
    for each in (stated, stated.with_values({"name": "written out and read again"})):
        assert each.boilers[0].nameplate.capacity == pytest.approx(FULL * watts / RATED, rel=1e-3)


def test_a_curve_a_deviation_and_limits_in_watts_apply():
    plate = PLATE | {"efficiency": [["20 %", "96 %"], ["100 %", "98 %"]], "fuel": "electricity"}
    table = {"name": "E", "nameplate": plate, "deviation": {"eta": 0.95}, "gas_max": "4.5 MW"}
    (boiler,) = prepare_boilers(scenario(table).with_values({"name": "read again"}))
    expected = [0.2 * HEAT / 0.96, HEAT / 0.98]
    assert steady_power(boiler.nominal, 0.2 * FULL, FULL) == pytest.approx(expected, rel=1e-3)
    assert steady_power(boiler.actual, FULL)[0] == pytest.approx(HEAT / 0.98 / 0.95, rel=2e-3)
    assert KWH * boiler.nominal.gas_max == pytest.approx(4.5e6)


def test_power_follows_a_step_with_no_overshoot_and_energy_is_conserved(boiler):
    with Plant([boiler.nominal]) as plant:
        plant.start(np.array([FULL / 50]))
        up, time = hold(plant, 0.0, 600, FULL, spec.PRODUCE)
        _, time = hold(plant, time, 600, FULL / 50, spec.PRODUCE)
        drawn = KWH * plant.outputs[0, spec.GAS_TOTAL]
        assert plant.pressure[0] == pytest.approx(SET_POINT * 1e5, rel=1e-6)
    assert up.max() <= up[-1] * (1 + 1e-6)
    assert up[2] > 0.95 * up[-1]
    steam_heat, shell_loss = 600 * HEAT * 1.02, 1200 * 0.003 * HEAT
    assert drawn == pytest.approx((0.997 * steam_heat + shell_loss) / 0.99, rel=1e-3)


def test_its_starts_and_standby_are_measured(boiler):
    (model,) = identified_models([boiler])
    assert model.fit_percent > 99.9
    assert model.overshoot == 0
    assert KWH * model.start.standby_gas == pytest.approx(0.003 * RATED, rel=2e-3)
    assert model.start.time_after(900.0) <= 120
    assert 500 < model.start.time[-1] <= 600
    assert doubtful_heating_values([boiler], [model]) == []


@pytest.mark.parametrize(
    ("changes", "most_steam", "most_power"),
    [({}, np.inf, 0.7 * RATED), ({"dT_max": 0.0}, np.inf, RATED), ({}, FULL / 4, 0.25225 * RATED)],
)
@pytest.mark.parametrize("step_size", [None, 5.0], ids=["direct", "as any FMU"])
def test_a_cold_start_keeps_to_the_rating_and_the_limiter(
    boiler, changes, most_steam, most_power, step_size
):
    parameters = {**boiler.nominal.parameters, "p_off_start": 101_325.0, **changes}
    with Plant([replace(boiler.nominal, parameters=parameters, step_size=step_size)]) as plant:
        plant.start(np.zeros(1))
        plant.limit(np.array([most_steam]))
        power, _ = hold(plant, 0.0, 1500, 0.0, spec.STANDBY)
        assert plant.ready[0]
        drawn = KWH * plant.outputs[0, spec.GAS_TOTAL]
    assert 0.6 * most_power < power.max() <= 1.001 * most_power
    # 2219 kg of water gain 361 kJ/kg, 3333 kg of steel gain 84 K, and 12.6 kg of water boil.
    stored = 2219 * 361e3 + 3333 * 500 * 84.1 + 12.6 * 1.8e6
    assert drawn == pytest.approx((stored + 1200 * 11.7e3) / 0.993, rel=0.015)


def test_a_stated_start_replaces_the_models_own():
    start = {"time": "5 min", "gas": "100 kWh", "standby_gas": "18 kW"}
    boiler = prepared(start=start)
    assert steady_power(boiler.nominal, FULL)[0] == pytest.approx(RATED, rel=1e-3)
    with Plant([boiler.nominal]) as plant:
        plant.start(np.zeros(1))
        _, time = hold(plant, 0.0, 300, 0.0, spec.STANDBY)
        assert plant.ready[0]
        hold(plant, time, 3600, 0.0, spec.STANDBY)
        assert plant.outputs[0, spec.GAS_TOTAL] == pytest.approx(118)


def test_a_log_of_steam_against_kilowatts_gives_the_boiler(tmp_path):
    tonnes = np.repeat(np.random.default_rng(0).uniform(0.5, 6, 60), 5)
    rows = [f"{600 * k},{flow:.4f},{20 + 660 * flow:.2f}" for k, flow in enumerate(tonnes)]
    file = tmp_path / "log.csv"
    file.write_text("\n".join(["time [s],steam [t/h],JT1 [kW]", *rows]))
    log = {"file": str(file), "fuel": {"column": "JT1 [kW]"}, "steam_pressure": "10 barg"}
    with pytest.warns(SteamfleetWarning) as heard:
        (boiler,) = prepare_boilers(scenario({"name": "E", "fuel": "electricity", "log": log}))
    assert not any("heating value" in str(w.message) or "implies" in str(w.message) for w in heard)
    assert steady_power(boiler.nominal, 1 / 3.6, 5 / 3.6) == pytest.approx(
        [680e3, 3320e3], rel=2e-3
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"heating_value": "48 MJ/kg"}, "no `heating_value`: it burns nothing"),
        ({"gas_density": 0.8}, "no `gas_density`"),
        ({"co2": 0.3}, "grid.co2"),
        ({"burner": {"purge": "30 s"}}, "no furnace to purge"),
        ({"nameplate": PLATE | {"basis": "lower"}}, "no `nameplate.basis`"),
        ({"nameplate": PLATE | {"efficiency": "104 %"}}, "above 100 %"),
        ({"nameplate": PLATE | {"no_load_loss": "2 %"}}, "more heat than electricity"),
        ({"nameplate": PLATE | {"fuel": "lpg"}}, "`fuel` and `nameplate.fuel` differ"),
        ({"nameplate": PLATE | {"capacity": "0 MW"}}, "above 0"),
        ({"nameplate": {"capacity": "3 MW", "pressure": 10}}, "outside 1 to 160 bar"),
        ({"nameplate": None}, "needs a size"),
        ({"gas_max": "300 kg/h"}, "`gas_max` is an electric boiler's power"),
        ({"start": {"gas": "20 kg"}}, "`start.gas` is an electric boiler's energy"),
        ({"model": "SteamFleet.ControlledBoiler"}, "its model burns a fuel"),
        ({"model": "SteamFleet.ElectricBoiler", "fuel": "lpg"}, 'fuel = "electricity"'),
        (
            {"modelica": str(Path(__file__).parents[1] / "stored" / "library-2" / "SteamFleet")},
            "has no ElectricBoiler.mo",
        ),
    ],
)
def test_what_does_not_suit_an_electric_boiler_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        prepared(**keys)


def electric_vendor(folder, unit):
    """The toy's 3600 × (gain × steam + bias), read as a power in `unit`."""
    units = {"m_fuel": unit, "fuel_total": "MWh"}

    def renamed(xml):
        xml = xml if isinstance(xml, str) else xml.decode()
        return xml.replace('"m_fuel"', '"P_el"').replace('"fuel_total"', '"energy_total"')

    return make_fmu(folder / "electrode.fmu", units=units, edit=renamed)


def test_fmu_check_finds_a_power_port_and_its_table_runs(tmp_path, capsys):
    flags = ["--parameter", "gain=0.655", "--parameter", "tail=0", "--steam-max", "3 t/h"]
    status, output, errors = command(
        capsys, "fmu", "check", electric_vendor(tmp_path, "kW"), *flags
    )
    assert status == 0
    assert "power = 2358 × steam +14.4 kW" in output
    assert "efficiency" not in errors
    table = tomllib.loads(output[output.index("[[boiler]]") :])["boiler"][0]
    assert table["ports"]["gas"] == {"variable": "P_el", "unit": "kW"}
    assert table["ports"]["gas_total"]["variable"] == "energy_total"
    (boiler,) = prepare_boilers(scenario(table))
    assert boiler.settings.is_electric
    assert steady_power(boiler.nominal, 0.5) == pytest.approx([1193.4e3], rel=1e-4)


def test_a_power_port_in_the_wrong_unit_is_doubted_and_a_mass_flow_refused(
    tmp_path, capsys, vendor
):
    flags = ["--parameter", "gain=0.655", "--parameter", "tail=0", "--steam-max", "3 t/h"]
    errors = command(capsys, "fmu", "check", electric_vendor(tmp_path, "MW"), *flags)[2]
    assert "where 99 % is usual" in errors
    status, _, errors = command(
        capsys, "fmu", "check", vendor, "--electric", "--port", "gas=m_fuel"
    )
    assert status == 2
    assert "ports.gas must be a power" in errors


@given(st.lists(st.tuples(*[st.floats(0, 1)] * 4), min_size=2, max_size=5), st.floats(0, 1))
def test_the_masters_steam_is_shared_out_exactly_within_the_gas_main(rows, part):
    lit = [Lit(0.1 + size, bias - 0.5, min(ends), max(ends)) for size, bias, *ends in rows]
    fuelled, electric = lit[:-1], lit[-1:]
    most_fuelled = (steam_at(-9, fuelled) + steam_at(9, fuelled)) / 2
    least, most = steam_at(-9, lit), most_fuelled + steam_at(9, electric)
    steam = least + part * (most - least)
    rate, electric_rate = common_rates(steam, fuelled, electric, most_fuelled)
    assert steam_at(rate, fuelled) <= most_fuelled + 1e-9
    assert steam_at(rate, fuelled) + steam_at(electric_rate, electric) == pytest.approx(steam)


def test_on_a_header_the_limiter_and_the_gas_main_hold_and_the_master_does_not_wind_up():
    gas_main = 5.2 / 3.6 * 2.341e6 / 0.92 / 48e6  # enough for about 5 t/h
    values = {"grid": GRID, "header__master": "pi", "network": {"gas_max": gas_main}}
    stated = house([[0, 1]], 60, [shell("A", 12, cost=0.7), electric()], **values)
    study = prepare(stated)
    header = study.system.header
    assert header.light_time.tolist() == [40, 10]
    assert header.purge[1] < 0.01 * header.purge[0]
    alone = prepare(house([[0, 1]], 60, [shell("A", 12)])).system.header
    assert header.master_tuning() == pytest.approx(alone.master_tuning(), rel=0.05)

    with study.system.open_plant(stated, own=False) as plant:
        plant.start(np.array([1.0, 0.5]))
        plant.limit(np.array([np.inf, FULL / 2]))
        rows = []
        for step, tonnes in enumerate([7] * 120 + [8.6] * 60 + [7] * 120):
            plant.demand = tonnes / 3.6
            plant.readings = plant.header[0], plant.header[1] * plant.demand
            plant.step(step * spec.TAU)
            rows.append((plant.gas[0], KWH * plant.gas[1], plant.header[0] / 1e5))
    gas, power, pressure = np.array(rows).T
    assert power.max() == pytest.approx(RATED * (0.5 + 0.0015), rel=1e-3)
    assert 0.97 * gas_main < gas.max() <= gas_main
    assert pressure[[119, -1]] == pytest.approx(SET_POINT, abs=0.01)
    assert pressure[179] < SET_POINT - 0.5, "8.6 t/h is more than the two limits allow"
    assert pressure[180:].max() < SET_POINT + 0.15
