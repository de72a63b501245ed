"""Tuning the pressure regulator R from open-loop step tests on a bare boiler.

Seen from its gas, the pressure of a boiler is nearly an integrator behind a delay:
dp/dt = k · (q_g(t − θ) − balance). The gains follow the SIMC rule for that model, Kp = 1/(k·T),
with the closed loop's time constant T long enough that it does not oscillate.
"""

import math
from dataclasses import dataclass

import numpy as np

from steamfleet.errors import InputError
from steamfleet.plant.device import Device
from steamfleet.plant.spec import TAU, BoilerFMU

SAMPLES = 30
EXCURSION = 0.1
"""A test ends once the pressure has moved by this fraction."""
HEAT_PER_KG = 2.6e6
"""Fuel heat per kg of steam (J/kg), for the first guess only."""
NATURAL_GAS = 48e6
FASTEST = 40.0
"""The least T, in seconds: gas then settles in about 120 s, as in the paper."""
INTEGRAL_TIME = 2400.0
"""As in the paper. Gas overshoots a step by about T over this time."""
CREEP_FROM, CREEP_BELOW = 0.6, 0.85
"""A creep begins between these fractions of the steepest slope."""
CREEP_PER_SAMPLE, CREEP_SO_FAR = 0.05, 0.3
"""The most that a creeping slope grows in a sample, and at that rate in the time since the step.
The Standard Library's drum creeps from 74 % of its steepest slope, by under 3 % a sample."""


@dataclass(frozen=True)
class StepTest:
    """At one load: the gas that holds the pressure, k, θ, and the time constant of any decay."""

    steam: float
    balance: float
    slope: float
    delay: float
    decay: float


def step_tests(boiler: Device, spec: BoilerFMU, q_w: float) -> tuple[StepTest, StepTest]:
    """At 20 % and 80 % of the load range. Each is run again around the balance that it found."""
    per_steam = HEAT_PER_KG / (spec.heating_value or NATURAL_GAS)
    tests = []
    for fraction in (0.2, 0.8):
        steam = spec.steam_min + fraction * (spec.steam_max - spec.steam_min)
        for _ in range(2):
            test = _step_test(boiler, steam, steam + q_w, per_steam * steam)
            per_steam = test.balance / steam if test.balance > 0 else per_steam
        tests.append(test)
    return tests[0], tests[1]


def gains(tests: tuple[StepTest, ...]) -> tuple[float, float]:
    """Kp in kg/s per Pa, and the integral time, for the worst of the tests."""
    closed_loop = max(FASTEST, 4 * (max(test.delay for test in tests) + TAU / 2))
    integral_time = min(max(INTEGRAL_TIME, 20 * closed_loop), max(test.decay for test in tests))
    slope = max(test.slope for test in tests)
    return 1 / (slope * closed_loop), max(integral_time, 4 * closed_loop)


def _step_test(boiler: Device, steam: float, feedwater: float, gas: float) -> StepTest:
    """The difference of two runs is the step response, whatever the boiler does by itself."""
    extra = 0.1 * gas
    runs = [_pressures(boiler, steam, feedwater, gas, step) for step in (0.0, extra)]
    base, raised = (run[: min(map(len, runs))] for run in runs)
    response = (raised - base) / extra
    slopes = np.diff(response) / TAU
    peak = int(np.argmax(slopes >= slopes.max() - 0.02 * abs(slopes.max())))
    slope = float(slopes[peak])
    if slope <= 0 or response[-1] * extra <= 1e-9 * abs(base[0]):
        raise InputError(
            "Its pressure does not rise with its gas, so no pressure loop can be tuned.\n"
            "Check ports.gas and ports.pressure and their units, or try a shorter `step_size`."
        )
    knee = _end_of_the_lag(slopes, peak)
    delay = max(knee * TAU - float(response[knee] / slopes[knee]), 0.0)
    left = max(float(slopes[-1]) / slope, 1e-3)
    decay = (len(slopes) - 1 - peak) * TAU / -math.log(left) if left < 0.95 else math.inf
    if left > 0.5:
        balance = gas - (base[-1] - base[-2]) / TAU / slopes[-1]
    else:  # the pressure finds a level by itself
        balance = gas - (base[-1] - base[0]) / response[-1]
    return StepTest(steam, float(balance), float(slopes[knee]), delay, decay)


def _end_of_the_lag(slopes: np.ndarray, peak: int) -> int:
    """The sample whose tangent gives k and θ. As a rule that is the steepest, `peak`.

    But a drum's slope goes on creeping up for minutes, as its level loop acts. The pressure loop
    is much quicker than that, and to read the creep as a delay would make it sluggish. So the
    tangent is taken where the slope first grows slowly, if much of the growth is still to come.
    A plain lag never passes this test: it has reached 87 % of its slope by then.
    """
    for sample in range(peak):
        if slopes[sample] >= CREEP_FROM * slopes[peak]:
            growth = slopes[sample + 1] / slopes[sample] - 1
            if growth <= min(CREEP_PER_SAMPLE, CREEP_SO_FAR / (sample + 1)):
                return sample if slopes[sample] < CREEP_BELOW * slopes[peak] else peak
    return peak


def _pressures(
    boiler: Device, steam: float, feedwater: float, gas: float, step: float
) -> np.ndarray:
    """The step comes after the start, or an FMU that starts steady would hide its lag."""
    inputs = {"steam": steam, "feedwater": feedwater, "gas": gas}
    pressures = [boiler.begin(inputs)["pressure"]]
    while len(pressures) <= SAMPLES:
        pressures.append(boiler.advance(inputs | {"gas": gas + step})["pressure"])
        if abs(pressures[-1] - pressures[0]) > EXCURSION * pressures[0] and len(pressures) > 2:
            break
    return np.array(pressures)
