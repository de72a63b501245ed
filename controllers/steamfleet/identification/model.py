"""The identified model of one controlled boiler: equations (8) and (9)."""

import warnings
from dataclasses import dataclass, field

import numpy as np

from steamfleet.common.starts import StartModel
from steamfleet.errors import SteamfleetWarning

GOOD_FIT = 97.0
USABLE_FIT = 85.0
STRAIGHT = 3e-4
"""One line will do while no steady state is further from it than this fraction of full load."""


@dataclass(frozen=True)
class BoilerModel:
    """How a boiler's gas follows its steam under its own pressure control. `identify` finds it.

    It is the paper's equation (8), y = B(z)/F(z) u + γ, from the steam u to the gas y, sampled
    every 10 s. Both are in kg/s, but an electric boiler's "gas" is in kWh/s.

    Attributes:
        name: The boiler's.
        gain: The kg of gas for one more kg of steam. Steady gas is `gain` × steam + `bias`.
        bias: γ, the gas in kg/s at which that line meets zero steam.
        fit_percent: How well it follows steps that it was not fitted to. 100 is exact.
        b: B(z) = b[0] z⁻¹ + b[1] z⁻² + …. A delay of more than one sample shows as leading zeros.
        f: F(z) = 1 + f[0] z⁻¹ + ….
        settling_time: The seconds that the gas takes to settle after a step of steam.
        overshoot: How far the gas then passes its final value, as a part of its step.
        overshoot_time: The time constant with which that excess fades, in s.
        static_steam: The steam of the measured steady states, which may lie on a curve.
        static_gas: Their gas.
        step_steam: The steam of a measured step response, every 10 s.
        step_gas: Its gas.
        start: Its starts. After `start.off_time[k]` seconds off, one takes `start.time[k]` seconds
            and `start.gas[k]` kg. Keeping it hot takes `start.standby_gas` kg/s.
        cycling_steam: The steam of steady states below its least load, if its burner cycles.
        cycling_gas: Their gas.

    Examples:
        The gas for 1 kg/s of steam:

        >>> import steamfleet
        >>> model = steamfleet.identify("paper")[0]
        >>> round(model.gain * 1.0 + model.bias, 2)
        0.75
    """

    name: str
    gain: float
    bias: float
    fit_percent: float
    b: tuple[float, ...]
    f: tuple[float, ...]
    settling_time: float
    overshoot: float
    overshoot_time: float
    static_steam: tuple[float, ...] = field(default=(), repr=False)
    static_gas: tuple[float, ...] = field(default=(), repr=False)
    step_steam: tuple[float, ...] = field(default=(), repr=False)
    step_gas: tuple[float, ...] = field(default=(), repr=False)
    start: StartModel = field(default=StartModel(), repr=False)
    cycling_steam: tuple[float, ...] = field(default=(), repr=False)
    cycling_gas: tuple[float, ...] = field(default=(), repr=False)

    @property
    def bend(self) -> float:
        """How far the steady gas strays from the line, as a fraction of the gas at full load.

        Examples:
            >>> import steamfleet
            >>> model = steamfleet.identify("paper")[0]
            >>> model.bend < 0.01
            True
        """
        steam, gas = np.array(self.static_steam), np.array(self.static_gas)
        if not len(gas):
            return 0.0
        return float(np.abs(gas - self.gain * steam - self.bias).max() / gas.max())

    def state_space(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The same model as the paper's (9): x(κ + 1) = A x(κ) + B u(κ), and y(κ) = C x(κ) + γ.

        Returns:
            The arrays A, B and C, with the shapes (n, n), (n,) and (n,).

        Examples:
            >>> import numpy as np
            >>> import steamfleet
            >>> model = steamfleet.identify("paper")[0]
            >>> A, B, C = model.state_space()
            >>> steady_gain = C @ np.linalg.solve(np.eye(len(A)) - A, B)
            >>> bool(np.isclose(steady_gain, model.gain))
            True
        """
        return canonical_form(self.b, self.f)

    def simulate(self, steam: np.ndarray) -> np.ndarray:
        """The model's gas for a series of steam flows, from steady state at the first.

        Args:
            steam: A NumPy array in kg/s, with a value every 10 s.

        Returns:
            The gas at the same times, in kg/s.

        Examples:
            >>> import numpy as np
            >>> import steamfleet
            >>> model = steamfleet.identify("paper")[0]
            >>> gas = model.simulate(np.array([0.5] + [1.0] * 100))
            >>> bool(np.isclose(gas[-1] - gas[0], 0.5 * model.gain))
            True
        """
        A, B, _ = self.state_space()
        x, response = np.zeros(len(A)), np.empty(len(steam))
        for kappa, u in enumerate(steam - steam[0]):
            response[kappa], x = x[0], A @ x + B * u
        return response + self.gain * steam[0] + self.bias


def canonical_form(
    b: tuple[float, ...], f: tuple[float, ...]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(9), with x = [y(κ) − γ, …, y(κ − n_f + 1) − γ, u(κ − 1), …, u(κ − n_b + 1)]."""
    n_f, n = len(f), len(f) + len(b) - 1
    A = np.eye(n, k=-1)
    A[0] = [*(-np.array(f)), *b[1:]]
    B = np.zeros(n)
    B[0] = b[0]
    if n > n_f:
        A[n_f] = 0.0
        B[n_f] = 1.0
    return A, B, np.eye(n)[0]


def assumption_1_failure(model: BoilerModel) -> str | None:
    """Which part of Assumption 1 fails, if any. Part (ii) holds for one input and one output."""
    A, B, C = model.state_space()
    radius = float(np.abs(np.linalg.eigvals(A)).max())
    if radius >= 1:
        return f"it is not stable (a pole has modulus {radius:.4f})"
    gain = float(C @ np.linalg.solve(np.eye(len(A)) - A, B))
    if gain <= 1e-9:
        return f"its gas does not rise with its steam (the static gain is {gain:.3g})"
    if not np.isclose(gain, model.gain, rtol=1e-4):
        return f"b and f give the static gain {gain:.6g}, and `gain` says {model.gain:.6g}"
    return None


def warn_of_a_poor_model(model: BoilerModel) -> None:
    bend = model.bend
    fit = f"{np.floor(10 * model.fit_percent) / 10:.1f} %"  # never rounded up to a limit
    faults = []
    if model.fit_percent < USABLE_FIT:
        faults.append(f"the best fits fresh data to {fit}")
    if bend > 0.03:
        faults.append(
            f"its steady gas is up to {100 * bend:.1f} % of full load off a straight line"
        )
    if faults:
        message = (
            f"No affine model describes boiler {model.name!r} well: {', and '.join(faults)}. "
            "Its gas limits may be exceeded. A narrower range helps."
        )
    elif model.fit_percent < GOOD_FIT:
        message = (
            f"The model of boiler {model.name!r} fits fresh data to {fit}, "
            f"under the {GOOD_FIT:g} % that the gas margins are made for."
        )
    else:
        return
    warnings.warn(message, SteamfleetWarning, stacklevel=2)
