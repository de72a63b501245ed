"""The tube MPC's problem on a header, where the ensemble gains the stored steam.

Its input is the steam that the boilers are fired for. Flows are counted from the load, and stored
steam from the set-point, in samples of flow. So one problem serves any fleet and any load.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from steamfleet.common.signals import TAU
from steamfleet.control.estimation.steam_balance import TREND_FADE
from steamfleet.control.medium_level.ensemble import Ensemble
from steamfleet.control.medium_level.mpc_problem import Limits, Problem, square_root
from steamfleet.control.medium_level.tube import Tube, VelocityForm
from steamfleet.fleet.header import Header

RESPONSE_TIME_WITH_METER, RESPONSE_TIME_WITHOUT_METER = 25.0, 35.0
"""In seconds. An estimate of the load is less sure, so it is followed more slowly."""
EXCESS_WEIGHT, MOVE_WEIGHT = 0.3, 0.3
"""Of firing beyond the load, and of its change over the response time, against the stored steam
that is missing over that time."""


@dataclass(frozen=True)
class StoredSteamForm(VelocityForm):
    """ξ = [Δx; z; r; v]: the ensemble's change, the stored steam, the load's trend, and the firing
    beyond the load. With c the row that gives the steam still owed from Δx,

        z⁺ = z + v + Δu + c Δx⁺,   r⁺ = ρ r,   v⁺ = v + Δu − r.

    `samples` is the response time.
    """

    samples: float

    @cached_property
    def _owed(self) -> np.ndarray:
        return VelocityForm(self.ensemble).transient[:-1]

    @cached_property
    def A(self) -> np.ndarray:
        A = block_diag(self.ensemble.A, [[1.0, 0.0, 1.0], [0.0, TREND_FADE, 0.0], [0.0, -1.0, 1.0]])
        A[-3, :-3] = self._owed @ self.ensemble.A
        return A

    @cached_property
    def B0(self) -> np.ndarray:
        B = self.ensemble.B(1.0)
        return np.append(B, [1 + self._owed @ B, 0.0, 1.0])

    @cached_property
    def B1(self) -> np.ndarray:
        return np.zeros(len(self.A))

    def output(self, gain: Any) -> np.ndarray:
        return np.eye(len(self.A))[-3]

    def direct_error(self, W: np.ndarray) -> float:
        return 0.0

    def weights(self, gain: float, scale: float) -> tuple[np.ndarray, float]:
        stored = self.output(gain) / self.samples
        Q = np.outer(stored, stored) + EXCESS_WEIGHT * np.outer(self.steam, self.steam)
        return Q, MOVE_WEIGHT * self.samples**2

    def with_storage(self, W: np.ndarray) -> np.ndarray:
        """W for ξ. A mismatch w adds C w to z at once, and −c w a sample later."""
        parts = (W @ row[:, None] for row in (self.ensemble.C, self._owed))
        return np.concatenate([np.concatenate((W, z, 0 * z), axis=2) for z in parts])


class StoredSteamProblem(Problem):
    """The cost is the ancillary law's, so the terminal cost is that law's for ever.

    `Limits.gas` bounds the stored steam. There is no terminal condition, since the users may draw
    anything: the pressure's limits hold over the horizon, for a load that goes on as expected.
    """

    direct_first = False

    def __init__(self, tube: Tube, horizon: int) -> None:
        self.tube, self.form, self.horizon = tube, tube.form, horizon
        Q, R = self.form.weights(1.0, 1.0)
        self._stage, self._move = square_root(Q)[-2:], R**0.5
        self._terminal = square_root(tube.P - Q)

    def stage_residuals(self, state: Any, move: Any, reference: Any, gain: Any) -> list[Any]:
        return [self._stage @ self.successor(state, move, gain), self._move * move]

    def terminal_residuals(self, state: Any, reference: Any, target: Any) -> list[Any]:
        return [self._terminal @ state]

    def constrained(self, states: list[Any], moves: list[Any], gain: Any) -> list[Any]:
        firing = [self.steam(states[0])]
        for move in moves:
            firing.append(firing[-1] + move)
        stored = self.form.output(gain)[None]
        return [*moves, *firing[2:], *(stored @ state for state in states[1:])]

    @property
    def row_counts(self) -> list[int]:
        return [1, self.horizon - 1, self.horizon - 1, self.horizon]

    def bounds(self, limits: Limits, first_move: tuple[float, float]) -> np.ndarray:
        """No margin takes the present firing or the load out of reach, or half of the stroke."""
        margins, scale, (low, high) = self.tube.margins, limits.scale, limits.steam
        ramp = max(limits.ramp - scale * margins.move, limits.ramp / 2)
        low = max(min(low + scale * margins.steam, limits.first[0], 0.0), low)
        high = min(max(high - scale * margins.steam, limits.first[1], 0.0), high)
        empty, full = limits.gas[0] + scale * margins.gas, limits.gas[1] - scale * margins.gas
        return np.array(((first_move[0], -ramp, low, empty), (first_move[1], ramp, high, full)))

    def trusts(self, error: np.ndarray, limits: Limits) -> bool:
        """A change of the load is not in W, and takes the state out of the tube."""
        margins, stored, firing = self.tube.margins, abs(error[-3]), abs(error[-1])
        return bool(stored <= limits.scale * margins.gas and firing <= limits.scale * margins.steam)


def design_for_pressure(
    header: Header, horizon: int, response_time: float | None
) -> StoredSteamProblem:
    """The ensemble around the typical boiler at the sample τ, its tube and the nominal problem."""
    if response_time is None:
        usual = RESPONSE_TIME_WITH_METER if header.metered else RESPONSE_TIME_WITHOUT_METER
        response_time = max(usual, header.stroke_delay)
    ensemble = Ensemble.around(header.typical_lag, 1)
    form = StoredSteamForm(ensemble, response_time / TAU)
    W = form.with_storage(ensemble.mismatch(header.lags, float(header.stroke @ header.capacity)))
    return StoredSteamProblem(Tube(form, W, np.ones(1)), horizon)
