"""The coupled FMUs against one integration of the whole house, and against conservation."""

import numpy as np
import pytest
from iapws import IAPWS97
from whole_house import Course, co_simulated, pressures_of

import steamfleet
from on_header import PAIR, SET_POINT, house, shell, trip
from running import per_boiler, simulate
from steamfleet.export import build_fmu
from steamfleet.plant.house.parts import exported, on_header
from steamfleet.plant.house.spec import FiredFMU, House, Part
from steamfleet.plant.spec import BoilerFMU

EXAMPLE = "SteamFleet.Examples.BoilerHouse"


def the_example_as_fmus():
    def part(built, **values):
        return Part(built.path, built.trusted, values)

    boilers, boiler = [], on_header("SteamFleet.ControlledBoiler", [], "embedded")
    for size in (3.0, 2.0, 1.0):
        own = {"p_sp": 11e5, "LHV": 48e6, "eta": 0.93, "V_T": 6 * size, "m_T": 4350 * size}
        own |= {"q_w": 0.1 * size, "q_s_min": size / 4, "burner.q_g_full": 0.053 * size}
        fmu = part(boiler, **own, **{"valve.q_full": size})
        boilers.append(
            FiredFMU(BoilerFMU(str(size), fmu.path), fmu, False, size, 0.25, 0.053 * size)
        )
    header = part(exported("Header", [], "embedded"), q_full=6, V=10, p_min=10e5, p_max=12.5e5)
    built = House(tuple(boilers), header, exported("Master", [], "embedded"), 11e5, np.inf)
    steps, spans = [(0, 2.5), (300, 3.5), (1500, 3)], [(0, 1e6), (0, 2100), (900, 1e6)]
    return co_simulated(built, Course([1.5, 1, 0], steps, spans))


def test_the_coupled_fmus_follow_the_example_of_a_whole_house():
    whole = pressures_of(build_fmu(EXAMPLE, exporter="embedded").path)
    assert np.ptp(whole) > 0.4e5
    assert np.abs(the_example_as_fmus() - whole).max() < 0.02e5


def test_the_example_simulates_in_openmodelica_as_the_coupled_fmus_do(omc):
    from fmpy import simulate_fmu

    path = str(build_fmu(EXAMPLE, exporter="openmodelica").path)
    stiff = {"fmi_type": "ModelExchange", "solver": "CVode", "relative_tolerance": 1e-8}
    result = simulate_fmu(path, stop_time=3000, output_interval=10, output=["p"], **stiff)
    whole = np.interp(np.arange(10, 3001, 10), result["time"], result["p"])
    assert np.abs(the_example_as_fmus() - whole).max() < 0.02e5


def test_a_run_with_openmodelicas_fmus_agrees_with_the_embedded_ones(omc):
    scenario = house([[0, 2.0], [300, 4.0]], 1200, strategy="lead-lag")
    ours, theirs = (
        steamfleet.run(scenario.with_values({"exporter": exporter})).summary
        for exporter in ("embedded", "openmodelica")
    )
    assert theirs["exporter"] == "openmodelica"
    assert theirs["gas_kg"] == pytest.approx(ours["gas_kg"], rel=1e-3)
    assert theirs["header"]["min_bar"] == pytest.approx(ours["header"]["min_bar"], abs=0.01)


def saturated(bar):
    return IAPWS97(P=bar / 10, x=0), IAPWS97(P=bar / 10, x=1)


def test_mass_and_energy_balance_through_shortage_and_venting(tmp_path):
    """Against the steam tables, from the time series and the boilers' own parameters alone."""
    parameters = {"LHV": 48e6, "eta": 0.9, "q_w": 0.0, "h_f": 440e3, "V_T": 12.0, "m_T": 9000.0}
    parameters |= {"Kp_R": 1e-6, "Ki_R": 4e-10}
    boilers = [{"steam_min": 0.5, "steam_max": 2, "must_run": True, "parameters": parameters}] * 2
    steps = [[0, 2.0], [600, 4.6], [2400, 0.3], [4200, 3.0], [6000, 2.0], [7100, 3.8]]
    scenario = house(steps, 7200, boilers, header__volume="40 m3", header__min_pressure="9 barg")
    summary, series = simulate(scenario, tmp_path)
    assert summary["unmet_steam_kg"] > 500 and summary["header"]["vented_kg"] > 500
    assert summary["unmet_steam_kg"] == pytest.approx(10 * series["unmet_kg_s"].sum())
    short = series["unmet_kg_s"][1:-1] > 0
    header = series["header_pressure_bar"]
    assert (np.minimum(header[1:-1], header[2:])[short] < 10.01325).all()

    done = slice(0, -1)  # pressures are those at the beginning of a row
    used = (series["demand_kg_s"] - series["unmet_kg_s"] + series["vented_kg_s"])[done]
    stored = 40 * (saturated(header[-1])[1].rho - saturated(header[0])[1].rho)
    given = 10 * series["steam_kg_s"][done].sum()
    assert abs(stored) > 1e-4 * given
    assert given == pytest.approx(10 * used.sum() + stored, rel=1e-5)

    def energy(bar, mass):
        water, steam = saturated(bar)
        wet = (mass - 12 * steam.rho) / (water.rho - steam.rho)
        return (
            1e3 * (wet * water.rho * water.u + (12 - wet) * steam.rho * steam.u) + 4.5e6 * water.T
        )

    grid = np.linspace(8, 14, 13)
    heat = [1e3 * saturated(bar)[1].h - 440e3 for bar in grid]
    mass = 6 * sum(phase.rho for phase in saturated(SET_POINT))
    for bar, steam, gas in zip(
        *(per_boiler(series, key).T for key in ("pressure_bar", "steam_kg_s", "gas_kg_s")),
        strict=True,
    ):
        taken = 10 * steam[done] @ np.interp((bar[1:] + bar[:-1]) / 2, grid, heat)
        kept = energy(bar[-1], mass) - energy(bar[0], mass)
        assert 0.9 * 48e6 * 10 * gas[done].sum() == pytest.approx(taken + kept, rel=1e-3)


class HoldsItsFire:
    def __init__(self, boilers):
        self.first = None

    def step(self, measured, demand):
        if self.first is None:
            self.first = steamfleet.Command(measured.steam)
        return self.first


@pytest.mark.parametrize("count", [2, 7, 50])
def test_flows_do_not_chatter_between_large_and_small_boilers(count, tmp_path):
    """With the firing fixed, each flow has one smooth transient after a step of the demand."""
    kinds = [shell("", 12), shell("", 8), shell("", 0.3)][::-1]
    boilers = [kinds[i % 3] | {"name": f"B{i}", "must_run": True} for i in range(count)]
    capacity = sum((0.3, 8, 12)[i % 3] for i in range(count)) / 3.6
    steps = [[0, 0.5 * capacity], [100, 0.6 * capacity], [250, 0.4 * capacity]]
    scenario = house(steps, 400, boilers, header__master="predictive", header__volume=1.0)
    flows = per_boiler(simulate(scenario, tmp_path, strategy=HoldsItsFire)[1], "steam_kg_s")
    moves = np.diff(flows, axis=0) / flows[0]
    reversals = np.minimum(abs(moves[1:]), abs(moves[:-1])) * (moves[1:] * moves[:-1] < 0)
    assert abs(moves).max() > 0.15
    assert ((reversals > 0.002).sum(axis=0) <= 4).all()
    assert np.abs(moves[-5:]).max() < 0.002


def test_pressure_falls_at_the_rate_that_the_stored_heat_gives():
    """12 t/h has 10 m³ of water at 8.3 kg per m³ and bar, and 14.5 t of steel. Feed water at
    105 °C takes a further 17 % of heat for each kg of steam."""
    scenario = house([[0, 1.5]], 600, PAIR[:1], header__master="predictive", header__volume=10)
    with steamfleet.open_plant(scenario, [1.5]) as plant:
        assert plant.measured.header_pressure == pytest.approx(1e5 * SET_POINT)
        still = [plant.step(steamfleet.Command([1.5])).header_pressure for _ in range(6)]
        falling = [plant.step(steamfleet.Command([1.5]), 1.7).header_pressure for _ in range(16)]
    assert np.ptp(still) < 200
    stored = (83 + 14.5 + 4.9) / 1.17 + 4.9
    assert (falling[5] - falling[-1]) / 1e5 == pytest.approx(0.2 * 100 / stored, rel=0.06)


def test_a_trip_stops_steam_and_gas_and_the_users_get_the_stored_steam(tmp_path):
    scenario = house([[0, 3.0]], 900, [b | {"must_run": True} for b in PAIR], event=trip("B", 300))
    summary, series = simulate(scenario, tmp_path)
    after = series["time_s"] >= 300
    assert not series["B.steam_kg_s"][after].any() and not series["B.gas_kg_s"][after].any()
    assert series["B.steam_kg_s"][29] > 0.5
    assert summary["unmet_steam_kg"] == 0 and summary["limit_violations"] == 0
    assert SET_POINT - 1 < summary["header"]["min_bar"] < SET_POINT - 0.1
