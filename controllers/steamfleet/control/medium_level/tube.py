"""The ensemble in velocity form, its ancillary gain and its tube."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import block_diag, solve_discrete_are

from steamfleet.control.medium_level.ensemble import Ensemble, support
from steamfleet.errors import InputError

# The ancillary law weighs gas lightly against steam. Whatever it does about an error in gas shows
# as an error in steam, and has to be taken off every boiler's range.
ANCILLARY_GAS_WEIGHT = 0.01
ANCILLARY_MOVE_WEIGHT = 0.01


@dataclass(frozen=True)
class VelocityForm:
    """ξ⁺ = 𝒜 ξ + ℬ(ḡ) Δu + [Δw; 0], with ξ = [x(k) − x(k − 1); u(k − 1)].

    A constant model error drops out of Δx, which is what makes the scheme offset-free.
    """

    ensemble: Ensemble

    @cached_property
    def A(self) -> np.ndarray:
        return block_diag(self.ensemble.A, 1.0)

    @cached_property
    def B0(self) -> np.ndarray:
        return np.append(self.ensemble.B0, 1.0)

    @cached_property
    def B1(self) -> np.ndarray:
        return np.append(self.ensemble.B1, 0.0)

    @cached_property
    def disturbance_gas(self) -> np.ndarray:
        """C (I − A)⁻¹, which takes w(k − 1) to gas."""
        A = self.ensemble.A
        return np.linalg.solve((np.eye(len(A)) - A).T, self.ensemble.C)

    @cached_property
    def transient(self) -> np.ndarray:
        """The row c in y = ḡ u(k − 1) + c ξ + γ̄ + C (I − A)⁻¹ w(k − 1)."""
        return np.append(-self.disturbance_gas @ self.ensemble.A, 0.0)

    @cached_property
    def steam(self) -> np.ndarray:
        """The row that picks u(k − 1) from ξ."""
        return np.eye(len(self.A))[-1]

    def B(self, gain: Any) -> Any:
        return self.B0 + gain * self.B1

    def output(self, gain: Any) -> np.ndarray:
        """The row of the output that has limits: gas."""
        return self.transient + gain * self.steam

    def direct_error(self, W: np.ndarray) -> float:
        """The most that a mismatch adds to that output without passing through ξ."""
        return float(support(W, self.disturbance_gas[None])[0])

    def weights(self, gain: float, scale: float) -> tuple[np.ndarray, float]:
        """Q and R of the ancillary law, for the errors in steam and gas."""
        gas = self.output(gain) / scale
        Q = np.outer(self.steam, self.steam) + ANCILLARY_GAS_WEIGHT * np.outer(gas, gas)
        return Q, ANCILLARY_MOVE_WEIGHT


@dataclass(frozen=True)
class Margins:
    """What the tube takes off the limits on steam, on its change and on gas, in kg/s."""

    steam: float
    move: float
    gas: float


class Tube:
    """Δu = Δv + K (ξ − z) keeps the error ξ − z in Z = ⊕_j Φ^j (W ⊕ −W), with Φ = 𝒜 + ℬ K.

    Z is the minimal robust invariant set, held as its support function. One K serves all shares,
    and the margins are the largest over the fleet's range of ḡ, so nothing is computed on line.
    """

    def __init__(self, form: VelocityForm, W: np.ndarray, gains: np.ndarray) -> None:
        self.form, self.W = form, W
        self.gain_range = np.linspace(gains.min(), gains.max(), 5)
        self.K, self.P = _ancillary_gain(form, float(self.gain_range[2]), float(gains.max()))
        widths = np.max(
            [
                self.support(np.array([form.steam, self.K, form.output(g)]), g)
                for g in self.gain_range
            ],
            axis=0,
        )
        direct = form.direct_error(W)
        self.margins = Margins(float(widths[0]), float(widths[1]), float(widths[2] + direct))

    @property
    def disturbance_bound(self) -> float:
        """max ‖w‖∞ over W, the figure that the paper gives as 0.04 kg/s."""
        return float(support(self.W, np.eye(self.W.shape[-1])).max())

    def closed_loop(self, gain: float) -> np.ndarray:
        """Φ."""
        return self.form.A + np.outer(self.form.B(gain), self.K)

    def support(self, directions: np.ndarray, gain: float) -> np.ndarray:
        """max cᵀe over Z, for each row c of `directions`. The series is summed to rounding."""
        Phi = self.closed_loop(gain)
        if np.abs(np.linalg.eigvals(Phi)).max() >= 1:
            raise InputError(
                "No one ancillary gain suits all these boilers: their dynamics differ too much.\n"
                "Put a typical boiler first; the first boiler is the reference model."
            )
        terms, negligible = [directions], 1e-10 * np.abs(directions).max()
        while np.abs(terms[-1]).max() > negligible:
            terms.append(terms[-1] @ Phi)
        rows = np.concatenate(terms)[:, :-1]
        return 2 * support(self.W, rows).reshape(len(terms), -1).sum(axis=0)


def _ancillary_gain(form: VelocityForm, gain: float, scale: float) -> tuple[np.ndarray, np.ndarray]:
    """The LQ gain, with the sign Δu = K ξ, and its cost matrix."""
    Q, move_weight = form.weights(gain, scale)
    A, B, R = form.A, form.B(gain)[:, None], np.array([[move_weight]])
    P = solve_discrete_are(A, B, Q, R)
    return -np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A)[0], P
