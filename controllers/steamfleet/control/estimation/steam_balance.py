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
DEMAND_STEP = 0.003
"""The change of the metered demand."""
UNMETERED_STEP = 0.003
"""The change of the demand where there is no meter."""
DEMAND_BEND = 0.0004
"""The change of the demand's trend."""
MODEL_ERROR = 0.003
"""The passing error of the steam that the models say is raised."""
MODEL_DRIFT = 0.0003
"""The change of their lasting error."""
READING_ERROR = 0.005
"""The error of the stored steam that a pressure reading stands for, beside the stated noise."""

JUMP = 4.0
"""A meter that is this many standard deviations from what was expected has seen a step."""
MAX_MISSED_READINGS = 6
"""After this many missed readings in a row, the load is estimated without the meter."""
SMOOTHING_WITH_METER, SMOOTHING_WITHOUT_METER = 0.02, 0.25
"""The weight of one sample in the steady part of the unmetered load."""
AT_END_OF_RANGE = 1e-3
"""A burner within this fraction of its least or its full fire is taken to be at it."""
MAX_METER_READING = 5.0
"""A reading over this multiple of the plant's capacity is a fault of the meter."""
PLAUSIBLE = 0.5, 1.5
"""A pressure beyond these multiples of its limits is a fault of the transmitter."""


class SteamBalance:
    """Two Kalman filters. One follows the meter. The other follows the stored steam,

        storage · dp/dt = steam raised − metered steam − unmetered load,

    where the unmetered load is what fouling takes, or with no meter the whole demand. So `load`,
    their sum, is the steam to fire for at constant pressure, whatever the error of the models.

    `fired` is what each boiler is fired for now, or gives if it is base-loaded, and `lag` the
    change of the ensemble's state (9) over the last sample. `pressure` is the filtered one in Pa,
    and `storage` that of the header and the feeding boilers in kg per Pa. Flows are in kg/s.
    """

    def __init__(self, header: Header) -> None:
        self._header = header
        self._A, self._B, _ = header.typical_lag.state_space()
        # The steam raised in the last sample, less what was fired for, is this row times `lag`.
        self._owed = -np.linalg.solve((np.eye(len(self._A)) - self._A).T, self._A[0])
        self._follows, self._has_base_loaded = header.follows.tolist(), not header.follows.all()
        self._smallest_boiler = float(header.capacity.min())
        self._least_pressure = PLAUSIBLE[0] * header.min_pressure
        self._most_pressure = PLAUSIBLE[1] * header.max_pressure
        self._most_metered = MAX_METER_READING * float(header.capacity.sum())

        # The noises, in parts of the capacity: a pressure counts as the steam that it stores.
        seconds_per_pa = float(header.storage.sum() / header.capacity[header.follows].sum())
        pressure_noise = seconds_per_pa * PRESSURE_NOISE * header.noise * header.pressure / TAU
        reading_noise, meter_noise = math.hypot(pressure_noise, READING_ERROR), header.noise / 2
        with_meter = math.hypot(MODEL_ERROR, meter_noise), MODEL_DRIFT, 0.0
        without_meter = MODEL_ERROR, UNMETERED_STEP, DEMAND_BEND
        self._gains_with_meter = _gains(with_meter, reading_noise)[0]
        self._gains_without_meter = _gains(without_meter, reading_noise)[0]
        self._meter_gains, spread = _gains((DEMAND_STEP, DEMAND_BEND), meter_noise + 1e-6)
        self._jump = JUMP * spread

        self.fired: list[float] = []
        self.lag, self._modes = np.zeros(len(self._A)), b""

    @property
    def load(self) -> float:
        return self._metered + self._unmetered

    @property
    def trend(self) -> float:
        """The change of the load in the coming sample."""
        return self._metered_trend + self._unmetered_trend

    def demand(self, fouling: float) -> float:
        """`load`, less the `fouling` that is known, and less what is a passing error of the
        models. It is 0 if the meter reads 0."""
        unmetered = self._steady_unmetered - fouling
        if self._has_meter:
            unmetered = min(unmetered, self._metered)
        return max(self._metered + unmetered, 0.0)

    def update(self, measured: Measurements, meter: float) -> None:
        """Take in one sample. `meter` is the steam meter's reading, or NaN."""
        assert measured.firing_rate is not None and measured.mode is not None
        flows = self._header.steam_at(measured.firing_rate)
        if self._has_base_loaded:
            flows = np.where(self._header.follows, flows, measured.steam)
        reading = meter if 0 <= meter < self._most_metered else None
        if not self.fired:
            self._begin(measured.header_pressure, np.nan_to_num(flows), reading)
        if measured.mode.tobytes() != self._modes:
            self._modes, on = measured.mode.tobytes(), measured.mode == PRODUCE
            self._feeding = np.flatnonzero(on).tolist()
            self.storage = float(self._header.storage.dot(on)) + self._header.own
            self._capacity = max(float(self._header.capacity.dot(on)), self._smallest_boiler)

        raised = self._follow_burners(flows.tolist())
        self._follow_pressure(measured.header_pressure, raised)
        if reading is None:
            self._miss_meter_reading()
        else:
            self._follow_meter(reading)

    def _begin(self, pressure: float, flows: np.ndarray, meter: float | None) -> None:
        """The plant is taken to be steady, unless its burners can go no lower or no higher."""
        header = self._header
        self.fired = flows.tolist()
        plausible = self._least_pressure < pressure < self._most_pressure
        self.pressure = pressure if plausible else header.pressure
        self._samples_since_pressure = 0

        self._has_meter, self._missed_readings = meter is not None, 0
        self._metered = self._drawn = 0.0 if meter is None else meter
        above_least = flows > (1 + AT_END_OF_RANGE) * header.steam[:, 0]
        below_full = flows < (1 - AT_END_OF_RANGE) * header.capacity
        steady = meter is None or (above_least & below_full).any()
        self._unmetered = float(flows.sum()) - self._metered if steady else 0.0
        self._steady_unmetered = self._unmetered
        self._unmetered_at_last_reading: float | None = None
        self._metered_trend = self._unmetered_trend = 0.0

    def _follow_burners(self, flows: list[float]) -> float:
        """Bring `fired` and `lag` up to date, and return the steam raised in the last sample."""
        before, self.fired = self.fired, [0.0] * len(flows)
        steady_steam = move = 0.0
        for i in self._feeding:
            self.fired[i] = flow = before[i] if math.isnan(flows[i]) else flows[i]
            # A burner lights and goes out at a sample, and with no lag. So one that has just lit
            # has raised nothing yet, and one that has just gone out burnt for the whole sample.
            if not self._follows[i]:
                steady_steam += flow
            elif before[i] and flow:
                steady_steam += flow
                move += flow - before[i]
            else:
                steady_steam += before[i]
        self.lag = self._A.dot(self.lag) + self._B * move
        return steady_steam + float(self._owed.dot(self.lag))

    def _follow_pressure(self, reading: float, raised: float) -> None:
        """One step of the filter for the pressure, the unmetered load and its trend."""
        pa_per_flow = TAU / self.storage
        self.pressure += pa_per_flow * (raised - self._drawn - self._unmetered)
        self._unmetered += self._unmetered_trend
        if self._has_meter:
            gains, smoothing = self._gains_with_meter, SMOOTHING_WITH_METER
            self._unmetered_trend = 0.0
        else:
            gains, smoothing = self._gains_without_meter, SMOOTHING_WITHOUT_METER
            self._unmetered_trend *= TREND_FADE

        self._samples_since_pressure += 1
        if self._least_pressure < reading < self._most_pressure:
            pressure_gain, load_gain, trend_gain = gains
            # After missed readings, the error has built up over that many samples.
            error, samples = reading - self.pressure, self._samples_since_pressure
            self._samples_since_pressure = 0
            self.pressure += (1 - (1 - pressure_gain) ** samples) * error
            venting = error <= 0 and reading >= self._header.max_pressure
            if not venting:  # vented steam is no load
                # The gains are for one sample. After a gap, an error in the load has moved the
                # pressure `samples` times as far, and one in the trend about its square. The
                # root is a further damping, and has no derivation.
                self._unmetered -= min(load_gain, 1 / samples) * error / pa_per_flow / samples**0.5
                self._unmetered_trend -= trend_gain * error / pa_per_flow / samples**2
        self._steady_unmetered += (self._unmetered - self._steady_unmetered) * smoothing

    def _follow_meter(self, meter: float) -> None:
        """One step of the filter for the metered steam and its trend."""
        if not self._has_meter:
            # The unmetered load has stood in for the meter, and goes back to what it was.
            known = self._unmetered_at_last_reading
            self._unmetered = self._steady_unmetered = self.load - meter if known is None else known
            self._metered, self._metered_trend = meter, 0.0
            self._has_meter, self._missed_readings = True, 0

        # An error up to the size of a jump is filtered. What is beyond that is taken at once.
        error, jump = meter - (self._metered + self._metered_trend), self._jump * self._capacity
        noise = min(max(error, -jump), jump)
        flow_gain, trend_gain = self._meter_gains
        self._metered = max(meter - (1 - flow_gain) * noise, 0.0) if meter > 0 else 0.0
        self._metered_trend *= TREND_FADE
        self._metered_trend += trend_gain * noise / (1 + self._missed_readings)
        self._missed_readings, self._drawn = 0, meter
        self._unmetered_at_last_reading = self._steady_unmetered

    def _miss_meter_reading(self) -> None:
        """The metered steam goes on along its trend, until the meter is given up."""
        if not self._has_meter:
            return
        self._metered = self._drawn = max(self._metered + self._metered_trend, 0.0)
        self._metered_trend *= TREND_FADE
        self._missed_readings += 1
        if self._missed_readings >= MAX_MISSED_READINGS:
            self._has_meter, self._metered_trend = False, 0.0


@lru_cache(maxsize=64)
def _gains(drifts: tuple[float, ...], reading: float) -> tuple[list[float], float]:
    """The steady Kalman gains, and the spread of the innovation, for a chain of integrators
    whose first state is read and whose last one fades.

    `drifts` are the standard deviations of each state's change in a sample, and `reading` that of
    the reading's noise.
    """
    A = np.eye(len(drifts)) + np.eye(len(drifts), k=1)
    A[-1, -1] = TREND_FADE
    C = np.eye(len(drifts))[:1]
    P = solve_discrete_are(A.T, C.T, np.diag(np.square(drifts)), np.array([[reading**2]]))
    variance = float(P[0, 0]) + reading**2
    return (P[:, 0] / variance).tolist(), math.sqrt(variance)
