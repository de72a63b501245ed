"""The Modelica library against steam tables, conservation laws and a second integration."""

import numpy as np
import pytest
from iapws import IAPWS97
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from modelica_models import export, run_fmu
from steamfleet.export import build_fmu

V_T, METAL, ETA_LHV, H_F, Q_W = 1.21, 5499 * 500, 0.9 * 3.8e6, 444e3, 0.306
PROPERTIES = ("T", "rho_w", "rho_s", "h_w", "h_s")


def tables(p):
    water, steam = IAPWS97(P=p / 1e6, x=0), IAPWS97(P=p / 1e6, x=1)
    return np.array([water.T, water.rho, steam.rho, 1e3 * water.h, 1e3 * steam.h])


@pytest.fixture(scope="module")
def boiler():
    return build_fmu(exporter="embedded").path


@pytest.fixture(scope="module")
def water(tmp_path_factory):
    """The library's properties and their derivatives, a row per pressure from 1 to 150 bar."""
    names = [*PROPERTIES, *(f"d{name}_dp" for name in PROPERTIES)]
    body = "Real p = 1e5*150^time;" + "".join(f"Real {n} = SteamFleet.Water.{n}(p);" for n in names)
    result = run_fmu(export(tmp_path_factory.mktemp("water"), body), 1, 1 / 256, ["p", *names])
    return result["p"], np.column_stack([result[name] for name in names])


def test_properties_and_their_derivatives_agree_with_iapws(water):
    for p, row in list(zip(*water, strict=True))[::4]:
        assert row[:5] == pytest.approx(tables(p), rel=0.005)
        slope = (tables(1.0001 * p) - tables(0.9999 * p)) / (0.0002 * p)
        assert row[5:9] == pytest.approx(slope[:4], rel=0.02)
        # dh_s/dp passes through zero near 30 bar, where only an absolute error has a meaning.
        assert row[9] == pytest.approx(slope[4], rel=0.02, abs=1e-4)


def test_mass_and_energy_balances_close_on_the_steam_tables(boiler):
    steps = {"q_s": [(0, 0.4), (20, 1.1), (200, 0.2)]}
    result = run_fmu(boiler, 400, 0.25, ["p", "V_w", "q_f", "m_g"], steps, q_s_start=0.4)
    p, V_w, time = result["p"], result["V_w"], result["time"]
    grid = np.linspace(p.min(), p.max(), 12)
    T, rho_w, rho_s, h_w, h_s = CubicSpline(grid, [tables(value) for value in grid])(p).T
    mass = rho_w * V_w + rho_s * (V_T - V_w)
    assert np.ptp(mass) < 0.005 * np.ptp(rho_w) * V_w[0]
    stored = rho_w * h_w * V_w + rho_s * h_s * (V_T - V_w) - p * V_T + METAL * T
    q_s, q_f = np.select([time < 20, time < 200], [0.4, 1.1], 0.2)[:-1], result["q_f"][:-1]
    h_w, h_s = ((h[1:] + h[:-1]) / 2 for h in (h_w, h_s))
    carried = 0.25 * np.cumsum(q_f * H_F - q_s * h_s - (q_f - q_s) * h_w)
    error = stored[1:] - stored[0] - ETA_LHV * result["m_g"][1:] - carried
    assert np.abs(error).max() < 0.005 * np.ptp(stored)


def second_integration(water, loads):
    """Pressure and gas every 10 s. The balances are integrated as they stand, without phi."""
    properties = CubicSpline(water[0], water[1][:, :5])

    def volume_and_energy(p):
        T, rho_w, rho_s, h_w, h_s = properties(p)
        V_w = (mass - rho_s * V_T) / (rho_w - rho_s)
        return V_w, rho_w * h_w * V_w + rho_s * h_s * (V_T - V_w) - p * V_T + METAL * T

    def power(p, q_s, q_f, q_g):
        h_w, h_s = properties(p)[3:]
        return ETA_LHV * q_g + q_f * H_F - q_s * h_s - (q_f - q_s) * h_w

    def rise(_, y, *flows):
        capacity = (volume_and_energy(y[0] + 50)[1] - volume_and_energy(y[0] - 50)[1]) / 100
        return [power(y[0], *flows) / capacity]

    p, mass = 57e5, V_T / 2 * properties(57e5)[1:3].sum()
    q_f = feed_integral = loads[0] + Q_W
    q_g = gas_integral = -power(p, loads[0], q_f, 0) / ETA_LHV
    rows = []
    for q_s in loads:
        p = solve_ivp(rise, (0, 10), [p], args=(q_s, q_f, q_g), rtol=1e-10).y[0, -1]
        gas_integral += 3.54e-10 * 10 * (57e5 - p)
        q_g = 0.87e-6 * (57e5 - p) + gas_integral
        q_f = (feed_integral + (0.31 + 1.0) * (q_s + Q_W)) / (1 + 0.31 + 1.0)
        feed_integral += 1.0 * (q_s + Q_W - q_f)
        rows.append((p, q_g, volume_and_energy(p)[0]))
    return np.array(rows)


@pytest.mark.parametrize("step", [0.1, 2.5, 10, 60])
def test_the_fmu_agrees_with_scipy_at_any_communication_step(boiler, water, step):
    expected = second_integration(water, np.repeat([0.5, 1.1, 0.2], [6, 24, 30]))
    steps = {"q_s": [(0, 0.5), (60, 1.1), (300, 0.2)]}
    result = run_fmu(boiler, 600, step, ["p", "q_g", "V_w"], steps, q_s_start=0.5)
    rows = {
        round(time, 6): values for time, *values in result[["time", "p", "q_g", "V_w"]].tolist()
    }
    for time in range(60, 601, 60):
        assert rows[time] == pytest.approx(expected[time // 10 - 1], rel=1e-4)


def test_a_step_that_straddles_the_samples_changes_nothing(boiler):
    ends = [run_fmu(boiler, 70, step, ["p"], q_s=1.0)["p"][-1] for step in (10, 7, 70, 0.35)]
    assert ends == pytest.approx([ends[0]] * 4, rel=1e-8)
    assert ends[0] < 55e5


@pytest.mark.parametrize(("load", "bar"), [(0, 57), (0.3, 9), (1.2, 140), (2.0, 57)])
def test_it_starts_in_steady_state_at_any_load(boiler, load, bar):
    result = run_fmu(boiler, 600, 60, ["p", "q_g"], q_s=load, q_s_start=load, p_sp=1e5 * bar)
    assert result["p"] == pytest.approx(1e5 * bar, rel=1e-9)
    assert np.ptp(result["q_g"]) < 1e-9


def test_gas_settles_in_about_two_minutes(boiler):
    gas = run_fmu(boiler, 1200, 10, ["q_g"], q_s=1.0, q_s_start=0.5)["q_g"]
    outside = np.abs((gas - gas[0]) / (0.5 * 0.616 / 0.9) - 1) > 0.01
    assert 90 <= 10 * (np.flatnonzero(outside)[-1] + 1) <= 140


def test_a_saturated_burner_winds_nothing_up(boiler):
    steps = {"q_s": [(0, 0.6), (10, 1.1), (400, 0.6)]}
    result = run_fmu(boiler, 2000, 10, ["q_g", "q_g_request", "p"], steps, q_g_max=0.7)
    assert result["q_g"].max() == 0.7 < result["q_g_request"].max()
    assert result["p"].max() < 57.2e5


@pytest.mark.parametrize("name", ["LoadStep", "BareBoiler", "ColdStart"])
def test_each_example_simulates_on_its_own(name):
    path = build_fmu(f"SteamFleet.Examples.{name}", exporter="embedded").path
    result = run_fmu(path, 3600, 20, ["q_g", "p"])
    assert np.ptp(result["q_g"]) > 0.01
    assert np.ptp(result["p"]) > 1e5


def test_a_start_purges_then_warms_up_under_its_rate_limit(boiler):
    settings = {"UA": 170, "t_purge": 180, "UA_purge": 500, "dT_max": 5 / 60, "mode_start": 0}
    names = ["q_g", "ready", "boiler.T_s"]
    cold, warm = (
        run_fmu(boiler, 3000, 10, names, mode=1, p_off_start=p, **settings) for p in (2e5, 40e5)
    )
    assert not cold["q_g"][:18].any()
    assert np.diff(cold["boiler.T_s"]).max() == pytest.approx(10 * 5 / 60, rel=1e-4)
    by_hand = 180 + (tables(57e5)[0] - tables(2e5)[0]) * 12
    assert cold["time"][cold["ready"] > 0][0] == pytest.approx(by_hand, abs=60)
    assert warm["ready"].sum() > cold["ready"].sum() + 100
    standby = 170 * (tables(57e5)[0] - tables(101_325)[0]) / ETA_LHV
    assert cold["q_g"][-1] == pytest.approx(standby, rel=0.002)
