"""What a plant's log holds once it is read."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np


@dataclass(frozen=True, eq=False)
class SharedMeter:
    """One fuel meter for two or more boilers. `heat` is in W on the log's basis, by period."""

    name: str
    boilers: tuple[str, ...]
    heat: np.ndarray


@dataclass(frozen=True, eq=False)
class PlantLog:
    """Row k covers k * step to (k + 1) * step seconds from `origin`; each boiler has a column.

    `steam` (kg/s) and `heat` (W of fuel, on `basis`) are means over the whole period: 0 when the
    boiler is off, and NaN when missing or bad. Nothing is interpolated. `running` is the part of
    each period that a boiler ran, where the log says. `heating_values` are lower ones, in J/kg.
    `pairing` holds each boiler with the columns or tags of its steam and fuel.
    """

    step: float
    origin: datetime | None
    names: tuple[str, ...]
    steam: np.ndarray
    heat: np.ndarray
    running: np.ndarray | None
    basis: str
    fuels: tuple[str, ...]
    heating_values: tuple[float, ...]
    pairing: tuple[tuple[str, str, str], ...]
    title: str
    notes: tuple[str, ...]
    fuel_assumed: tuple[bool, ...] = ()
    """By boiler: neither the user nor the log names its fuel. Left out, none is assumed."""
    substituted: np.ndarray | None = None
    """By period and boiler: the heat was not measured, by the log's own flags. It is in `heat`."""
    spans: tuple[tuple[int, int], ...] = ()
    """By boiler: its first row, and the row after its last. Left out, it is the whole log.

    Outside its span a boiler cannot be run, and its steam and its own heat are 0.
    """
    shared_meters: tuple[SharedMeter, ...] = ()
    """The `heat` of a boiler on one of these is NaN throughout."""

    def __post_init__(self) -> None:
        if not self.fuel_assumed:
            object.__setattr__(self, "fuel_assumed", (False,) * len(self.names))
        if not self.spans:
            object.__setattr__(self, "spans", ((0, len(self.steam)),) * len(self.names))

    @property
    def exists(self) -> np.ndarray:
        """By period and boiler: whether the period lies in the boiler's span."""
        rows = np.arange(len(self.steam))[:, None]
        first, end = np.transpose(self.spans)
        return (rows >= first) & (rows < end)

    def only(self, kept: list[int]) -> "PlantLog":
        """The log of these boilers. Any other on a shared meter must have burnt no fuel."""
        names = tuple(self.names[i] for i in kept)
        heat, shared = self.heat[:, kept], []
        for meter in self.shared_meters:
            boilers = tuple(name for name in meter.boilers if name in names)
            if len(boilers) == 1:
                heat[:, names.index(boilers[0])] = meter.heat
            elif boilers:
                shared.append(replace(meter, boilers=boilers))
        return replace(
            self,
            names=names,
            steam=self.steam[:, kept],
            heat=heat,
            running=None if self.running is None else self.running[:, kept],
            fuels=tuple(self.fuels[i] for i in kept),
            heating_values=tuple(self.heating_values[i] for i in kept),
            pairing=tuple(self.pairing[i] for i in kept),
            fuel_assumed=tuple(self.fuel_assumed[i] for i in kept),
            substituted=None if self.substituted is None else self.substituted[:, kept],
            spans=tuple(self.spans[i] for i in kept),
            shared_meters=tuple(shared),
        )
