"""The load on a header, from its pressure, its burners and its steam meter."""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg import solve_discrete_are

from steamfleet.common.signals import PRODUCE, TAU
from steamfleet.control.interface import Measurements
from steamfleet.fleet.header import PRESSURE_NOISE, Header

TREND_FADE = math.exp(-TAU / 300.0)
"""What is left of a trend in the load after a sample."""
# What the filters expect in one sample, as standard deviations in parts of the capacity.
DEMAND_STEP, DEMAND_BEND = 0.003, 0.0004
UNMETERED_STEP, MODEL_DRIFT, MODEL_ERROR, READING_ERROR = 0.003, 0.0003, 0.003, 0.005
JUMP = 4.0
"""A meter that is this many standard deviations from what was expected has seen a step."""
PATIENCE = 6
"""After this many lost readings in a row, the load is estimated without the meter."""
PLAUSIBLE = 0.5, 1.5
"""A pressure beyond these multiples of its limits is a fault of the transmitter."""


class SteamBalance:
    """Two Kalman filters. One follows the meter. The other follows the stored steam,

        storage · dp/dt = steam raised − metered steam − rest,

    where the rest is what fouling takes, or with no meter the whole demand. So `load`, their sum,
    is the steam to fire for at constant pressure, whatever the error of the models.

    `fired` is what each boiler is fired for now, or gives if it is base-loaded, and `lag` the
    change of the ensemble's state (9) over the last sample.
    """

    def __init__(self, header: Header) -> None:
        self._header = header
        self._A, self._B, _ = header.typical_lag.state_space()
        # The steam raised in the last sample, less what was fired for, is this row times `lag`.
        self._owed = -np.linalg.solve((np.eye(len(self._A)) - self._A).T, self._A[0])
        self._follows, self._based = header.follows.tolist(), not header.follows.all()
        self._smallest = float(header.capacity.min())
        self._known = PLAUSIBLE[0] * header.min_pressure, PLAUSIBLE[1] * header.max_pressure
        self._most = 5 * float(header.capacity.sum())

        seconds = float(header.storage.sum() / header.capacity[header.follows].sum())
        pressure = seconds * PRESSURE_NOISE * header.noise * header.pressure / TAU
        reading, meter = math.hypot(pressure, READING_ERROR), header.noise / 2
        self._with_meter = _gains((math.hypot(MODEL_ERROR, meter), MODEL_DRIFT, 0.0), reading)[0]
        self._without = _gains((MODEL_ERROR, UNMETERED_STEP, DEMAND_BEND), reading)[0]
        self._meter_gains, spread = _gains((DEMAND_STEP, DEMAND_BEND), meter + 1e-6)
        self._jump = JUMP * spread
        self.fired: list[float] = []
        self.lag, self._modes = np.zeros(len(self._A)), b""

    @property
    def load(self) -> float:
        return self._metered + self._rest

    @property
    def trend(self) -> float:
        """The change of the load in the coming sample."""
        return self._metered_trend + self._rest_trend

    def demand(self, fouling: float) -> float:
        """`load`, less the `fouling` that is known, and less what is a passing error of the
        models. It is 0 if the meter reads 0."""
        rest = self._steady_rest - fouling
        return max(
            self._metered + (rest if self._lost >= PATIENCE else min(rest, self._metered)), 0.0
        )

    def update(self, measured: Measurements, meter: float) -> None:
        assert measured.firing_rate is not None and measured.mode is not None
        flows = self._header.steam_at(measured.firing_rate)
        if self._based:
            flows = np.where(self._header.follows, flows, measured.steam)
        if not 0 <= meter < self._most:
            meter = math.nan
        if not self.fired:
            self._begin(measured, np.nan_to_num(flows), meter)
        if measured.mode.tobytes() != self._modes:
            self._modes, on = measured.mode.tobytes(), measured.mode == PRODUCE
            self._on = np.flatnonzero(on).tolist()
            self.storage = float(self._header.storage.dot(on)) + self._header.own
            self._capacity = max(float(self._header.capacity.dot(on)), self._smallest)

        now, before = flows.tolist(), self.fired
        self.fired, raised, moved = [0.0] * len(now), 0.0, 0.0
        for i in self._on:
            self.fired[i] = flow = now[i] if now[i] == now[i] else before[i]
            if not self._follows[i]:
                raised += flow
            elif before[i]:  # a burner lights and goes out at a sample, and at once
                raised += flow or before[i]
                moved += flow and flow - before[i]
        self.lag = self._A.dot(self.lag) + self._B * moved
        self._follow_pressure(measured.header_pressure, raised + float(self._owed.dot(self.lag)))
        self._follow_meter(meter)

    def _begin(self, measured: Measurements, flows: np.ndarray, meter: float) -> None:
        """The plant is taken to be steady, unless its burners can go no lower or no higher."""
        header, total = self._header, float(flows.sum())
        self.fired = flows.tolist()
        sound = self._known[0] < measured.header_pressure < self._known[1]
        self.pressure = measured.header_pressure if sound else header.pressure
        self._lost = 0 if meter == meter else PATIENCE
        self._metered = self._drawn = 0.0 if self._lost else meter
        free = ((flows > 1.001 * header.steam[:, 0]) & (flows < 0.999 * header.capacity)).any()
        self._rest = self._steady_rest = total - self._metered if free or self._lost else 0.0
        self._metered_trend = self._rest_trend = 0.0
        self._unread = 0
        self._last_rest: float | None = None

    def _follow_pressure(self, reading: float, raised: float) -> None:
        per_flow, metered = TAU / self.storage, self._lost < PATIENCE
        self.pressure += per_flow * (raised - self._drawn - self._rest)
        self._rest += self._rest_trend
        self._rest_trend *= TREND_FADE * (not metered)
        self._unread += 1
        if self._known[0] < reading < self._known[1]:
            first, rest, trend = self._with_meter if metered else self._without
            # After lost readings, the error has built up over that many samples.
            error, samples, self._unread = reading - self.pressure, self._unread, 0
            self.pressure += (1 - (1 - first) ** samples) * error
            if error > 0 or reading < self._header.max_pressure:  # vented steam is no load
                self._rest -= min(rest, 1 / samples) * error / per_flow / samples**0.5
                self._rest_trend -= trend * error / per_flow / samples**2
        self._steady_rest += (self._rest - self._steady_rest) * (0.02 if metered else 0.25)

    def _follow_meter(self, meter: float) -> None:
        if self._lost >= PATIENCE:
            if meter != meter:
                return
            # The rest has stood in for the meter, and goes back to what it was.
            known = self.load - meter if self._last_rest is None else self._last_rest
            self._metered, self._metered_trend, self._lost = meter, 0.0, 0
            self._rest = self._steady_rest = known
        expected = self._metered + self._metered_trend
        self._metered_trend *= TREND_FADE
        if meter != meter:
            self._lost += 1
            self._metered = self._drawn = max(expected, 0.0)
            self._metered_trend *= self._lost < PATIENCE
            return
        error, gate = meter - expected, self._jump * self._capacity
        self._last_rest = self._steady_rest
        usual = min(max(error, -gate), gate)
        self._metered = meter and max(meter - (1 - self._meter_gains[0]) * usual, 0.0)
        self._metered_trend += self._meter_gains[1] * usual / (1 + self._lost)
        self._lost, self._drawn = 0, meter


@lru_cache(maxsize=64)
def _gains(drifts: tuple[float, ...], reading: float) -> tuple[list[float], float]:
    """The steady Kalman gains, and the spread of the innovation, for a chain of integrators
    whose first state is read and whose last one fades."""
    A = np.eye(len(drifts)) + np.eye(len(drifts), k=1)
    A[-1, -1] = TREND_FADE
    C = np.eye(len(drifts))[:1]
    P = solve_discrete_are(A.T, C.T, np.diag(np.square(drifts)), np.array([[reading**2]]))
    variance = float(P[0, 0]) + reading**2
    return (P[:, 0] / variance).tolist(), math.sqrt(variance)
