"""What the gas meters say about each boiler, and the steam limits that follow from it."""

import numpy as np

from steamfleet.control.estimation.observer import PLAUSIBLE, PRIOR, Observer
from steamfleet.fleet.fleet import Fleet, Range

OVERSHOOT_SAFETY = 1.5
"""The overshoot grows with a boiler's mass, which is known less well than its efficiency."""
TRANSIENT_ERROR = 0.8
"""The fraction of a recent gas transient that may be an error of the model's dynamics. A boiler
with 30 % more metal and 10 % less efficiency than its model needs this much."""
GAS_MARGIN = 1e-3
"""What is always kept free of a gas limit, as a fraction of the gas at full load."""
SATURATION_STEP = 0.02
"""A burner on its limit hides how much more is asked of it. This much is assumed, each period."""
PRICE_BAND = 5e-3
"""Smaller changes of κ do not reorder the boilers, so that equals do not keep trading load."""
SMOOTHING = 0.2
"""The weight of a new reading from a noisy meter."""


def settled_limits(fleet: Fleet, factor: np.ndarray) -> Range:
    """The steam limits that `GasObserver.limits` tends to under a constant load."""
    floor, ceiling = _usable_gas(fleet)
    low = fleet.curves.steam_for(floor / factor).clip(fleet.steam_min, fleet.steam_max)
    return Range(low, fleet.curves.steam_for(ceiling / factor).clip(low, fleet.steam_max))


def _usable_gas(fleet: Fleet) -> tuple[np.ndarray, np.ndarray]:
    reserve = GAS_MARGIN * (fleet.gain * fleet.highest + fleet.no_load_gas)
    noise = fleet.gas_noise
    return fleet.gas_min * (1 + noise) + reserve, fleet.gas_max * (1 - noise) - reserve


class GasObserver(Observer):
    """Estimates κ_i, the ratio of a boiler's gas to its model's, and tightens (17d).

    An error in efficiency is a ratio, so κ also predicts the bias at loads not yet seen. Each
    reading, less what overshoot, transients and noise can explain, confines κ to an interval;
    the estimate is the value in it that is closest to 1.

    The gas overshoot is σ g times the recent rise (or fall) of load. The limits leave room for
    it, so they are tight after a large step and open up to the stated ones as it fades.
    """

    def __init__(self, fleet: Fleet, steam: np.ndarray, depth: int) -> None:
        self.fleet, n, nu = fleet, len(fleet), fleet.substeps
        models = fleet.models
        self._transition, self._rest = _lifted_models(fleet)
        self._order = self._rest.shape[1]
        self._excess = OVERSHOOT_SAFETY * fleet.gain * [model.overshoot for model in models]
        self._fade = np.exp(-fleet.period / np.array([model.overshoot_time for model in models]))
        self._calm = np.exp(-2 * fleet.period / np.array([model.settling_time for model in models]))
        self._usable = np.array(_usable_gas(fleet))
        self._pinned = tuple((np.array((fleet.gas_min, fleet.gas_max)) + self._usable) / 2)

        self.gas_history = np.zeros((depth + nu, n))
        """Row j is the gas of j samples ago."""
        self.steam_history = np.zeros((depth + nu, n))
        """Row j is the steam that led up to row j of the gas."""
        self.states = np.zeros((n, self._order + nu, 1))
        """Each boiler's model (10) in free run, and room for the inputs of one period."""
        self.limits: Range
        """Steam flows between which κ (g u + γ) and its overshoot keep the gas limits."""
        self.price_factor, self._typical = np.ones(n), 1.0
        self._end_bias = self._bias_at(np.array((fleet.lowest, fleet.highest)))
        self._believe(Range(np.full(n, 1 - PRIOR), np.full(n, 1 + PRIOR)))
        self._load, self._transient, self._zero = np.zeros((3, n))
        self._rise, self._fall = np.zeros((2, n))
        """The gas that a recent rise of load still adds, and that a recent fall takes off."""
        self._on = b""
        self._smooth = np.zeros((4, n))
        self._seen = np.zeros(n)
        self._settle(np.ones(n, bool), np.where(steam > 0, steam, fleet.lowest))
        self._fresh = True

    def record(self, substep: int, steam: np.ndarray, gas: np.ndarray) -> None:
        """Note the gas at the end of a fast step, `substep` samples into a period (0: its end)."""
        row = -substep % self.fleet.substeps
        self.steam_history[row] = steam
        self.gas_history[row] = gas

    def update(self, on: np.ndarray) -> None:
        """Take in the period that has just ended, in which the boilers `on` fed the network."""
        fleet, nu = self.fleet, self.fleet.substeps
        inputs = self.steam_history[:nu]
        np.copyto(inputs, fleet.lowest, where=~on)
        self.states[:, self._order :, 0] = inputs.T
        self.states[:, : self._order] = self._transition @ self.states
        load, response = inputs[0].copy(), self.states[:, 0, 0]
        expected = response + (fleet.no_load_gas if fleet.straight else self._bias_at(load))

        # A boiler that is off keeps its pressure, and so the overshoot that it still owes.
        fade, excess = self._while_feeding(on)
        move = excess * (load - self._load)
        self._rise = np.maximum(self._rise * fade + move, self._zero)
        self._fall = np.maximum(self._fall * fade - move, self._zero)
        lag = abs(response - fleet.gain * load)
        self._transient, self._load = np.maximum(lag, self._transient * self._calm), load

        believed = self.factor * expected
        readings = self.gas_history[:nu]
        doubt = PLAUSIBLE * believed + 2 * self._transient
        good = (abs(readings - believed) < doubt) & (readings > 0.0) & on
        np.copyto(readings, believed, where=~good)
        if self._fresh:
            self.gas_history[:], self._fresh = readings[0], False
        self._learn(good[0], readings[0], expected)

        shift = self._excess * load
        low = (self._least_gas + shift + self._fall) / self._slope
        high = (self._most_gas + shift - self._rise) / self._slope
        low = np.minimum(np.maximum(low, fleet.steam_min), fleet.steam_max)
        self.limits = Range(low, np.maximum(np.minimum(high, fleet.steam_max), low))

    def advance(self) -> None:
        """Make room in the histories for the coming period."""
        nu = self.fleet.substeps
        self.gas_history[nu:] = self.gas_history[:-nu]
        self.steam_history[nu:] = self.steam_history[:-nu]

    def join(self, boilers: np.ndarray) -> None:
        """A boiler lights off from steady state at its minimum load."""
        self._settle(boilers, self.fleet.lowest)

    def light_off_gas(self) -> np.ndarray:
        """The most that each boiler may burn as it lights."""
        fleet = self.fleet
        return self._bounds.high * fleet.line_gas(fleet.lowest) * fleet.sources.on_main

    def gas_doubt(self, on: np.ndarray) -> tuple[float, float]:
        """How far the total gas may yet fall below, and rise above, what κ (g u + γ) says."""
        gas = self.fleet.gain * self._load + self.fleet.no_load_gas
        below = (self.factor - self._bounds.low) * gas + self._fall
        above = (self._bounds.high - self.factor) * gas + self._rise
        on_main = on & self.fleet.sources.on_main
        return float(below.dot(on_main)), float(above.dot(on_main))

    def _bias_at(self, load: np.ndarray) -> np.ndarray:
        """The bias that puts each boiler's line on its curve at this load."""
        return self.fleet.curves.gas(load) - self.fleet.gain * load

    def _while_feeding(self, on: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How the overshoot fades, and what a move adds to it."""
        if on.tobytes() != self._on:
            self._on = on.tobytes()
            self._feeding = np.where(on, self._fade, 1.0), self._excess * on
        return self._feeding

    def _learn(self, good: np.ndarray, gas: np.ndarray, expected: np.ndarray) -> None:
        """Narrow κ to what the reading allows, or move it there."""
        unexplained = TRANSIENT_ERROR * self._transient
        least, most = gas - unexplained - self._rise, gas + unexplained + self._fall
        if self.fleet.gas_noise:
            least, most, expected = self._averaged(good, np.array((least, most, gas, expected)))
        elif np.count_nonzero(good & ((gas >= self._pinned[1]) | (gas <= self._pinned[0]))):
            pinned = (gas >= self._pinned[1]) * 1.0 - (gas <= self._pinned[0])
            least, most = (x + SATURATION_STEP * pinned * gas for x in (least, most))
        low, high = self._bounds
        if np.count_nonzero(good & ((least > low * expected) | (most < high * expected))):
            interval = np.array((least, most)) / np.maximum(expected, 1e-12)
            narrowed = np.minimum(np.maximum(self._bounds, interval[0]), interval[1])
            self._believe(Range(*np.where(good, narrowed.clip(0.5, 2.0), self._bounds)))

    def _averaged(self, good: np.ndarray, sample: np.ndarray) -> tuple[np.ndarray, ...]:
        """A running mean at first, then a low-pass filter; three standard errors either way."""
        self._seen += good
        weight = np.maximum(1 / np.maximum(self._seen, 1), SMOOTHING)
        self._smooth += weight * good * (sample - self._smooth)
        least, most, gas, expected = self._smooth
        spread = 3 * self.fleet.gas_noise * np.sqrt(weight / (2 - weight)) * gas
        return least - spread, most + spread, expected

    def _believe(self, bounds: Range) -> None:
        """Take a new interval for κ, and work out once all that follows from it alone."""
        fleet, self._bounds = self.fleet, bounds
        self.factor = np.minimum(np.maximum(bounds.low, 1.0), bounds.high)
        self._reprice()
        self._least_gas, self._most_gas = self._usable - self.factor * self._end_bias
        self._slope = self.factor * fleet.gain + self._excess
        self.cautious_limits = Range(*(self._usable / bounds - self._end_bias) / fleet.gain)
        """Steam flows that are safe for every κ that the readings still allow."""

    def _reprice(self) -> None:
        """Until its readings say otherwise, a boiler is priced as the others have turned out.

        If it were taken to match its model, an untried boiler would always look the cheapest.
        """
        low, high = self._bounds
        sureness = 1 / (high - low + PRICE_BAND) ** 2
        typical = float(sureness.dot(self.factor) / sureness.sum())
        if abs(typical - self._typical) > PRICE_BAND / 2:
            self._typical = typical
        own = np.minimum(np.maximum(low, self._typical), high)
        moved = np.where(abs(own - self.price_factor) > PRICE_BAND, own, self.price_factor)
        self.price_factor = np.where(abs(own - self._typical) > PRICE_BAND, moved, self._typical)

    def _settle(self, boilers: np.ndarray, load: np.ndarray) -> None:
        fleet = self.fleet
        self._load = np.where(boilers, load, self._load)
        self.states[boilers, : self._order, 0] = (self._rest * load[:, None])[boilers]
        self.steam_history[:, boilers] = load[boilers]
        self.gas_history[:, boilers] = (self.factor * fleet.curves.gas(load))[boilers]


def _lifted_models(fleet: Fleet) -> tuple[np.ndarray, np.ndarray]:
    """[A^ν, B, A B, …, A^(ν−1) B] per boiler, padded to one order, and its rest state at u = 1."""
    forms, nu = [model.state_space() for model in fleet.models], fleet.substeps
    order = max(len(A) for A, _, _ in forms)
    transition = np.zeros((len(forms), order, order + nu))
    rest = np.zeros((len(forms), order))
    for i, (A, B, _) in enumerate(forms):
        n = len(A)
        transition[i, :n, :n] = np.linalg.matrix_power(A, nu)
        for j in range(nu):
            transition[i, :n, order + j] = np.linalg.matrix_power(A, j) @ B
        rest[i, :n] = np.linalg.solve(np.eye(n) - A, B)
    return transition, rest
