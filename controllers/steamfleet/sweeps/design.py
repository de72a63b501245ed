"""Which runs a sweep is made of: every point of a grid, for every random sample."""

import itertools
import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np

from steamfleet import units
from steamfleet.data.formats.frame import is_pandas
from steamfleet.errors import InputError
from steamfleet.results.saving import BASELINE
from steamfleet.scenario.editing import FUEL_PRICE_KEYS
from steamfleet.scenario.frames import TAKES_DATA, with_mentions
from steamfleet.scenario.moments import as_text
from steamfleet.scenario.prices import peak_charge_of, quote
from steamfleet.scenario.schema import Scenario

MAX_RUNS = 200_000
DEFAULT_SAMPLES = 100
EVERY_BOILER = "boiler.*."
STRATEGY = "control.strategy"

Values = dict[str, Any]


@dataclass(frozen=True)
class Variant:
    """Runs of one `sample` share their random values, their noise and their trips."""

    sample: int
    values: Values


@dataclass(frozen=True)
class Design:
    grid_keys: tuple[str, ...]
    random_keys: tuple[str, ...]
    variants: list[Variant]


def make_design(
    scenario: Scenario,
    grid: Mapping[str, Sequence[Any]],
    random: Mapping[str, Sequence[Any]],
    samples: int | None,
    seed: int,
) -> Design:
    """In `random`, a tuple is a uniform range and a list is a choice. `*` draws for each boiler."""
    if samples is None:
        samples = DEFAULT_SAMPLES if random else 1
    if samples < 1 or seed < 0:
        raise InputError("A sweep needs at least one sample, and a seed of 0 or more.")
    if not (grid or random or samples > 1):
        raise InputError("There is nothing to sweep. Give --grid, --random or --samples.")
    axes = {key: _listed(key, values) for key, values in grid.items()}
    if (count := samples * math.prod(map(len, axes.values()))) > MAX_RUNS:
        raise InputError(f"The sweep has {count:,} runs, and the limit is {MAX_RUNS:,}.")
    draws = {
        each: _Draw(scenario, each, spread)
        for key, spread in random.items()
        for each in _for_each_boiler(scenario, key)
    }
    for key in axes.keys() & (draws.keys() | random.keys()):
        raise InputError(f"{key} is both on the grid and random. Choose one.")
    variants = []
    for sample in range(samples):
        drawn = {key: draw(_stream(seed, sample, key)) for key, draw in draws.items()}
        if samples > 1 or random:
            drawn.setdefault("seed", int(_stream(seed, sample, "seed").integers(2**31)))
        for point in itertools.product(*axes.values()):
            variants.append(Variant(sample, drawn | dict(zip(axes, point, strict=True))))
    return Design(tuple(axes), tuple(draws), variants)


def with_strategies(
    scenario: Scenario,
    grid: Mapping[str, Sequence[Any]],
    random: Mapping[str, Sequence[Any]],
    names: Sequence[str],
    baseline: str | None,
) -> Mapping[str, Sequence[Any]]:
    """The grid with these strategies on it. With no others there, the baseline joins them, and
    the strategy that the scenario states."""
    if STRATEGY in random:
        raise InputError(f"With strategies of your own, put {STRATEGY} on the grid.")
    if STRATEGY in grid:
        listed = _listed(STRATEGY, grid[STRATEGY])
    else:
        stated = [scenario.control.strategy] * ("strategy" in scenario.control.model_fields_set)
        listed = [*stated, baseline or BASELINE]
    return {**grid, STRATEGY: [*(name for name in names if name not in listed), *listed]}


def _stream(seed: int, sample: int, key: str) -> np.random.Generator:
    """One per value, so that more samples or more keys change none of the others."""
    return np.random.default_rng([seed, sample, zlib.crc32(key.encode())])


def _for_each_boiler(scenario: Scenario, key: str) -> list[str]:
    if not key.startswith(EVERY_BOILER):
        return [key]
    tail = key.removeprefix(EVERY_BOILER)
    of_fuel = tail.partition(".")[0] in FUEL_PRICE_KEYS
    return [f"boiler.{x.name}.{tail}" for x in scenario.boilers if not (of_fuel and x.is_electric)]


def _listed(key: str, values: Any) -> list[Any]:
    if isinstance(values, str) or not hasattr(values, "__len__") or not len(values):
        raise InputError(f"{key} needs a list of values, and has {values!r}.")
    if _is_one_series(key, values):
        raise InputError(f"{key} needs a list of values. Put the pandas object in a list.")
    plain = [
        str(v) if isinstance(v, PurePath) else v.item() if isinstance(v, np.generic) else v
        for v in values
    ]
    return list({repr(value): value for value in as_text(with_mentions(plain))}.values())


def _is_one_series(key: str, values: Any) -> bool:
    """Whether a pandas object is the data for the key, and not a list of values such as costs."""
    if not (is_pandas(values) and key.rpartition(".")[2] in ("file", *TAKES_DATA)):
        return False
    return values.ndim > 1 or values.index.dtype.kind in "mM" or key in ("demand", "forecast")


class _Draw:
    def __init__(self, scenario: Scenario, key: str, spread: Sequence[Any]) -> None:
        self._choices = None if isinstance(spread, tuple) else _listed(key, spread)
        if self._choices is None:
            ends, self._unit = _ends(key, spread)
            if len(ends) != 2 or ends[0] > ends[1]:
                raise InputError(f"{key}: a range is a low and a high value, and it is {spread!r}.")
            for end in spread:
                scenario.with_values({key: end})
            self._low, self._high = ends
            self._whole = not self._unit and _takes_whole_numbers(scenario, key, *ends)

    def __call__(self, stream: np.random.Generator) -> Any:
        if self._choices is not None:
            return self._choices[stream.integers(len(self._choices))]
        if self._whole:
            return int(stream.integers(int(self._low), int(self._high), endpoint=True))
        number = float(stream.uniform(self._low, self._high))
        return f"{number:.6g} {self._unit}" if self._unit else number


def _ends(key: str, spread: Sequence[Any]) -> tuple[list[float], str]:
    """The numbers and their unit. It is empty for SI units; prices, peak charges and CO2 keep one
    that a reader knows."""
    if key == "grid.peak_charge":
        return _peak_charges(spread)
    if key == "grid.co2":
        gram_per_kwh = units.conversion("g/kWh", "emission_factor")[0]
        return [_si(key, end) / gram_per_kwh for end in spread], "g/kWh"
    prices = [quote(end) for end in spread if _is_price(end)]
    if not prices:
        return [_si(key, end) for end in spread], ""
    if len(prices) < len(spread) or len({(price.kind, price.size) for price in prices}) > 1:
        raise InputError(f"{key}: give both ends of a range of prices per the same unit.")
    return [price.amount for price in prices], f"/{prices[0].unit}"


def _peak_charges(spread: Sequence[Any]) -> tuple[list[float], str]:
    try:
        charges = [peak_charge_of(str(end)) for end in spread]
    except ValueError as error:
        raise InputError(f"grid.peak_charge: {error}") from None
    if len(months := {months for _, months in charges}) > 1:
        raise InputError("grid.peak_charge: give both ends of the range per year, or per month.")
    return [1e3 * per_watt for per_watt, _ in charges], "/kW/month" if months == {1} else "/kW/year"


def _is_price(value: Any) -> bool:
    try:
        return isinstance(value, str) and bool(quote(value))
    except ValueError:
        return False


def _si(key: str, value: Any) -> float:
    unit = str(value).lstrip("+-0123456789. ") if isinstance(value, str) else ""
    try:
        return units.quantity(value, units.kind_of(unit) or "fraction")
    except InputError:
        raise InputError(f"{key}: {value!r} is not a number that can end a range.") from None


def _takes_whole_numbers(scenario: Scenario, key: str, low: float, high: float) -> bool:
    try:
        scenario.with_values({key: low + (high - low) / math.pi})
    except InputError as error:
        if "integer" in str(error):
            return True
        raise
    return False
