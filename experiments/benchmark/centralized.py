"""One do-mpc controller over every boiler's own model: what aggregation is measured against."""

import time
from typing import Any

import casadi
import numpy as np

from steamfleet.control.medium_level.do_mpc_solver import do_mpc, quiet
from steamfleet.control.medium_level.ensemble import resample
from steamfleet.fleet.fleet import Fleet


def seconds_per_step(fleet: Fleet, horizon: int = 8, steps: int = 8) -> float:
    """In closed loop with the models, all boilers on, after a step of demand that it must meet."""
    systems = [resample(*model.state_space()[:2], fleet.substeps) for model in fleet.models]
    flows, demand = 0.4 * fleet.highest, 0.55 * float(fleet.highest.sum())
    states = [
        np.linalg.solve(np.eye(len(A)) - A, B * u) for (A, B), u in zip(systems, flows, strict=True)
    ]
    times = []
    with quiet():
        mpc = _controller(fleet, systems, demand, horizon)
        for _ in range(steps):
            began = time.perf_counter()
            flows = flows + mpc.make_step(np.concatenate([*states, flows])).ravel()
            times.append(time.perf_counter() - began)
            if not mpc.solver_stats["success"]:
                raise RuntimeError("The centralized MPC found no input.")
            states = [A @ x + B * u for (A, B), x, u in zip(systems, states, flows, strict=True)]
    if abs(flows.sum() / demand - 1) > 0.01:
        raise RuntimeError("The centralized MPC missed the demand.")
    return float(np.median(times))


def _controller(fleet: Fleet, systems: list[Any], demand: float, horizon: int) -> Any:
    model, n = do_mpc.model.Model("discrete"), len(fleet)
    states = [model.set_variable("_x", f"x{i}", (len(A), 1)) for i, (A, _) in enumerate(systems)]
    flows = model.set_variable("_x", "flows", (n, 1)) + model.set_variable("_u", "moves", (n, 1))
    for i, ((A, B), x) in enumerate(zip(systems, states, strict=True)):
        model.set_rhs(f"x{i}", casadi.DM(A) @ x + casadi.DM(B) * flows[i])
    model.set_rhs("flows", flows)
    model.setup()

    mpc = do_mpc.controller.MPC(model)
    mpc.settings.n_horizon, mpc.settings.t_step = horizon, fleet.period
    mpc.settings.supress_ipopt_output()
    gas = casadi.vertcat(*(model.x[f"x{i}"][0] for i in range(n))) + fleet.no_load_gas
    price = fleet.prices.at(0.0) / fleet.prices.at(0.0).max()
    miss = casadi.sum1(model.x["flows"]) - demand
    cost = 1e3 / n * miss**2 + casadi.dot(casadi.DM(price), gas)
    mpc.set_objective(lterm=cost + 0.01 * casadi.sumsqr(model.u["moves"]), mterm=cost)
    mpc.set_rterm(moves=0.0)
    mpc.set_nl_cons(
        "gas", gas, ub=np.minimum(fleet.gas_max, fleet.gain * fleet.highest + fleet.no_load_gas)
    )
    for side, sign, flow in (("lower", -1, fleet.lowest), ("upper", 1, fleet.highest)):
        mpc.bounds[side, "_x", "flows"] = flow
        mpc.bounds[side, "_u", "moves"] = sign * fleet.start_allowance
    mpc.setup()
    mpc.set_initial_guess()
    return mpc
