"""The `[[boiler]]` table."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from steamfleet.common.fuels import ELECTRIC, FUELS, Basis, Fuel
from steamfleet.errors import InputError
from steamfleet.scenario import electric
from steamfleet.scenario.fields import (
    DataFile,
    File,
    FileSection,
    Flow,
    Fraction,
    Mass,
    Name,
    Positive,
    PressureDifference,
    Price,
    Ramp,
    Section,
    Span,
    Time,
    in_si,
    require_order,
)
from steamfleet.scenario.prices import Cost, Money, Tariff, tariff_of

Role = Literal["steam", "gas", "pressure", "feedwater", "gas_request", "gas_total", "mode", "ready"]
Order = Annotated[int, Field(ge=1, le=12)]
CURVE_POINTS = 10
"""The Modelica boiler holds two more: one at no load, and one beyond the last."""


def _fuel(name: object) -> str:
    known = (*FUELS, "electricity")
    if str(name).strip().lower() not in known:
        raise ValueError(
            f"{name!r} is none of {', '.join(map(repr, known))}. For another fuel, give the "
            "boiler's `heating_value` and `co2`"
        )
    return str(name).strip().lower()


def _turndown(value: object) -> object:
    """Data sheets write 5:1 or 1:5."""
    if isinstance(value, str) and value.count(":") == 1:
        least, most = sorted(float(part) for part in value.split(":"))
        return most / least if least else None
    return value


def _curve(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    """Data sheets list the loads in either order."""
    if not 2 <= len(points) <= CURVE_POINTS:
        raise ValueError(
            f"give one efficiency, or 2 to {CURVE_POINTS} pairs of load and efficiency, as in "
            '[["25 %", "91 %"], ["100 %", "92 %"]]'
        )
    for (low, at_low), (high, at_high) in pairwise(sorted(points)):
        if high - low < 1e-3:
            raise ValueError(f"the load {100 * low:g} % is given twice")
        if high / at_high <= low / at_low:
            raise ValueError(
                f"it would burn no more at {100 * high:g} % load than at {100 * low:g} %. "
                "Each pair is a load, and then its efficiency"
            )
    return points


def _no_percentage(value: object) -> object:
    if isinstance(value, int | float) and 30 <= value <= 111:
        raise ValueError(f'write it as "{value:g} %" or as {value / 100:g}')
    return value


def _is_list(value: object) -> str:
    return "list" if isinstance(value, list | tuple) else "one"


FuelName = Annotated[str, BeforeValidator(_fuel)]
Load = Annotated[float, in_si("fraction"), Field(gt=0, le=1.25)]
Efficiency = Annotated[
    float, Field(ge=0.3, le=1.11), BeforeValidator(_no_percentage), in_si("fraction")
]
Efficiencies = Annotated[
    Annotated[Efficiency, Tag("one")]
    | Annotated[tuple[tuple[Load, Efficiency], ...], AfterValidator(_curve), Tag("list")],
    Discriminator(_is_list),
]


class Nameplate(Section):
    capacity: Annotated[Flow, Field(gt=0)]
    pressure: Annotated[float, in_si("pressure")]
    turndown: Annotated[float, BeforeValidator(_turndown), Field(gt=1, le=100)] = 4.0
    efficiency: Efficiencies = 0.9
    fuel: FuelName | None = None
    feed_temperature: Annotated[float, in_si("temperature")] | None = None
    no_load_loss: Annotated[Fraction, Field(le=0.3)] = 0.02
    basis: Basis | None = None

    @property
    def points(self) -> list[tuple[float, float]]:
        """Pairs of load and efficiency, by rising load."""
        stated = self.efficiency
        return sorted(stated) if isinstance(stated, tuple) else [(1.0, stated)]

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.basis == "higher" and "efficiency" not in self.model_fields_set:
            raise ValueError("give the `efficiency` that is on the higher heating value")
        if self.basis == "higher" and any(efficiency > 1 for _, efficiency in self.points):
            raise ValueError("on the higher heating value, no efficiency is above 100 %")
        return self


def _electric_nameplate(plate: Nameplate, power: tuple[float, bool] | None) -> Nameplate:
    """With an electric boiler's defaults, and the capacity that `electric.stated_power` stands for.

    The defaults still count as not stated, so that a scenario which is written out has none.
    """
    stated = plate.model_fields_set
    defaults = {
        key: value for key, value in electric.NAMEPLATE_DEFAULTS.items() if key not in stated
    }
    plate = Nameplate.model_construct(stated, **dict(plate) | defaults)
    if any(efficiency > 1 for _, efficiency in plate.points):
        raise ValueError("no electric boiler has an efficiency above 100 %")
    if power is None:
        return plate
    import numpy as np

    from steamfleet.data.steam import heat_per_kg, usual_feed_temperature

    watts, is_heat = power
    if watts <= 0:
        raise ValueError("nameplate.capacity must be above 0")
    load, efficiency = np.array(plate.points).T
    heat = watts if is_heat else watts * float(np.interp(1.0, load, efficiency))
    try:
        feed = plate.feed_temperature or usual_feed_temperature(plate.pressure)
        return plate.model_copy(update={"capacity": heat / heat_per_kg(plate.pressure, feed)})
    except InputError as error:
        raise ValueError(f"nameplate: {str(error).splitlines()[0]} Give it with its unit") from None


class LogColumn(Section):
    column: str | int | None = None
    unit: str | None = None
    totaliser: bool | None = None


class Log(FileSection):
    file: DataFile
    steam: LogColumn = Field(default_factory=LogColumn)
    fuel: LogColumn = Field(default_factory=LogColumn)
    pressure: LogColumn | None = None
    basis: Basis | None = None

    @model_validator(mode="after")
    def _columns_apart(self) -> Self:
        if self.column is not None or self.unit is not None:
            raise ValueError('name each column apart, as in log.steam = { column = "FT1" }')
        return self


class Start(Section):
    """A start from cold."""

    time: Time = 0.0
    gas: Mass = 0.0
    cooling_time: Span | None = None
    standby_gas: Flow = 0.0
    wear: Money = 0.0


class Burner(Section):
    """On a header. What is left out stays as it is in Modelica."""

    stroke_time: Annotated[Span, Field(ge=1, le=7200)] | None = None
    lag: Annotated[Time, Field(le=150)] | None = None
    purge: Annotated[Time, Field(le=900)] | None = None


class PortMap(Section):
    variable: str
    unit: str | None = None


class Orders(Section):
    """The structure of (8)."""

    n_f: Order = 3
    n_b: Order = 2
    n_k: Annotated[int, Field(ge=1, le=60)] = 1


class Boiler(Section):
    name: Name
    steam_min: Flow | None = None
    steam_max: Flow | None = None
    gas_min: Flow | None = None
    gas_max: Flow | None = None
    ramp: Ramp | None = None
    cost: Cost = 1.0
    cost_basis: Basis | None = None
    must_run: bool = False
    min_up: Time = 0.0
    min_down: Time = 0.0
    start: Start | None = None
    burner: Burner | None = None
    valve_drop: Annotated[PressureDifference, Field(le=10e5)] | None = None
    fuel: FuelName = "natural gas"
    co2: Price | None = None

    nameplate: Nameplate | None = None
    log: Log | None = None
    model: str | None = None
    modelica: File | None = None
    fmu: File | None = None
    parameters: dict[str, bool | int | float | str] = Field(default_factory=dict)
    deviation: dict[str, Positive] = Field(default_factory=dict)
    arx: Orders | None = None

    ports: dict[Role, PortMap] = Field(default_factory=dict)
    loops: dict[str, float] = Field(default_factory=dict)
    gas_density: Annotated[float, in_si("density"), Field(gt=0)] | None = None
    heating_value: Annotated[float, in_si("specific_energy"), Field(ge=1e5)] | None = None
    step_size: Span | None = None
    solver: str | None = None
    interface: Literal["co-simulation", "model-exchange"] | None = None
    timeout: Span = 60.0

    @property
    def is_electric(self) -> bool:
        return ((self.nameplate and self.nameplate.fuel) or self.fuel) == "electricity"

    @property
    def fuel_properties(self) -> Fuel:
        if self.is_electric:
            return ELECTRIC
        return FUELS[(self.nameplate and self.nameplate.fuel) or self.fuel]

    @property
    def tariff(self) -> Tariff:
        """Pairs of time and price, as quoted. There are none for a file."""
        return tariff_of(self.cost)

    @model_validator(mode="wrap")
    @classmethod
    def _electric(cls, table: Any, validate: Callable[[Any], Self]) -> Self:
        """Take an electric boiler's powers and energies, and give it its own defaults."""
        power = None
        if isinstance(table, Mapping) and electric.is_electric_table(table):
            table = electric.with_powers_in_si(table)
            plate = table.get("nameplate")
            if isinstance(plate, Mapping) and (
                power := electric.stated_power(plate.get("capacity"))
            ):
                table["nameplate"] = {**plate, "capacity": 1.0}  # until the rest of it is valid
        boiler = validate(table)
        if boiler.is_electric and boiler.nameplate:
            object.__setattr__(boiler, "nameplate", _electric_nameplate(boiler.nameplate, power))
        return boiler

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_order(self, "steam_min", "steam_max")
        require_order(self, "gas_min", "gas_max")
        if self.fmu and (self.model or self.modelica):
            raise ValueError("give `fmu` or a Modelica `model`, not both")
        if sum(kind is not None for kind in (self.fmu, self.nameplate, self.log)) > 1:
            raise ValueError("give one of `fmu`, `nameplate` and `log`")
        if self.fmu and (self.steam_min is None or self.steam_max is None):
            raise ValueError("a boiler from an FMU needs steam_min and steam_max")
        if self.is_electric and not (self.nameplate or self.log or self.steam_max):
            raise ValueError(
                'an electric boiler needs a size, as in nameplate = { capacity = "3 MW", '
                'pressure = "10 barg" }'
            )
        stated_twice = "fuel" in self.model_fields_set and self.nameplate and self.nameplate.fuel
        if stated_twice and self.is_electric != (self.fuel == "electricity"):
            raise ValueError("`fuel` and `nameplate.fuel` differ: give one of them")
        return self
