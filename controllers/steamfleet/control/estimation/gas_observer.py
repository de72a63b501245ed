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
STANDARD_ERRORS = 3
"""The mean of a noisy meter's readings is trusted to this many standard errors either way."""
LEAST_FACTOR, MOST_FACTOR = 0.5, 2.0
"""Whatever the readings say, κ stays in this range."""


def settled_limits(fleet: Fleet, factor: np.ndarray) -> Range:
    """The steam limits that `GasObserver.limits` tends to under a constant load."""
    floor, ceiling = _usable_gas(fleet)
    low = fleet.curves.steam_for(floor / factor).clip(fleet.steam_min, fleet.steam_max)
    return Range(low, fleet.curves.steam_for(ceiling / factor).clip(low, fleet.steam_max))


def _usable_gas(fleet: Fleet) -> tuple[np.ndarray, np.ndarray]:
    """Each boiler's least and most gas, less the room for the meter's noise and the margin."""
    reserve = GAS_MARGIN * fleet.line_gas(fleet.highest)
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
        self._transition, self._rest_state = _lifted_models(fleet)
        self._order = self._rest_state.shape[1]
        self._overshoot = OVERSHOOT_SAFETY * fleet.gain * [model.overshoot for model in models]
        """σ g: the gas overshoot after a unit step of load."""
        overshoot_times = np.array([model.overshoot_time for model in models])
        settling_times = np.array([model.settling_time for model in models])
        self._overshoot_fade = np.exp(-fleet.period / overshoot_times)
        self._transient_fade = np.exp(-2 * fleet.period / settling_times)
        self._usable = np.array(_usable_gas(fleet))
        # A reading more than halfway from the usable gas to a limit shows a burner on that limit.
        stated = np.array((fleet.gas_min, fleet.gas_max))
        self._saturated_low, self._saturated_high = (stated + self._usable) / 2

        self.gas_history = np.zeros((depth + nu, n))
        """Row j is the gas of j samples ago."""
        self.steam_history = np.zeros((depth + nu, n))
        """Row j is the steam that led up to row j of the gas."""
        self.states = np.zeros((n, self._order + nu, 1))
        """Each boiler's model (10) in free run, and room for the inputs of one period."""
        self.limits: Range
        """Steam flows between which κ (g u + γ) and its overshoot keep the gas limits."""
        self.price_factor, self._typical = np.ones(n), 1.0
        self._no_load_gas_at_ends = self._no_load_gas_at(np.array((fleet.lowest, fleet.highest)))
        self._set_factor_bounds(np.outer((1 - PRIOR, 1 + PRIOR), np.ones(n)))
        self._load, self._transient, self._zero = np.zeros((3, n))
        """The last steam flow, and the recent peak of the model's gas off its steady value."""
        self._rise, self._fall = np.zeros((2, n))
        """The gas that a recent rise of load still adds, and that a recent fall takes off."""
        self._on = b""
        self._means = np.zeros((4, n))
        self._good_readings = np.zeros(n)
        self._settle(np.ones(n, bool), np.where(steam > 0, steam, fleet.lowest))
        self._first_period = True

    def record(self, substep: int, steam: np.ndarray, gas: np.ndarray) -> None:
        """Note the gas at the end of a fast step, `substep` samples into a period (0: its end)."""
        row = -substep % self.fleet.substeps
        self.steam_history[row] = steam
        self.gas_history[row] = gas

    def update(self, on: np.ndarray) -> None:
        """Take in the period that has just ended, in which the boilers `on` fed the network."""
        load, expected = self._run_models(on)
        self._follow_overshoot(on, load)
        good = self._replace_faulty_readings(on, expected)
        self._learn(good, self.gas_history[0], expected)
        self.limits = self._steam_limits(load)

    def _run_models(self, on: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Step the models over the period. Returns the steam and the models' gas at its end.

        The model of a boiler that is off waits at its least load, from which it will join.
        """
        fleet = self.fleet
        inputs = self.steam_history[: fleet.substeps]
        np.copyto(inputs, fleet.lowest, where=~on)
        self.states[:, self._order :, 0] = inputs.T
        self.states[:, : self._order] = self._transition @ self.states
        load, response = inputs[0].copy(), self.states[:, 0, 0]
        off_steady = abs(response - fleet.gain * load)
        self._transient = np.maximum(off_steady, self._transient * self._transient_fade)
        no_load_gas = fleet.no_load_gas if fleet.straight else self._no_load_gas_at(load)
        return load, response + no_load_gas

    def _follow_overshoot(self, on: np.ndarray, load: np.ndarray) -> None:
        """Let the overshoot fade, and add that of the move to `load`."""
        if on.tobytes() != self._on:
            # A boiler that is off keeps its pressure, and so the overshoot that it still owes.
            self._on = on.tobytes()
            self._fade_now = np.where(on, self._overshoot_fade, 1.0)
            self._overshoot_now = np.where(on, self._overshoot, 0.0)
        added = self._overshoot_now * (load - self._load)
        self._rise = np.maximum(self._rise * self._fade_now + added, self._zero)
        self._fall = np.maximum(self._fall * self._fade_now - added, self._zero)
        self._load = load

    def _replace_faulty_readings(self, on: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """Put the estimate in place of the period's implausible readings, and of those of boilers
        that are off. Returns which boilers' latest reading was good."""
        estimate = self.factor * expected
        readings = self.gas_history[: self.fleet.substeps]
        tolerance = PLAUSIBLE * estimate + 2 * self._transient
        good = (abs(readings - estimate) < tolerance) & (readings > 0.0) & on
        np.copyto(readings, estimate, where=~good)
        if self._first_period:
            self.gas_history[:], self._first_period = readings[0], False
        return good[0]

    def _steam_limits(self, load: np.ndarray) -> Range:
        """The flows u at which κ (g u + γ) + σ g (u − `load`), with the overshoot that is left of
        earlier moves, meets the usable gas. They are kept within the steam limits."""
        fleet, overshoot_at_load = self.fleet, self._overshoot * load
        low = (self._least_gas + overshoot_at_load + self._fall) / self._peak_gain
        high = (self._most_gas + overshoot_at_load - self._rise) / self._peak_gain
        low = np.minimum(np.maximum(low, fleet.steam_min), fleet.steam_max)
        return Range(low, np.maximum(np.minimum(high, fleet.steam_max), low))

    def advance(self) -> None:
        """Make room in the histories for the coming period."""
        nu = self.fleet.substeps
        self.gas_history[nu:] = self.gas_history[:-nu]
        self.steam_history[nu:] = self.steam_history[:-nu]

    def join(self, boilers: np.ndarray) -> None:
        """A boiler lights off from steady state at its minimum load."""
        self._settle(boilers, self.fleet.lowest)

    def steam_within(self, most_gas: np.ndarray) -> np.ndarray:
        """It leaves room for the overshoot. A boiler is not moved up past the flow that is safe for
        every κ that the readings still allow."""
        curves, load = self.fleet.curves, self._load
        headroom = most_gas - self.factor * curves.gas(load) - self._rise
        with_overshoot = load + headroom / self._peak_gain
        cautious = curves.steam_for(most_gas / self._most_factor)
        return np.minimum(with_overshoot, np.maximum(cautious, load))

    def light_off_gas(self) -> np.ndarray:
        """The most that each boiler may draw from the main as it lights."""
        fleet = self.fleet
        return self._most_factor * fleet.line_gas(fleet.lowest) * fleet.sources.on_main

    def gas_doubt(self, on: np.ndarray) -> tuple[float, float]:
        """How far the main's gas may yet fall below, and rise above, what κ (g u + γ) says."""
        gas = self.fleet.line_gas(self._load)
        below = (self.factor - self._least_factor) * gas + self._fall
        above = (self._most_factor - self.factor) * gas + self._rise
        on_main = on & self.fleet.sources.on_main
        return float(below.dot(on_main)), float(above.dot(on_main))

    def _no_load_gas_at(self, load: np.ndarray) -> np.ndarray:
        """The no-load gas that puts each boiler's line on its curve at this load."""
        return self.fleet.curves.gas(load) - self.fleet.gain * load

    def _learn(self, good: np.ndarray, gas: np.ndarray, expected: np.ndarray) -> None:
        """Narrow κ to what the `good` readings of `gas` allow, or move it there."""
        # The steady gas that the reading stands for is between `least` and `most`.
        unexplained = TRANSIENT_ERROR * self._transient
        least, most = gas - unexplained - self._rise, gas + unexplained + self._fall
        if self.fleet.gas_noise:
            least, most, expected = self._averaged(good, np.array((least, most, gas, expected)))
        else:
            at_most, at_least = gas >= self._saturated_high, gas <= self._saturated_low
            if np.count_nonzero(good & (at_most | at_least)):
                step = SATURATION_STEP * gas
                hidden = np.where(at_most, step, 0.0) - np.where(at_least, step, 0.0)
                least, most = least + hidden, most + hidden

        rules_out_least = least > self._least_factor * expected
        rules_out_most = most < self._most_factor * expected
        if np.count_nonzero(good & (rules_out_least | rules_out_most)):
            bounds, expected = self._factor_bounds, np.maximum(expected, 1e-12)
            narrowed = np.minimum(np.maximum(bounds, least / expected), most / expected)
            narrowed = np.minimum(np.maximum(narrowed, LEAST_FACTOR), MOST_FACTOR)
            self._set_factor_bounds(np.where(good, narrowed, bounds))

    def _averaged(self, good: np.ndarray, sample: np.ndarray) -> tuple[np.ndarray, ...]:
        """The means of `least`, `most` and `expected`, with the first two widened for the noise.

        `sample` has the rows least, most, gas and expected. The mean is a running one at first,
        and then a low-pass filter.
        """
        self._good_readings += good
        weight = np.maximum(1 / np.maximum(self._good_readings, 1), SMOOTHING)
        self._means += np.where(good, weight, 0.0) * (sample - self._means)
        least, most, gas, expected = self._means
        spread = STANDARD_ERRORS * self.fleet.gas_noise * np.sqrt(weight / (2 - weight)) * gas
        return least - spread, most + spread, expected

    def _set_factor_bounds(self, bounds: np.ndarray) -> None:
        """Take a new interval for κ, as a row of lower and a row of upper ends, and work out once
        all that follows from it alone."""
        gain, no_load_gas = self.fleet.gain, self._no_load_gas_at_ends
        self._factor_bounds, self._least_factor, self._most_factor = bounds, bounds[0], bounds[1]
        self.factor = np.minimum(np.maximum(self._least_factor, 1.0), self._most_factor)
        self._reprice()
        gas_for_steam = self._usable - self.factor * no_load_gas
        self._least_gas, self._most_gas = gas_for_steam[0], gas_for_steam[1]
        self._peak_gain = self.factor * gain + self._overshoot
        cautious = (self._usable / bounds - no_load_gas) / gain
        self.cautious_limits = Range(cautious[0], cautious[1])
        """Steam flows that are safe for every κ that the readings still allow."""

    def _reprice(self) -> None:
        """Until its readings say otherwise, a boiler is priced as the others have turned out.

        If it were taken to match its model, an untried boiler would always look the cheapest.
        Burners foul and electrodes do not, so neither kind says anything of the other: an electric
        boiler starts from its model.
        """
        low, high = self._least_factor, self._most_factor
        certainty = 1 / (high - low + PRICE_BAND) ** 2
        is_fuel = self.fleet.sources.is_fuel
        certainty *= is_fuel
        of_fuels = float(certainty.dot(self.factor) / certainty.sum()) if is_fuel.any() else 1.0
        if abs(of_fuels - self._typical) > PRICE_BAND / 2:
            self._typical = of_fuels
        typical = np.where(is_fuel, self._typical, 1.0)
        # Each boiler's κ is the one nearest to the typical that its readings allow.
        own = np.minimum(np.maximum(low, typical), high)
        has_moved = abs(own - self.price_factor) > PRICE_BAND
        stands_out = abs(own - typical) > PRICE_BAND
        own_factor = np.where(has_moved, own, self.price_factor)
        self.price_factor = np.where(stands_out, own_factor, typical)

    def _settle(self, boilers: np.ndarray, load: np.ndarray) -> None:
        """Put the models and the histories of `boilers` at steady state at `load`."""
        fleet = self.fleet
        self._load = np.where(boilers, load, self._load)
        self.states[boilers, : self._order, 0] = (self._rest_state * load[:, None])[boilers]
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
