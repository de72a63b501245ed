"""The MPC problem as a small dense QP for DAQP: the `fast` engine's medium level."""

import daqp
import numpy as np

from steamfleet.control.medium_level.mpc_problem import Problem, within


class DaqpSolver:
    """The states are eliminated, and û with them, since the terminal condition fixes it.

    Residuals and constrained quantities are linear in p = [moves; ξ; target] and affine in ḡ, so
    their matrices are found once, by passing `Problem` the rows of an identity matrix.
    """

    name = "DAQP"

    def __init__(self, problem: Problem) -> None:
        N = self._horizon = problem.horizon
        (R0, G0), (R1, G1) = _matrices(problem, 0.0), _matrices(problem, 1.0)
        R1, G1 = R1 - R0, G1 - G0
        squares = [R0.T @ R0, R0.T @ R1 + R1.T @ R0, R1.T @ R1]
        by_power = [np.vstack([H[:N], G]) for H, G in zip(squares, (G0, G1, 0 * G1), strict=True)]
        # Rows: the Hessian, then the constraints. Columns: the moves, or the data.
        self._moves = np.array([M[:, :N].ravel() for M in by_power])
        self._data = np.vstack([M[:, N:] for M in by_power])
        self._which = np.repeat(np.arange(len(problem.row_counts)), problem.row_counts)
        self._point = np.zeros(self._data.shape[1])
        self._sense = np.zeros(len(G0), dtype=np.intc)

    def solve(
        self, state: np.ndarray, gain: float, target: float, bounds: np.ndarray
    ) -> np.ndarray | None:
        N, powers = self._horizon, np.array((1.0, gain, gain * gain))
        self._point[:-1], self._point[-1] = state, target
        matrix = powers.dot(self._moves).reshape(-1, N)
        vector = powers.dot(self._data.dot(self._point).reshape(3, -1))
        lower, upper = bounds.take(self._which, axis=1) - vector[N:]
        # The first N constraints are the moves themselves, which DAQP takes as simple bounds.
        moves, _, flag, _ = daqp.solve(
            matrix[:N], vector[:N], matrix[2 * N :], upper, lower, self._sense, primal_tol=1e-9
        )
        return moves if flag > 0 and within(matrix[N:].dot(moves), lower, upper, target) else None


def _matrices(problem: Problem, gain: float) -> tuple[np.ndarray, np.ndarray]:
    N, n = problem.horizon, len(problem.form.A)
    basis = np.eye(N + n + 1)
    moves, states, target = [basis[[k]] for k in range(N)], [basis[N:-1]], basis[-1:]
    for move in moves:
        states.append(problem.successor(states[-1], move, gain))
    reference = problem.steam(states[-1])
    residuals = problem.terminal_residuals(states[-1], reference, target)
    for state, move in zip(states, moves, strict=False):
        residuals += problem.stage_residuals(state, move, reference, gain)
    return np.vstack(residuals), np.vstack(problem.constrained(states, moves, gain))
