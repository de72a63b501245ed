"""Models that a user has edited: what they say of themselves, and what the probes assume."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import steamfleet
from fmu_factory import make_fmu, toy_boiler
from running import command, per_boiler, simulate
from steamfleet import InputError, RunError, SteamfleetWarning
from steamfleet.export import build_fmu
from steamfleet.plant import tuning
from steamfleet.plant.own_values import own_heating_value
from steamfleet.plant.pressure import straying
from steamfleet.plant.spec import TAU, BoilerFMU

pytestmark = pytest.mark.filterwarnings(
    "error::steamfleet.SteamfleetWarning", "ignore:OpenModelica", "ignore:.*fits fresh data"
)

CASES = Path(__file__).parents[1] / "cases" / "modelica"
PLATE = {"capacity": "4.32 t/h", "pressure": "9 bar", "turndown": 12}
FUEL_MWH = 1.116
"""What the library's boiler burns on the demand of `pid.toml`."""
PAPERS_ORDERS = {"n_f": 3, "n_b": 2, "n_k": 1}
"""For a boiler that these fit poorly. With none stated, up to 27 other orders would be tried."""


def case(**boiler):
    """The demand of `pid.toml`, on another boiler."""
    boiler = {"name": "B1", "steam_min": 0.1, "steam_max": 1.2} | boiler
    values = {"boiler": [boiler], "control.engine": "fast"}
    return steamfleet.load_scenario(CASES / "pid.toml").with_values(values)


def model(folder, body):
    (folder / "M.mo").write_text(f"model M\n{body}\nend M;\n", encoding="utf-8")
    return {"modelica": str(folder / "M.mo"), "model": "M"}


def edited(folder, modifiers, more=""):
    return model(folder, f"extends SteamFleet.ControlledBoiler({modifiers});\n{more}")


def lagged(folder, **parameters):
    """A boiler whose fire lags by `T_slow`. It starts steady if `steady` is 1, and fails if its
    efficiency reaches `eta_refused`. These are one model, since exports are slow."""
    more = """parameter Real T_slow = 5, steady = 0, eta_refused = 2;
      Real q_slow;
    initial equation
      q_slow = steady*(gain*q_s_start + bias) + (1 - steady)*0.41;
    equation
      T_slow*der(q_slow) = R.q_g - q_slow;
      assert(eta < eta_refused or p < 0, "no burner is perfect");"""
    return edited(folder, "q_g_fire = q_slow", more) | {"parameters": parameters}


def with_fixed_parameters(folder):
    return edited(
        folder,
        "final LHV = 1e6*LHV_MJ, final p_sp = 57e5, final h_f = 444e3, final mode_start = 2",
        "parameter Real LHV_MJ = 48;",
    )


def summary_of(scenario, folder):
    return simulate(scenario, folder / "out")[0]


def test_the_built_in_boiler_burns_the_same_when_it_is_given_as_an_fmu(tmp_path):
    given = summary_of(case(fmu=str(build_fmu().path)), tmp_path)
    assert given["fuel_mwh"] == pytest.approx(FUEL_MWH, abs=1e-3)
    assert given["scaled_gas"]
    own = summary_of(case(), tmp_path)
    for key in ("fuel_mwh", "cost", "efficiency_percent"):
        assert given[key] == pytest.approx(own[key])


def test_fixed_parameters_are_read_and_follow_those_that_are_set(tmp_path):
    boiler = with_fixed_parameters(tmp_path)
    boiler["parameters"] = {"LHV_MJ": 3.8}
    fixed, free = summary_of(case(**boiler), tmp_path), summary_of(case(), tmp_path)
    assert fixed["fuel_mwh"] == pytest.approx(FUEL_MWH, abs=1e-3)
    assert fixed["efficiency_percent"] == pytest.approx(free["efficiency_percent"])
    with pytest.raises(InputError, match="header's 20 bar, but its p_sp is fixed at 57 bar"):
        summary_of(case(**boiler).with_values({"header.pressure": "20 bar"}), tmp_path)
    with pytest.raises(InputError, match="'B1' has a mode_start that cannot be set"):
        summary_of(case(**boiler).with_values({"header.pressure": "57 bar"}), tmp_path)


@pytest.mark.parametrize(
    ("name", "start", "unit", "expected"),
    [
        ("LHV", 42.7, "MJ/kg", 42.7e6),
        ("furnace.LHV", 42_700, "kJ/kg", 42.7e6),
        ("LHV", 42.7e6, None, 42.7e6),
        ("LHV", 42.7, None, None),
        ("LHV", 36e6, "J/m3", None),
    ],
)
def test_a_given_fmus_heating_value_counts_in_its_unit(tmp_path, name, start, unit, expected):
    def with_lhv(xml):
        return xml.replace('"stubborn"', f'"{name}"')

    path = make_fmu(tmp_path / "a.fmu", units={"stubborn": unit}, edit=with_lhv)
    value = own_heating_value(toy_boiler(path, parameters={name: start}))
    assert value == (pytest.approx(expected) if expected else None)


def test_an_assumed_heating_value_is_checked_against_the_efficiency(tmp_path):
    boiler = model(
        tmp_path,
        "input Real q_s(start = 0.5); output Real q_g(start = 0.4, fixed = true);\n"
        "equation 30*der(q_g) = 0.68*q_s + 0.06 - q_g;",
    )
    with pytest.warns(SteamfleetWarning, match="48 MJ/kg is assumed.* efficiency of about 7 %"):
        notes = summary_of(case(**boiler), tmp_path)["notes"]
    assert any("48 MJ/kg is assumed" in note for note in notes)
    assert not summary_of(case(**boiler, heating_value="3.8 MJ/kg"), tmp_path)["notes"]


def test_a_model_that_does_not_start_steady_is_settled_first(tmp_path):
    gas = []
    for steady in (0, 1):
        scenario = case(**lagged(tmp_path, T_slow=120, steady=steady), arx=PAPERS_ORDERS)
        gas.append(per_boiler(simulate(scenario, tmp_path / "out")[1], "gas_kg_s"))
    assert gas[0].size > 100
    assert gas[0] == pytest.approx(gas[1], rel=1e-3)


def sized(boiler):
    (result,) = steamfleet.identify(case(**boiler, nameplate=PLATE))
    return result


def test_a_regulator_that_divides_by_its_gains_is_sized_like_ours(tmp_path):
    boiler = edited(
        tmp_path,
        "q_g_fire = Kp_R*(p_sp - p + x)",
        "Real x; initial equation x = (gain*q_s_start + bias)/Kp_R;\n"
        "equation der(x) = (p_sp - p)/(Kp_R/Ki_R);",
    )
    theirs = sized(boiler)
    (ours,) = steamfleet.identify(case(nameplate=PLATE))
    assert theirs.static_gas == pytest.approx(ours.static_gas, rel=1e-4)
    assert theirs.settling_time == pytest.approx(ours.settling_time, abs=3 * TAU)


def test_a_model_that_does_not_start_steady_is_sized(tmp_path):
    theirs = sized(lagged(tmp_path, T_slow=5, steady=0))
    (ours,) = steamfleet.identify(case(nameplate=PLATE))
    assert theirs.static_gas == pytest.approx(ours.static_gas, rel=1e-3)
    assert theirs.settling_time == pytest.approx(ours.settling_time, abs=3 * TAU)


def test_a_failed_probe_says_what_was_set(tmp_path):
    with pytest.raises(RunError, match=r"(?s)no burner is perfect.*steamfleet set .*eta = 1,"):
        sized(lagged(tmp_path, steady=1, eta_refused=1))


def test_sizing_names_a_fixed_parameter_that_it_needs(tmp_path):
    with pytest.raises(InputError, match=r"sets p_sp = 900000, but its model fixes it at 5\.7e"):
        sized(with_fixed_parameters(tmp_path))


def test_a_pressure_that_strays_is_a_warning_in_a_run(tmp_path):
    scenario = case(parameters={"Kp_R": 1.5e-7, "Ki_R": 6e-11}, arx=PAPERS_ORDERS)
    with pytest.warns(SteamfleetWarning, match="'B1'.* pressure falls .* set-point of 57 bar"):
        summary = summary_of(scenario, tmp_path)
    assert summary["worst_pressure_dip_bar"] > 0.2 * 57
    assert any("pressure falls" in note for note in summary["notes"])


def test_a_pressure_that_strays_is_a_warning_in_fmu_check(capsys):
    flags = "--parameter", "Kp_R=2e-7", "--parameter", "Ki_R=8e-11"
    status, _, errors = command(capsys, "fmu", "check", build_fmu().path, *flags)
    assert status == 0
    assert "In the step test, its pressure falls" in errors


def test_only_a_known_pressure_that_is_far_off_strays():
    assert "rises to 13 bar, 30 %" in straying(10e5, 9e5, 13e5)
    assert straying(10e5, 8.1e5, 11.9e5) is None
    assert straying(np.nan, np.nan, np.nan) is None


class Integrator:
    """A bare boiler whose dp/dt follows `slope(t)` times a step of its gas."""

    def __init__(self, slope):
        self.slope = slope

    def begin(self, inputs):
        self.time, self.pressure, self.gas = 0.0, 60e5, inputs["gas"]
        return {"pressure": self.pressure}

    def advance(self, inputs):
        self.pressure += TAU * self.slope(self.time + TAU / 2) * (inputs["gas"] - self.gas)
        self.time += TAU
        return {"pressure": self.pressure}


def tuned_gain(slope):
    tests = tuning.step_tests(Integrator(slope), BoilerFMU("B", Path()), 0.0)
    return tuning.gains(tests)[0]


def test_a_slope_that_creeps_up_is_no_delay():
    gain = tuned_gain(lambda time: 1e4 * (1 + 0.35 * (1 - np.exp(-time / 130))))
    assert gain == pytest.approx(1 / (1e4 * tuning.FASTEST), rel=0.03)


@pytest.mark.parametrize("lag", [8, 20, 60])
def test_a_lag_is_a_delay(lag):
    gain = tuned_gain(lambda time: 1e4 * (1 - np.exp(-time / lag)))
    assert gain == pytest.approx(1 / (1e4 * 4 * (lag + TAU / 2)), rel=0.15)


def with_omc(path):
    return steamfleet.load_scenario(path).with_values(
        {"exporter": "openmodelica", "control.engine": "fast"}
    )


def test_a_limpid_in_place_of_the_regulator(omc, tmp_path):
    summary = summary_of(with_omc(CASES / "pid.toml"), tmp_path)
    assert summary["fuel_mwh"] == pytest.approx(FUEL_MWH, abs=1e-3)


def test_the_standard_librarys_drum_holds_its_pressure(omc, tmp_path):
    summary = summary_of(with_omc(CASES / "drum.toml"), tmp_path)
    assert summary["worst_pressure_dip_bar"] == pytest.approx(5.9, abs=0.3)


def test_a_table_is_found_after_its_folder_is_renamed(omc, tmp_path):
    folder = tmp_path / "Kühlhaus"
    shutil.copytree(CASES / "Site", folder / "Site")
    shutil.copy(CASES / "table.toml", folder)
    before = summary_of(with_omc(folder / "table.toml"), tmp_path)
    after = summary_of(with_omc(folder.rename(tmp_path / "renamed") / "table.toml"), tmp_path)
    assert after["gas_kg"] == before["gas_kg"] > 0
