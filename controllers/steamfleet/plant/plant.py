"""The simulated plant: one FMU instance per boiler, stepped together."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Self

import numpy as np

from steamfleet.errors import RunError
from steamfleet.plant import spec
from steamfleet.plant.boiler import Boiler, GeneralBoiler, Opener, open_boiler
from steamfleet.plant.starts import StatedStarts


class Plant:
    """The FMUs read and write the rows of `inputs` and `outputs` directly."""

    widths = spec.N_INPUTS, spec.N_OUTPUTS

    def __init__(
        self, boilers: Sequence[spec.BoilerFMU], openers: Mapping[int, Opener] | None = None
    ) -> None:
        """`openers` are for the boilers, by number, that use more than the usual columns."""
        self.names = [boiler.name for boiler in boilers]
        self.inputs, self.outputs = (np.zeros((len(boilers), width)) for width in self.widths)
        self.boilers: list[Boiler] = []
        with ExitStack() as stack:
            for i, boiler in enumerate(boilers):
                rows, opener = (self.inputs[i], self.outputs[i]), (openers or {}).get(i)
                if opener is None:
                    rows = rows[0][: spec.N_INPUTS], rows[1][: spec.N_OUTPUTS]
                    opener = partial(open_boiler, boiler)
                if boiler.start is not None:
                    opener = partial(StatedStarts, boiler.start, opener)
                self.boilers.append(opener(*rows))
                stack.callback(self.boilers[-1].close)
            self._open = stack.pop_all()
        self._steps = [boiler.step for boiler in self.boilers]
        self._electric = [i for i, boiler in enumerate(boilers) if boiler.is_electric]
        self._most_steam = dict.fromkeys(self._electric, spec.NO_STEAM_LIMIT)
        self.gas = self.outputs[:, spec.GAS]
        self.pressure = self.outputs[:, spec.PRESSURE]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()

    @property
    def ready(self) -> np.ndarray:
        return self.outputs[:, spec.READY] > 0.5

    def start(self, steam: np.ndarray, standby: np.ndarray | bool = False) -> None:
        """Go to steady state at time 0. Boilers with no steam are off, or hot on `standby`."""
        self.inputs[:, spec.STEAM] = steam
        self.inputs[:, spec.MODE] = np.where(steam > 0, spec.PRODUCE, spec.STANDBY * standby)
        for boiler in self.boilers:
            boiler.start()
        self.limit(None)
        self.check(0.0)

    def apply(self, steam: np.ndarray, mode: np.ndarray, tripped: np.ndarray) -> None:
        """Take a command. A tripped boiler stays off, and one that is not ready gives no steam."""
        mode = np.minimum(mode, np.where(self.ready, spec.PRODUCE, spec.STANDBY)) * ~tripped
        self.inputs[:, spec.MODE] = mode
        self.inputs[:, spec.STEAM] = steam * (mode == spec.PRODUCE)

    def limit(self, most_steam: np.ndarray | None) -> None:
        """Set each electric boiler's power limiter to the power that `most_steam` kg/s take.

        That bounds its warm-up and its standby, and on a header its firing rate too. It holds until
        the next call or start. Infinity or None is no limit, and other boilers have none.
        """
        for i in self._electric:
            most = spec.NO_STEAM_LIMIT
            if most_steam is not None and most_steam.item(i) < most:
                most = most_steam.item(i)
            if most != self._most_steam[i]:
                self._most_steam[i] = most
                self._set_limiter(i, most)

    def _set_limiter(self, i: int, most_steam: float) -> None:
        self.boilers[i].limit(most_steam)

    def step(self, time: float) -> None:
        """Advance every boiler from `time` by τ."""
        for step in self._steps:
            step(time)

    def hold(self, time: float, samples: int) -> None:
        """As `samples` calls of `step`, with fewer calls to the FMUs' processes."""
        for boiler in self.boilers:
            if isinstance(boiler, GeneralBoiler) and boiler.counts_gas:
                boiler.step(time, samples)
            else:
                for sample in range(samples):
                    boiler.step(time + sample * spec.TAU)

    def check(self, time: float) -> None:
        if not np.isfinite(self.gas).all():
            name = self.names[int(np.argmin(np.isfinite(self.gas)))]
            raise RunError(f"Boiler {name!r} gave a gas flow that is not a number at {time:g} s.")
