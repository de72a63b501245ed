"""The nominal problem of the tube MPC. This is its one definition, and both engines read it.

The methods use only `+`, `*` and `@`, with states as columns. do-mpc passes CasADi symbols; the
dense QP passes matrices, each column the coefficients of one variable.
"""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy.linalg import eigh, solve_discrete_lyapunov

from steamfleet.control.medium_level.tube import Tube

STEAM_WEIGHT = 1.0
GAS_WEIGHT = 0.1
MOVE_WEIGHT = 0.01
OFFSET_WEIGHT = 1000.0


@dataclass(slots=True)
class Limits:
    """(17) for the present shares, before tightening, in kg/s.

    `first` bounds the flow now and holds (17e) across the change of shares. `steam` bounds later
    flows: (17a), (17c) and the quasi-steady (17d) as one interval. `ramp` is (17e) at constant
    shares. `gas` is (17b), less the bias γ̄ and its estimated correction. W is proportional to
    the moves, so while these are held to the fraction `scale` of the ramp, so is the gas margin.
    """

    first: tuple[float, float]
    steam: tuple[float, float]
    ramp: float
    gas: tuple[float, float]
    scale: float = 1.0


class Problem:
    """Minimize the squares of the residuals over the moves Δu_0 … Δu_{N−1}.

    The artificial reference is the steam flow û, with the gas set point r̂ = ḡ û + γ̄. The terminal
    condition is u_{N−1} = û, held for ever, with gas within its limits all the way to r̂.
    """

    direct_first = True
    """Whether to try first a move that does not pass the target."""

    def __init__(self, tube: Tube, horizon: int, ramp: float, limit_gas: bool) -> None:
        self.tube, self.form, self.horizon = tube, tube.form, horizon
        self.gas_scale = float(tube.gain_range[-1])
        self.steady_slack = 1e-3 * ramp * self.gas_scale
        self.tail = self._tail_rows(ramp) if limit_gas else None
        self._terminal = self._terminal_factor()

    def successor(self, state: Any, move: Any, gain: Any) -> Any:
        form = self.form
        return form.A @ state + form.B0[:, None] @ move + gain * (form.B1[:, None] @ move)

    def steam(self, state: Any) -> Any:
        return self.form.steam[None] @ state

    def gas(self, state: Any, gain: Any) -> Any:
        """y − γ̄."""
        return self.form.transient[None] @ state + gain * self.steam(state)

    def stage_residuals(self, state: Any, move: Any, reference: Any, gain: Any) -> list[Any]:
        """Steam from û, gas from r̂, and the move."""
        after = self.successor(state, move, gain)
        return [
            STEAM_WEIGHT**0.5 * (self.steam(after) - reference),
            GAS_WEIGHT**0.5 / self.gas_scale * (self.gas(after, gain) - gain * reference),
            MOVE_WEIGHT**0.5 * move,
        ]

    def terminal_residuals(self, state: Any, reference: Any, target: Any) -> list[Any]:
        """The cost of the gas transient after the horizon, and û from the high level's u_ss."""
        return [self._terminal @ state, OFFSET_WEIGHT**0.5 * (reference - target)]

    def constrained(self, states: list[Any], moves: list[Any], gain: Any) -> list[Any]:
        """The quantities that `bounds` limits, for states ξ_0 … ξ_N. The moves come first."""
        rows = [*moves, *(self.steam(state) for state in states[2:])]
        if self.tail is not None:
            last = gain * self.steam(states[-1])
            rows += [self.gas(state, gain) for state in states[1:]]
            rows += [row[None] @ states[-1] + last for row in self.tail]
            rows.append(last)
        return rows

    @property
    def row_counts(self) -> list[int]:
        """How many rows of `constrained` each entry of `bounds` stands for."""
        later = self.horizon - 1
        gas = [0, 0] if self.tail is None else [self.horizon + len(self.tail), 1]
        return [1, later, later, *gas]

    def bounds(self, limits: Limits, first_move: tuple[float, float]) -> np.ndarray:
        """Tightened lower and upper bounds on the first move, later moves, steam, gas and r̂."""
        margins = self.tube.margins
        ramp = max(limits.ramp - margins.move, 0.0)
        gas_margin = limits.scale * margins.gas
        gas_low, gas_high = limits.gas[0] + gas_margin, limits.gas[1] - gas_margin
        steam_low, steam_high = limits.steam[0] + margins.steam, limits.steam[1] - margins.steam
        return np.array(
            (
                (first_move[0], -ramp, steam_low, gas_low, gas_low + self.steady_slack),
                (first_move[1], ramp, steam_high, gas_high, gas_high - self.steady_slack),
            )
        )

    def trusts(self, error: np.ndarray, limits: Limits) -> bool:
        """Whether a nominal state that is this far from the measured one may be planned from."""
        return True

    def _terminal_factor(self) -> np.ndarray:
        """L with ‖L ξ_N‖² the sum of all later stage costs while the input is held."""
        A = self.form.ensemble.A
        row = self.form.transient[:-1] @ A * GAS_WEIGHT**0.5 / self.gas_scale
        cost = solve_discrete_lyapunov(A.T, np.outer(row, row))
        return np.pad(square_root(cost), ((0, 0), (0, 1)))

    def _tail_rows(self, ramp: float) -> np.ndarray:
        """c 𝒜^j for j = 1, 2, … until no sequence of moves leaves more than `steady_slack`."""
        form = self.form
        rows = [form.transient @ form.A]
        while np.abs(rows[-1]).max() > 1e-12:
            rows.append(rows[-1] @ form.A)
        inputs = np.column_stack([form.B(g) for g in self.tube.gain_range[[0, -1]]])
        remaining = ramp * np.cumsum(np.abs(rows @ inputs)[::-1], axis=0)[::-1].max(axis=1)
        return np.array(rows[: 1 + np.count_nonzero(remaining > self.steady_slack / 2)])


def square_root(cost: np.ndarray) -> np.ndarray:
    """L with Lᵀ L = `cost`. Its weightiest rows come last."""
    values, vectors = eigh(cost)
    return (vectors * np.sqrt(values.clip(0))).T


class Solver(Protocol):
    """An engine's way to solve `Problem`."""

    name: str

    def solve(
        self, state: np.ndarray, gain: float, target: float, bounds: np.ndarray
    ) -> np.ndarray | None:
        """The optimal moves, checked against the constraints, or None."""
        ...


def within(values: np.ndarray, lower: np.ndarray, upper: np.ndarray, scale: float) -> bool:
    """Whether a solver's answer keeps its bounds. NaN does not."""
    kept = np.maximum(lower - values, values - upper) <= 1e-7 * (1 + abs(scale))
    return int(np.count_nonzero(kept)) == len(kept)
