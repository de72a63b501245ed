"""Reference models (12)–(14), the ensemble (15), its resampling (16) and the mismatch set W."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from steamfleet.fleet.fleet import Fleet
from steamfleet.identification.model import BoilerModel, canonical_form


def ensemble_members(fleet: Fleet) -> np.ndarray:
    """The boilers whose gas is the ensemble's output: those on the gas main.

    If none is on it, the main has no limits to keep, and all boilers count.
    """
    on_main = fleet.sources.on_main
    return on_main if on_main.any() else np.ones(len(fleet), bool)


def ensemble_reference(fleet: Fleet) -> BoilerModel:
    """The model whose dynamics the ensemble has: its first member's."""
    return fleet.models[int(ensemble_members(fleet).argmax())]


def ensemble_models(fleet: Fleet) -> list[BoilerModel]:
    """Each boiler's model from its steam to the ensemble's gas, which is 0 if it is no member."""
    reference = ensemble_reference(fleet)
    no_gas = replace(reference, gain=0.0, bias=0.0, b=(0.0,) * len(reference.b))
    members = zip(fleet.models, ensemble_members(fleet), strict=True)
    return [model if is_member else no_gas for model, is_member in members]


def consistent_numerator(reference: BoilerModel, gain: float) -> tuple[float, ...]:
    """(14): the reference's b, with the first entry set so that the static gain is `gain`."""
    return (gain * (1 + sum(reference.f)) - sum(reference.b[1:]), *reference.b[1:])


def reference_model(reference: BoilerModel, model: BoilerModel) -> BoilerModel:
    """(12)–(14): the dynamics of `reference` with the static gain and the bias of `model`."""
    return replace(model, b=consistent_numerator(reference, model.gain), f=reference.f)


def resample(A: np.ndarray, B: np.ndarray, substeps: int) -> tuple[np.ndarray, np.ndarray]:
    """(16): A^ν and Σ A^j B."""
    powers = [np.linalg.matrix_power(A, j) for j in range(substeps + 1)]
    return powers[-1], np.sum(powers[:-1], axis=0) @ B


@dataclass(frozen=True)
class Ensemble:
    """(15) at the period T: x⁺ = A x + B(ḡ) u + w, y = C x + γ̄.

    By (14), B̂_i is affine in the gain g_i. So B̄ = Σ α_i B̂_i = B0 + ḡ B1, and the shares enter
    through the one number ḡ = Σ α_i g_i.

    (14) suits boilers whose gains are alike. To one that draws nothing from the main it would give
    a gas transient that it does not have, and the tube would be wider than the main's whole flow.
    Beside such a boiler the ensemble is `proportional`: boiler i is the reference model, driven by
    its steam times g_i over the reference's gain. Then B0 is 0.
    """

    A: np.ndarray
    B0: np.ndarray
    B1: np.ndarray
    C: np.ndarray
    n_f: int
    substeps: int
    reference_gain: float
    proportional: bool

    @classmethod
    def around(
        cls, reference: BoilerModel, substeps: int, proportional: bool = False
    ) -> "Ensemble":
        def form_at(gain: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            return canonical_form(consistent_numerator(reference, gain), reference.f)

        A, at_zero, C = form_at(0.0)
        at_one = form_at(1.0)[1]
        if proportional:
            at_zero, at_one = np.zeros(len(A)), form_at(reference.gain)[1] / reference.gain
        A_T, B0 = resample(A, at_zero, substeps)
        B1 = resample(A, at_one - at_zero, substeps)[1]
        return cls(A_T, B0, B1, C, len(reference.f), substeps, reference.gain, proportional)

    def input_weight(self, gain: np.ndarray | float) -> np.ndarray:
        """The weight with which the steam of a boiler of this gain stands in the past inputs."""
        return np.where(self.proportional, gain / self.reference_gain, 1.0)

    def B(self, gain: float) -> np.ndarray:
        return self.B0 + gain * self.B1

    def mismatch(self, models: Sequence[BoilerModel], ramp: float) -> np.ndarray:
        """The generators of W, shaped (model, lag, state).

        Gain consistency makes boiler i's mismatch a sum over its past moves,
        ŵ_i(k) = Σ_j s_i(j) Δu_i(k − j), with s_i its mismatch after a unit step. The moves of all
        boilers add up to at most `ramp`, so for any shares w̄ lies in the convex hull of the
        zonotopes ⊕_j [−1, 1]·ramp·s_i(j).
        """
        distinct = list({(model.b, model.f): model for model in models}.values())
        slowest = max(np.abs(np.roots([1.0, *model.f])).max() for model in distinct)
        longest = max(len(model.b) for model in distinct) + len(self.A)
        lags = int(np.log(1e-9) / np.log(max(slowest, 0.1)) + longest) // self.substeps + 2
        return ramp * np.array([self._step_mismatch(model, lags) for model in distinct])

    def _step_mismatch(self, model: BoilerModel, lags: int) -> np.ndarray:
        """s_i(j), a row per period j: how far the model's step response is from the ensemble's
        prediction of it one period before."""
        A, B, _ = model.state_space()
        n, n_f = len(self.A), self.n_f
        y, x = np.zeros(n + lags * self.substeps + 1), np.zeros(len(A))
        for kappa in range(n + 1, len(y)):
            x = A @ x + B
            y[kappa] = x[0]
        u = (np.arange(len(y)) >= n) * self.input_weight(model.gain)
        now = n + self.substeps * np.arange(lags + 1)[:, None]
        states = np.hstack([y[now - np.arange(n_f)], u[now - np.arange(1, n - n_f + 1)]])
        return states[1:] - states[:-1] @ self.A.T - self.B(model.gain)


def support(generators: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """max cᵀw over W, for each row c of `directions`."""
    return np.max([np.abs(directions @ zonotope.T).sum(axis=1) for zonotope in generators], axis=0)
