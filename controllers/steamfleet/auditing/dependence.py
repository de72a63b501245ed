"""The assumptions that an audit's verdict depends on, each with what to give instead."""

from collections.abc import Sequence
from itertools import product

from steamfleet.auditing.assumptions import Assumptions
from steamfleet.auditing.boilers import AuditedBoiler
from steamfleet.auditing.summary import Verdict
from steamfleet.data.logs.record import PlantLog
from steamfleet.data.notes import listed
from steamfleet.data.steam import saturation_temperature

OTHER_PRESSURES = (6e5, 41e5)
OTHER_FEED_TEMPERATURES = (353.15, 453.15)
"""In Pa and K: what a plant may well have."""


def dependences(
    log: PlantLog,
    boilers: Sequence[AuditedBoiler],
    assumptions: Assumptions,
    verdict: Verdict,
    lacks_prices: bool,
) -> list[str]:
    sentences = _on_steam_conditions(boilers, assumptions)
    guessed = [boiler for boiler in boilers if log.fuel_assumed[boiler.column]]
    if guessed and len(boilers) > 1:
        fuels = " or ".join(dict.fromkeys(boiler.fuel_name for boiler in guessed))
        holds = "the saving does not hold" if verdict == "saving" else "the verdict may change"
        sentences.append(
            f"The log does not name the fuel of {listed([b.name for b in guessed])}, so {fuels} "
            f"is assumed. If the boilers burn different fuels, {holds}. Give --fuel."
        )
    if lacks_prices:
        sentences.append(prices_wanted([boiler.fuel_name for boiler in boilers]))
    return sentences


def prices_wanted(fuels: Sequence[str]) -> str:
    """The request for a price for each of the boilers' fuels."""
    kinds = list(dict.fromkeys(fuels))
    return (
        f"The boilers burn {' and '.join(kinds)}. Without a price for each fuel, no steam is "
        f'moved between them and no money is shown. Give --price "{kinds[0]}=PRICE" for each.'
    )


def _on_steam_conditions(boilers: Sequence[AuditedBoiler], assumptions: Assumptions) -> list[str]:
    """A sentence if the conditions decide who is trusted: those assumed, or else those given."""
    pressure, feed = assumptions.steam_conditions
    steam = f"steam at {pressure / 1e5 - 1.01325:.3g} barg"
    water = f"feed water at {feed - 273.15:.0f} °C"
    assumed, pressures, feeds = {}, [pressure], [feed]
    if assumptions.pressure is None:
        assumed["--steam-pressure"] = steam
        pressures += OTHER_PRESSURES
    if assumptions.feed_temperature is None:
        assumed["--feed-temperature"] = water
        feeds += OTHER_FEED_TEMPERATURES

    if changing := [b.name for b in boilers if _judged_otherwise(b, assumptions, pressures, feeds)]:
        return [
            f"This depends on an assumption, {' and '.join(assumed.values())}: under other "
            f"conditions the meters of {listed(changing)} are judged otherwise. "
            f"Give {' and '.join(assumed)}."
        ]
    pressures, feeds = [pressure, *OTHER_PRESSURES], [feed, *OTHER_FEED_TEMPERATURES]
    if changing := [b.name for b in boilers if _judged_otherwise(b, assumptions, pressures, feeds)]:
        return [
            f"This depends on {steam} and {water}: under other conditions the meters of "
            f"{listed(changing)} are judged otherwise. Make sure that both figures are right."
        ]
    return []


def _judged_otherwise(
    boiler: AuditedBoiler,
    assumptions: Assumptions,
    pressures: Sequence[float],
    feeds: Sequence[float],
) -> bool:
    """Whether any of these steam conditions change if it is trusted, or if it is left out."""
    stated, error = assumptions.steam_conditions, assumptions.meter_error

    def judgement(conditions: tuple[float, float]) -> tuple[bool, bool]:
        return boiler.is_possible_at(conditions), boiler.doubt_at(conditions, error) is None

    as_stated = judgement(stated)
    return any(
        judgement((pressure, feed)) != as_stated
        for pressure, feed in product(pressures, feeds)
        if feed < saturation_temperature(pressure)
    )
