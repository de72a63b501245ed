"""The MPC problem in do-mpc, solved by IPOPT: the `reference` engine's medium level."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import casadi
import numpy as np

from steamfleet.control.medium_level.mpc_problem import Problem, within
from steamfleet.threads import ignoring

_casadi = threading.RLock()


@contextmanager
def quiet() -> Iterator[None]:
    """do-mpc warns of optional packages, and CasADi of how do-mpc calls it.

    One thread enters at a time, since IPOPT's linear solver is not safe in two.
    """
    with _casadi, ignoring():
        yield


with quiet():
    import do_mpc


class DoMpcSolver:
    """Built once. The shares, the target and the limits enter as parameters and bounds."""

    name = "do-mpc (IPOPT)"

    @quiet()
    def __init__(self, problem: Problem, period: float) -> None:
        self._counts = problem.row_counts
        self._mpc = _controller(problem, period)
        self._lower = self._mpc.nlp_cons_lb.full().ravel()
        self._upper = self._mpc.nlp_cons_ub.full().ravel()
        # do-mpc's first rows fix the initial state. Its last entry, û, is ours to choose.
        reference = len(problem.form.A)
        self._lower[reference], self._upper[reference] = -np.inf, np.inf
        self._moves = self._mpc.opt_x.f["_u"]

    @quiet()
    def solve(
        self, state: np.ndarray, gain: float, target: float, bounds: np.ndarray
    ) -> np.ndarray | None:
        if (bounds[0] > bounds[1]).any():
            return None
        mpc, rows = self._mpc, sum(self._counts)
        self._lower[-rows:], self._upper[-rows:] = bounds.repeat(self._counts, axis=1)
        mpc.nlp_cons_lb.set(casadi.DM(self._lower), False, casadi.Slice())
        mpc.nlp_cons_ub.set(casadi.DM(self._upper), False, casadi.Slice())
        mpc.p_fun(0)["_p", 0] = np.array([gain, target])
        mpc.make_step(np.append(state, target))
        mpc.data.init_storage()  # or it keeps every step of a long run
        # make_step returns an input whether or not IPOPT found one.
        reached = mpc.opt_g_num.full().ravel()
        if mpc.solver_stats["success"] and within(reached, self._lower, self._upper, state[-1]):
            return mpc.opt_x_num.master.full().ravel()[self._moves]
        mpc.opt_x_num.master = casadi.DM.zeros(mpc.n_opt_x)
        return None


def _controller(problem: Problem, period: float) -> Any:
    model = do_mpc.model.Model("discrete")
    model.set_variable("_x", "xi", (len(problem.form.A), 1))
    model.set_variable("_x", "reference")
    model.set_variable("_u", "move")
    model.set_variable("_p", "gain")
    model.set_variable("_p", "target")
    model.set_rhs("xi", problem.successor(model.x["xi"], model.u["move"], model.p["gain"]))
    model.set_rhs("reference", model.x["reference"])
    model.setup()

    mpc = do_mpc.controller.MPC(model)
    mpc.settings.n_horizon = problem.horizon
    mpc.settings.t_step = period
    mpc.settings.store_lagr_multiplier = False
    mpc.settings.supress_ipopt_output()
    mpc.settings.nlpsol_opts.update(
        {"ipopt.tol": 1e-11, "ipopt.bound_relax_factor": 1e-10, "ipopt.max_iter": 200}
    )
    xi, reference = model.x["xi"], model.x["reference"]
    stage = problem.stage_residuals(xi, model.u["move"], reference, model.p["gain"])
    terminal = problem.terminal_residuals(xi, reference, model.p["target"])
    mpc.set_objective(
        lterm=casadi.sumsqr(casadi.vertcat(*stage)), mterm=casadi.sumsqr(casadi.vertcat(*terminal))
    )
    mpc.set_rterm(move=0.0)
    parameters = mpc.get_p_template(1)
    mpc.set_p_fun(lambda _: parameters)

    mpc.prepare_nlp()
    states = [mpc.opt_x["_x", k, 0, -1, "xi"] for k in range(problem.horizon + 1)]
    moves = [mpc.opt_x["_u", k, 0] for k in range(problem.horizon)]
    at_rest = problem.steam(states[-1]) - mpc.opt_x["_x", -1, 0, -1, "reference"]
    rows = casadi.vertcat(at_rest, *problem.constrained(states, moves, mpc.opt_p["_p", 0, "gain"]))
    mpc.nlp_cons.append(rows)
    mpc.nlp_cons_lb.append(np.zeros(rows.shape))
    mpc.nlp_cons_ub.append(np.zeros(rows.shape))
    mpc.create_nlp()
    mpc.set_initial_guess()
    return mpc
