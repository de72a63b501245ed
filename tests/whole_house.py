"""A study's boiler house twice: as one Modelica model, and as the FMUs of a run."""

import re

import numpy as np
from fmpy import simulate_fmu

import steamfleet
from steamfleet.export import build_fmu
from steamfleet.plant.house.probes import probe_boiler
from steamfleet.simulation.house import with_master
from steamfleet.simulation.study import prepare

SOON = 0.01
"""One model has no order within an instant, so its events come just before or after a sample."""


def shell(name, tonnes, **keys):
    plate = {"capacity": f"{tonnes} t/h", "pressure": "10 barg", "efficiency": "92 %"}
    return {"name": name, "nameplate": plate | {"basis": "lower"}, **keys}


def house(boilers, steps, duration, **values):
    """On a 10 barg header and the fast engine. In a key, `__` stands for a dot."""
    table = {
        "boiler": boilers,
        "demand": {"steps": steps, "duration": duration},
        "header": {"pressure": "10 barg"},
        "control": {"engine": "fast"},
        "lead_lag": {},
    }
    changes = {key.replace("__", "."): value for key, value in values.items()}
    return steamfleet.load_scenario("factory").with_values(table).with_values(changes)


def study_of(scenario):
    return prepare(scenario.with_values({"header.master": "pi"}))


def co_simulated(study, steam, demand, spans, duration):
    """Pressure and flows after each step. Boiler i is on the header during `spans[i]`."""
    n, rows = len(steam), []
    with study.open() as plant:
        plant.start(np.array(steam, float), True)
        for time in np.arange(0.0, duration, 10.0).tolist():
            plant.demand = next(flow for start, flow in reversed(demand) if time >= start)
            plant.readings = plant.header[0], plant.header[1] * plant.demand
            mode = np.array([2 if begin <= time < end else 1 for begin, end in spans])
            plant.apply(np.zeros(n), mode, np.zeros(n, bool))
            plant.step(time)
            rows.append([plant.header[0], *plant.inputs[:, 0]])
    return np.array(rows)[:, 0], np.array(rows)[:, 1:]


def in_one_piece(study, steam, demand, spans, duration, folder):
    """The same pressures from one integration of all the equations, to a tolerance of 1e-8."""
    built = with_master(study.scenario, study.house, study.fleet.header)
    parts, equations, sums, fired = [], [], {"on": [], "least": [], "in": [], "bias": []}, 0.0
    for i, (boiler, flow, (begin, end)) in enumerate(zip(built.boilers, steam, spans, strict=True)):
        test = probe_boiler(boiler, built.pressure)
        start = built.pressure + np.interp(flow, test.flows, test.drops)
        state = {"q_s_start": flow, "mode_start": 2 if flow else 1, "p_on_start": start}
        parts.append(f"SteamFleet.HeaderBoiler b{i}({_modifiers(boiler.part.values | state)});")
        on = f"time > {begin + SOON if begin else -1} and time < {min(end, 1e6) - SOON}"
        equations += [
            f"b{i}.mode = if {on} then 2 else 1; b{i}.q_s = b{i}.q_valve;",
            f"b{i}.fire = master.fire; b{i}.p_header = header.p;",
        ]
        lit = f"{boiler.capacity}*b{i}.burning"
        sums["on"].append(lit)
        sums["least"].append(f"{boiler.least}*{lit}")
        sums["bias"].append(f"{lit}*(min(max(pre(rate), {boiler.least}), 1) - pre(rate))")
        sums["in"].append(f"b{i}.boiler.q_s")
        fired += boiler.capacity * study.fleet.header.rates(np.array(steam, float))[i] * (flow > 0)
    total = {key: " + ".join(terms) for key, terms in sums.items()}
    capacity = sum(b.capacity for b, flow in zip(built.boilers, steam, strict=True) if flow)
    master = {"q_start": fired, "q_meter_start": sum(steam), "fire_start": fired / capacity}
    wanted = "".join(f"if time > {t - SOON} then {q} else " for t, q in reversed(demand[1:]))
    (folder / "Whole.mo").write_text(f"""model Whole
  {" ".join(parts)}
  SteamFleet.House.Header header({_modifiers(built.header.values | {"p_start": built.pressure})});
  SteamFleet.House.Master master({_modifiers(built.master.values | master)});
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
  header.demand = {wanted}{demand[0][1]};
  master.p = header.p; master.q_meter = header.served*header.demand; master.q_bias = bias;
  master.capacity = {total["on"]}; master.q_max = master.capacity; master.q_min = {total["least"]};
end Whole;
""")
    path = build_fmu("Whole", [folder / "Whole.mo"], "embedded").path
    result = simulate_fmu(str(path), stop_time=duration, output_interval=10.0, output=["p"])
    return result["p"][1:]


def _modifiers(values):
    curves = {}
    for name, value in values.items():
        if match := re.fullmatch(r"(\w+)\[(\d+)\]", name):
            unused = float(match[1] == "eta_curve")
            curves.setdefault(match[1], [unused] * 12)[int(match[2]) - 1] = value
    plain = [f"{name} = {float(value)!r}" for name, value in values.items() if "[" not in name]
    return ", ".join([*plain, *(f"{k} = {{{', '.join(map(repr, v))}}}" for k, v in curves.items())])
