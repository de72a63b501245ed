"""The medium level: a robust, offset-free tube MPC with an artificial reference."""

import numpy as np

from steamfleet.control.medium_level.ensemble import (
    Ensemble,
    ensemble_members,
    ensemble_models,
    ensemble_reference,
)
from steamfleet.control.medium_level.mpc_problem import Limits, Problem, Solver
from steamfleet.control.medium_level.tube import Tube, VelocityForm
from steamfleet.fleet.fleet import Fleet


def design(fleet: Fleet, horizon: int) -> Problem:
    """The ensemble around the first boiler on the gas main, its tube and the nominal problem."""
    members = ensemble_members(fleet)
    ensemble = Ensemble.around(ensemble_reference(fleet), fleet.substeps, not members.all())
    W = ensemble.mismatch(ensemble_models(fleet), fleet.total_ramp)
    tube = Tube(VelocityForm(ensemble), W, fleet.gain * members)
    return Problem(tube, horizon, fleet.total_ramp, bool(np.isfinite(fleet.gas_bounds).any()))


class TubeMPC:
    """Each step takes the first of these that is feasible.

    1. From the measured state, with a flow between the last one and the target: steam never
       overshoots to hurry the gas.
    2. From the measured state, with any flow: a gas limit may call for a retreat.
    3. From the nominal state that the last step predicted, plus the ancillary law. While shares
       and limits stand and w stays in W, this one is always feasible.
    """

    def __init__(self, problem: Problem, solver: Solver) -> None:
        self.problem, self.solver = problem, solver
        self._last: tuple[np.ndarray, float, float] | None = None

    @property
    def nominal(self) -> np.ndarray | None:
        """The centre of the tube at the coming step."""
        if self._last is None:
            return None
        state, move, gain = self._last
        return self.problem.form.A @ state + self.problem.form.B(gain) * move

    def forget(self) -> None:
        """Drop the prediction, which was made for another set of boilers."""
        self._last = None

    def step(self, state: np.ndarray, gain: float, target: float, limits: Limits) -> float | None:
        """The total steam flow ū(k), or None if no plan keeps the limits."""
        last = float(state[-1])
        low, high = limits.first[0] - last, limits.first[1] - last
        move = None
        if self.problem.direct_first:
            direct = max(low, min(target - last, 0.0)), min(high, max(target - last, 0.0))
            move = self._plan(state, gain, target, limits, direct)
        if move is None:
            move = self._plan(state, gain, target, limits, (low, high))
        if (
            move is None
            and (nominal := self.nominal) is not None
            and self.problem.trusts(state - nominal, limits)
        ):
            feedback = float(self.problem.tube.K @ (state - nominal))
            move = self._plan(nominal, gain, target, limits, (low - feedback, high - feedback))
            if move is not None:
                move += feedback
        if move is None:
            self.forget()
            return None
        return last + move

    def _plan(
        self,
        state: np.ndarray,
        gain: float,
        target: float,
        limits: Limits,
        first: tuple[float, float],
    ) -> float | None:
        if first[0] > first[1]:
            return None
        moves = self.solver.solve(state, gain, target, self.problem.bounds(limits, first))
        if moves is None:
            return None
        move = min(max(float(moves[0]), first[0]), first[1])
        self._last = state, move, gain
        return move
