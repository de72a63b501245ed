"""A shrinking-horizon MPC per boiler at τ, which holds it to its reference model (12)."""

import numpy as np

from steamfleet.control.levels import Window
from steamfleet.control.medium_level.ensemble import (
    ensemble_members,
    ensemble_reference,
    reference_model,
)
from steamfleet.fleet.fleet import Fleet
from steamfleet.identification.model import BoilerModel

EFFORT = 0.1
"""The weight of a correction, against the gas that the same flow takes in steady state."""
MAX_DRIFT = 0.05
"""A meter that drifts from the model by this fraction within a period is not believed."""


class _Bank:
    """One model per boiler, stepped together in free run."""

    def __init__(self, models: list[BoilerModel], steam: np.ndarray, horizon: int) -> None:
        forms = [model.state_space() for model in models]
        order = max(len(A) for A, _, _ in forms)
        self.A = np.array([np.pad(A, (0, order - len(A))) for A, _, _ in forms])
        self.B = np.array([np.pad(B, (0, order - len(B))) for _, B, _ in forms])[..., None]
        self._rest = np.linalg.solve(np.eye(order) - self.A, self.B)
        self.x = self._rest * steam[:, None, None]
        self._rows = np.array(
            [np.linalg.matrix_power(self.A, j)[:, :1] for j in range(horizon + 1)]
        )
        self.impulse = (self._rows @ self.B)[..., 0, 0]
        """Row j is the gas j + 1 samples after a unit of steam."""

    def step(self, steam: np.ndarray) -> None:
        self.x = self.A @ self.x + self.B * steam[:, None, None]

    def settle(self, boilers: np.ndarray, steam: np.ndarray) -> None:
        self.x[boilers] = (self._rest * steam[:, None, None])[boilers]

    def predict(self, steam: np.ndarray, samples: int) -> np.ndarray:
        """Each model's gas, less its no-load gas, after `samples` at the flows `steam`."""
        return (self._rows[samples] @ self.x)[:, 0, 0] + self.impulse[:samples].sum(axis=0) * steam


class LocalMpc:
    """min Σ ρ δu² + (y_i − ŷ_i)² at the end of the period, over the samples that are left.

    ŷ_i is what the reference model gives for the medium level's flow. y_i is predicted by the
    boiler's own model, corrected by how far the meter has drifted from it within this period.
    There is one residual, so the optimum has a closed form; it is then held to the limits.
    """

    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet

    def begin(self, steam: np.ndarray) -> None:
        """Start the models from a plant that is steady at these flows."""
        models, nu = list(self.fleet.models), self.fleet.substeps
        self._own = _Bank(models, steam, nu)
        reference, members = ensemble_reference(self.fleet), ensemble_members(self.fleet)
        references = [  # a boiler outside the ensemble is held to its own model
            reference_model(reference, model) if is_member else model
            for model, is_member in zip(models, members, strict=True)
        ]
        self._reference = _Bank(references, steam, nu)
        self._offset = np.zeros(len(models))

    def corrected(
        self,
        substep: int,
        steam: np.ndarray,
        window: Window,
        gas: np.ndarray,
    ) -> np.ndarray:
        """The flows to apply in place of `steam`. `gas` is the reading, divided by κ."""
        fleet, own, left = self.fleet, self._own, self.fleet.substeps - substep
        expected = own.x[:, 0, 0] + fleet.no_load_gas
        offset = np.where(np.isfinite(gas), gas, np.nan) - expected
        if substep == 0:
            self._offset = offset
        drift = offset - self._offset
        drift = np.where(np.abs(drift) < MAX_DRIFT * expected, drift, 0.0)  # NaN and rubbish give 0
        error = self._reference.predict(steam, left) - own.predict(steam, left) - drift
        reach = own.impulse[:left]
        move = reach[-1] * error / ((reach**2).sum(axis=0) + EFFORT * fleet.gain**2)
        applied = np.minimum(np.maximum(steam + move, window.floor), window.ceiling)
        for bank, flow in ((own, applied), (self._reference, steam)):
            bank.step(flow)
            bank.settle(steam == 0, fleet.lowest)
        return applied
