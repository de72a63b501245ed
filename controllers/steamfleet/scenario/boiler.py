"""The `[[boiler]]` table."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from steamfleet.scenario.fields import (
    File,
    Flow,
    Name,
    Positive,
    Price,
    Ramp,
    Section,
    Span,
    require_order,
)

Role = Literal["steam", "gas", "pressure", "feedwater", "gas_request", "gas_total", "mode", "ready"]
Order = Annotated[int, Field(ge=1, le=12)]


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
    cost: Price = 1.0
    must_run: bool = False

    model: str | None = None
    modelica: File | None = None
    fmu: File | None = None
    parameters: dict[str, bool | int | float | str] = Field(default_factory=dict)
    deviation: dict[str, Positive] = Field(default_factory=dict)
    arx: Orders | None = None

    ports: dict[Role, PortMap] = Field(default_factory=dict)
    loops: dict[str, float] = Field(default_factory=dict)
    gas_density: Positive | None = None
    heating_value: Positive | None = None
    step_size: Span | None = None
    solver: str | None = None
    interface: Literal["co-simulation", "model-exchange"] | None = None
    timeout: Span = 60.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_order(self, "steam_min", "steam_max")
        require_order(self, "gas_min", "gas_max")
        if self.fmu and (self.model or self.modelica):
            raise ValueError("give `fmu` or a Modelica `model`, not both")
        if self.fmu and (self.steam_min is None or self.steam_max is None):
            raise ValueError("a boiler from an FMU needs steam_min and steam_max")
        return self
