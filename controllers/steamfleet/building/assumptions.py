"""Telling the user what was assumed of the boilers' prices, nameplates and heating values."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from steamfleet.building.boilers import PreparedBoiler, parameter_value
from steamfleet.building.tariffs import price_notes
from steamfleet.errors import SteamfleetWarning
from steamfleet.identification.model import BoilerModel
from steamfleet.plant.own_values import doubt_of_electric_power, doubt_of_heating_value

LOW_EFFICIENCY = 0.87
"""A data sheet that never reaches this is likely to be on the higher heating value."""


def with_assumptions(boilers: Sequence[PreparedBoiler]) -> list[PreparedBoiler]:
    """Each note is made once, and kept by the first boiler that it concerns."""
    concerned = defaultdict(list)
    for i, boiler in enumerate(boilers):
        for assumption in _assumptions(boiler):
            concerned[assumption].append(i)
    noted = list(boilers)
    for (text, doubtful), (first, *others) in concerned.items():
        names = ", ".join(repr(boilers[i].settings.name) for i in (first, *others[:7]))
        more = f" and {len(others) - 7} more" if len(others) > 7 else ""
        note = f"Boiler{'s' if others else ''} {names}{more}: {text}"
        noted[first] = replace(noted[first], notes=(*noted[first].notes, note))
        if doubtful:
            warnings.warn(note, SteamfleetWarning, stacklevel=2)
    return noted


def doubtful_heating_values(
    boilers: Sequence[PreparedBoiler], models: Sequence[BoilerModel]
) -> list[str]:
    """A warning for each assumed heating value, and each electric boiler's power, that gives no
    possible efficiency at full load."""
    doubts = []
    for boiler, model in zip(boilers, models, strict=True):
        steam, doubt = boiler.nominal.steam_max, None
        gas = model.gain * steam + model.bias
        if boiler.settings.is_electric:
            # A nameplate states its efficiency, and a log's is judged as it is fitted.
            is_sized = boiler.settings.nameplate or boiler.settings.log
            doubt = None if is_sized else doubt_of_electric_power(steam, gas)
        elif boiler.known_heating_value is None:
            doubt = doubt_of_heating_value(boiler.heating_value, steam, gas)
        if doubt:
            doubts.append(f"Boiler {boiler.settings.name!r}: {doubt}")
    return doubts


def _assumptions(boiler: PreparedBoiler) -> Iterator[tuple[str, bool]]:
    """Each note, and whether it is worth a warning."""
    yield from ((note, True) for note in price_notes(boiler))
    plate = boiler.settings.nameplate
    if boiler.settings.is_electric:
        yield from _electric_assumptions(boiler)
    elif plate and plate.basis is None and "efficiency" in plate.model_fields_set:
        note = (
            "The efficiency is taken on the lower heating value. If the data sheet uses the "
            'higher, as American ones do, give nameplate.basis = "higher".'
        )
        yield note, max(efficiency for _, efficiency in plate.points) < LOW_EFFICIENCY
    if parameter_value(boiler.nominal, "E_cycle") and not boiler.cycles:
        yield "With a gas_min the burner cannot cycle, so surplus steam is diverted.", True


def _electric_assumptions(boiler: PreparedBoiler) -> Iterator[tuple[str, bool]]:
    settings, plate = boiler.settings, boiler.settings.nameplate
    if settings.start and boiler.nominal.start:
        keys = ("time", "gas", "standby_gas")
        if left_out := [key for key in keys if key not in settings.start.model_fields_set]:
            named = " and ".join(f"start.{key}" for key in left_out)
            yield f"A stated start replaces the model's own, so {named} is taken as 0.", True
        return
    is_stated = plate and "no_load_loss" in plate.model_fields_set
    if plate and not is_stated and "UA" not in settings.parameters:
        note = (
            f"Its loss on standby is assumed to be at most {100 * plate.no_load_loss:g} % of its "
            "rating. Give nameplate.no_load_loss to settle it."
        )
        yield note, False
