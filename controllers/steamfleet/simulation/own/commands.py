"""From the command that a user gives to one that the plant can take."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from steamfleet.common.names import short
from steamfleet.common.signals import OFF, PRODUCE, STANDBY
from steamfleet.control.interface import Command
from steamfleet.errors import InputError
from steamfleet.results.violations import TOLERANCE

ROUNDING = 1e-9
"""A flow within this many kg/s of zero is what is left of a subtraction, and lights no boiler."""


def checked(command: object, names: Sequence[str], steam_max: np.ndarray) -> Command:
    """A command of our own, with its modes, in which no boiler gives more than `steam_max`."""
    if not isinstance(command, Command):
        raise InputError(f"A steamfleet.Command is needed, and this is {_shown(command)}.")
    steam = flows(command.steam, names)
    if command.mode is None:
        mode = PRODUCE * (steam > 0)
    else:
        mode = _per_boiler("mode", command.mode, names)
        known = (mode == OFF) | (mode == STANDBY) | (mode == PRODUCE)
        _require(known, "mode", mode, names, "Command.OFF, STANDBY or PRODUCE")
    over = bool(((steam > steam_max + TOLERANCE) & (mode == PRODUCE)).any())
    most_steam = command.most_steam
    if most_steam is not None:
        most_steam = _per_boiler("most_steam", most_steam, names)
        _require(most_steam >= 0, "most_steam", most_steam, names, "a flow of 0 kg/s or more")
    return Command(np.minimum(steam, steam_max), mode, over_asked=over, most_steam=most_steam)


def flows(steam: Any, names: Sequence[str]) -> np.ndarray:
    values = _per_boiler("steam", steam, names)
    sound = (values > -ROUNDING) & (values < np.inf)
    _require(sound, "steam", values, names, "a flow of 0 kg/s or more")
    return np.where(values > ROUNDING, values, 0.0)


def _per_boiler(field: str, given: Any, names: Sequence[str]) -> np.ndarray:
    try:
        values = np.asarray(given)
    except (TypeError, ValueError):
        values = np.asarray(None)
    if values.shape != (len(names),) or values.dtype.kind not in "fiu":
        raise InputError(
            f"`{field}` needs a number for each of the {len(names)} boilers, and is "
            f"{_shown(values.tolist() if values.ndim else given)}."
        )
    return values.astype(float)


def _require(
    sound: np.ndarray, field: str, values: np.ndarray, names: Sequence[str], needed: str
) -> None:
    if not sound.all():
        i = int(sound.argmin())
        raise InputError(f"`{field}` of boiler {names[i]!r} is {values[i]:g}; it must be {needed}.")


def _shown(value: object) -> str:
    return short(repr(value), 80)
