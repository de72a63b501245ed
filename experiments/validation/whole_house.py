"""How far the coupled FMUs are from one integration of the whole boiler house.

    python experiments/validation/whole_house.py

It reaches below the public API, and writes each house out as one Modelica model.
"""

import re
import tempfile
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from fmpy import simulate_fmu

import steamfleet
from steamfleet.building.house import with_master
from steamfleet.building.study import prepare
from steamfleet.building.systems.header import HeaderSystem
from steamfleet.export import build_fmu
from steamfleet.plant.house.plant import HeaderPlant
from steamfleet.plant.house.probes import probe_boiler
from steamfleet.plant.house.spec import FiredFMU, House

SOON = 0.01
"""One model has no order within an instant, so its events come just before or after a sample."""
END = 3000.0


class Course(NamedTuple):
    """The flows at time 0, the steps of the demand, and when each boiler is on the header."""

    steam: list[float]
    demand: list[tuple[float, float]]
    spans: list[tuple[float, float]]


SHELLS = [{"nameplate": {"capacity": f"{t} t/h", "pressure": "10 barg"}} for t in (12, 8, 2)]
USUAL = Course([1.5, 1, 0], [(0, 2.5), (300, 3.8), (1500, 2.8)], [(0, 1e6), (0, 2100), (900, 1e6)])
CASES: dict[str, tuple[list[Any], dict[str, Any], Course]] = {
    "Shell boilers of 12, 8 and 2 t/h: two steps, a join and a trip": (SHELLS, {}, USUAL),
    "The same with a header of 300 m³": (SHELLS, {"volume": 300}, USUAL),
    "The only boiler trips, and two join an empty header": (
        SHELLS, {}, Course([1.5, 0, 0], [(0, 1.5)], [(0, 300), (600, 1e6), (600, 1e6)]),
    ),
    "Two of the paper's boilers at 57 bar": (
        [{}, {}], {"pressure": "57 bar"},
        Course([0.6, 0], [(0, 0.6), (300, 0.8), (1500, 0.7)], [(0, 2100), (900, 1e6)]),
    ),
}  # fmt: skip


def main() -> None:
    warnings.simplefilter("ignore")
    for name, (boilers, header, course) in CASES.items():
        values = {"boiler": boilers, "header": {"pressure": "10 barg"} | header}
        study = prepare(steamfleet.load_scenario("factory").with_values(values))
        assert isinstance(study.system, HeaderSystem)
        house = with_master(study.scenario, study.system.house, study.system.header)
        rates = study.system.header.rates(np.array(course.steam, float))
        whole, coupled = in_one_piece(house, rates, course), co_simulated(house, course)
        swing, error = np.ptp(whole) / 1e5, np.abs(coupled - whole).max() / 1e5
        print(f"{name}: within {error:.3f} bar, on a swing of {swing:.2f} bar", flush=True)


def co_simulated(house: House, course: Course) -> np.ndarray:
    """The header's pressure after each step, with no bias on any boiler."""
    n, pressures = len(course.steam), []
    with HeaderPlant(house) as plant:
        plant.start(np.array(course.steam, float), True)
        for time in np.arange(0.0, END, 10.0).tolist():
            plant.demand = next(flow for start, flow in reversed(course.demand) if time >= start)
            plant.readings = plant.header[0], plant.header[1] * plant.demand
            mode = np.array([2 if begin <= time < end else 1 for begin, end in course.spans])
            plant.apply(np.zeros(n), mode, np.zeros(n, bool))
            plant.step(time)
            pressures.append(plant.header[0])
    return np.array(pressures)


def pressures_of(fmu: Path) -> np.ndarray:
    """The output `p` of a whole house after each step. Its solver's tolerance is 1e-8."""
    return simulate_fmu(str(fmu), stop_time=END, output_interval=10.0, output=["p"])["p"][1:]


def in_one_piece(house: House, rates: np.ndarray, course: Course) -> np.ndarray:
    """`rates` are the firing rates at time 0."""
    assert house.master
    parts, equations, fired, capacity = [], [], 0.0, 0.0
    sums: dict[str, list[str]] = {"lit": [], "least": [], "in": [], "bias": []}
    for i, boiler in enumerate(house.boilers):
        assert isinstance(boiler, FiredFMU)
        flow, (begin, end) = course.steam[i], course.spans[i]
        test = probe_boiler(boiler, house.pressure)
        start = house.pressure + np.interp(flow, test.flows, test.drops)
        state = {"q_s_start": flow, "mode_start": 2 if flow else 1, "p_on_start": start}
        parts.append(
            f"SteamFleet.HeaderBoiler b{i}({_modifiers({**boiler.part.values, **state})});"
        )
        on = f"time > {begin + SOON if begin else -1} and time < {end - SOON}"
        equations += [
            f"b{i}.mode = if {on} then 2 else 1; b{i}.q_s = b{i}.q_valve;",
            f"b{i}.fire = master.fire; b{i}.p_header = header.p;",
        ]
        lit = f"{boiler.capacity}*b{i}.burning"
        sums["lit"].append(lit)
        sums["least"].append(f"{boiler.least}*{lit}")
        sums["bias"].append(f"{lit}*(min(max(pre(rate), {boiler.least}), 1) - pre(rate))")
        sums["in"].append(f"b{i}.boiler.q_s")
        capacity += boiler.capacity * (flow > 0)
        fired += boiler.capacity * (flow > 0) * rates[i]
    total = {key: " + ".join(terms) for key, terms in sums.items()}
    master = {"q_start": fired, "q_meter_start": sum(course.steam), "fire_start": fired / capacity}
    steps = "".join(f"if time > {t - SOON} then {q} else " for t, q in reversed(course.demand[1:]))
    header = {**house.header.values, "p_start": house.pressure}
    text = f"""model Whole
  {" ".join(parts)}
  SteamFleet.House.Header header({_modifiers(header)});
  SteamFleet.House.Master master({_modifiers({**house.master.values, **master})});
  output Real p = header.p;
  discrete Real rate(start = {fired / capacity}, fixed = true);
  discrete Real bias(start = 0, fixed = true);
equation
  {" ".join(equations)}
  when sample(10, 10) then
    bias = {total["bias"]};
    rate = master.fire;
  end when;
  header.q_in = {total["in"]};
  header.demand = {steps}{course.demand[0][1]};
  master.p = header.p; master.q_meter = header.served*header.demand; master.q_bias = bias;
  master.capacity = {total["lit"]}; master.q_max = master.capacity; master.q_min = {total["least"]};
end Whole;
"""
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "Whole.mo")).write_text(text, encoding="utf-8")
        return pressures_of(build_fmu("Whole", [file], "embedded").path)


def _modifiers(values: dict[str, Any]) -> str:
    curves: dict[str, list[float]] = {}
    for name, value in values.items():
        if match := re.fullmatch(r"(\w+)\[(\d+)\]", name):
            unused = float(match[1] == "eta_curve")
            curves.setdefault(match[1], [unused] * 12)[int(match[2]) - 1] = value
    plain = [f"{name} = {float(value)!r}" for name, value in values.items() if "[" not in name]
    return ", ".join([*plain, *(f"{k} = {{{', '.join(map(repr, v))}}}" for k, v in curves.items())])


if __name__ == "__main__":
    main()
