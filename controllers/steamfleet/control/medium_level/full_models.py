"""The paper's other form of (17d): local gas limits from each boiler's own model (10)."""

import numpy as np

from steamfleet.control.estimation.gas_observer import GasObserver
from steamfleet.control.levels import PeriodLimits
from steamfleet.control.medium_level.mpc_loading import MpcLoading
from steamfleet.control.medium_level.tube_mpc import TubeMPC
from steamfleet.fleet.fleet import Fleet, Range

TRUST = 0.7
"""The fraction of the predicted headroom that is used. The rest is left for model error."""
LEAST_EFFECT = 0.2
"""A sample sets no limit if this period's flow moves its gas by less than this part of the most."""


class FullModelLoading(MpcLoading):
    """Gas lags steam, so for a period steam may pass the flow at which gas settles on its limit.

    The flow u is allowed if one period of u, and the steady limit from then on, keep the predicted
    gas within its limit at every sample τ.
    """

    def __init__(self, fleet: Fleet, mpc: TubeMPC) -> None:
        super().__init__(fleet, mpc)
        nu = fleet.substeps
        forms = [model.state_space() for model in fleet.models]
        order = max(len(A) for A, _, _ in forms)
        samples = 3 * nu + order
        # Each boiler's gas at the coming samples: from its state, and from a unit step of steam.
        # The pulse is that from one period of unit steam.
        self._free = np.zeros((len(forms), samples, order))
        self._step = np.zeros((len(forms), samples))
        for i, (A, B, C) in enumerate(forms):
            rows = np.array([C @ np.linalg.matrix_power(A, j) for j in range(samples + 1)])
            self._free[i, :, : len(A)] = rows[1:]
            self._step[i] = (rows[:-1] @ B).cumsum()
        pulse = self._step - np.pad(self._step, ((0, 0), (nu, 0)))[:, :samples]
        affected = pulse > LEAST_EFFECT * pulse.max(axis=1, keepdims=True)
        self._pulse = np.where(affected, pulse, np.nan)

    def period_limits(self, observer: GasObserver, tightened: Range) -> PeriodLimits:
        down, up = self._leeway(observer, observer.limits)
        steady = observer.limits, tightened, observer.cautious_limits
        return PeriodLimits(*(Range(low + down, high + up) for low, high in steady))

    def _leeway(self, observer: GasObserver, limits: Range) -> tuple[np.ndarray, np.ndarray]:
        """How far the least and the greatest flow move from their steady values."""
        fleet, (low, high) = self.fleet, limits
        free = (self._free @ observer.states[:, : self._free.shape[2]])[..., 0]
        below, above = (
            ((fleet.gain[:, None] - self._step) * limit[:, None] - free) / self._pulse
            for limit in limits
        )
        # The way back to the steady limit must fit into the next period's ramp.
        back = fleet.own_ramp + fleet.shared_ramp * np.array(limits) / fleet.highest.sum()
        down = (TRUST * np.nanmax(below, axis=1)).clip(-back[0], 0.0)
        up = (TRUST * np.nanmin(above, axis=1)).clip(0.0, back[1])
        return np.maximum(down, fleet.steam_min - low), np.minimum(up, fleet.steam_max - high)
