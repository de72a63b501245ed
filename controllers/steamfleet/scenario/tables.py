"""The small tables of a scenario. The boilers, the header and the grid have files of their own.

docs/reference/scenarios.md says what each key means.
"""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from steamfleet.common.signals import TAU
from steamfleet.common.strategies import STATIC, STRATEGIES
from steamfleet.scenario.fields import (
    DataFile,
    File,
    FileSection,
    Flow,
    Fraction,
    Power,
    Pressure,
    PressureDifference,
    Section,
    Span,
    Time,
    in_si,
    require_order,
    rising_times,
)
from steamfleet.scenario.moments import TimeOrDate
from steamfleet.scenario.prices import EnergyPrice


def _on_grid(seconds: float) -> float:
    if abs(seconds / TAU - round(seconds / TAU)) > 1e-9:
        raise ValueError(f"must be a multiple of the plant's sample time, {TAU:g} s")
    return seconds


Interval = Annotated[Span, AfterValidator(_on_grid)]


def _reserve(value: Any) -> Any:
    """A flow in kg/s, "largest", or a percentage of the demand, which stays text."""
    if value == "largest":
        return value
    try:
        if isinstance(value, str) and value.strip().endswith("%"):
            return f"{100 * TypeAdapter(Fraction).validate_python(value):.10g} %"
        return TypeAdapter(Flow).validate_python(value)
    except ValidationError:
        raise ValueError(
            'give a flow such as "2 t/h", a part of the demand such as "10 %", or "largest"'
        ) from None


Reserve = Annotated[float | str, BeforeValidator(_reserve)]


class Demand(FileSection):
    steps: Annotated[tuple[tuple[Time, Flow], ...], AfterValidator(rising_times)] | None = None
    file: DataFile | None = None
    start: TimeOrDate = 0.0
    duration: Span | None = None
    peak: Annotated[Flow, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.steps and self.file:
            raise ValueError("give `steps` or `file`, not both")
        return self


class Operated(Section):
    """How the plant was run, on the clock of the demand's file."""

    file: File
    warning: str | None = None
    """The audit's, which `run` and `compare` repeat with their results."""


class Network(Section):
    steam_min: Flow | None = None
    steam_max: Flow | None = None
    gas_min: Flow | None = None
    gas_max: Flow | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        require_order(self, "steam_min", "steam_max")
        require_order(self, "gas_min", "gas_max")
        return self


if TYPE_CHECKING:
    StrategyName = str
else:
    StrategyName = Literal[*STRATEGIES]


class Control(Section):
    strategy: StrategyName = STATIC
    engine: Literal["auto", "reference", "fast"] = "auto"
    solver: Literal["auto", "scip", "couenne"] = "auto"
    period: Interval = 30.0
    cycle: Annotated[int, Field(ge=1)] = 5
    threshold: Flow | None = None
    delta_u: Annotated[Flow, Field(gt=0)] | None = None
    horizon: Annotated[int, Field(ge=2, le=100)] = 8
    gas_limits: Literal["quasi-steady", "full-models"] = "quasi-steady"
    local_mpc: bool = False
    cover: Literal["as-now", "priced"] = "as-now"
    standby: Annotated[int, Field(ge=0)] = 1


class Lookahead(Section):
    step: Annotated[Interval, Field(ge=60)] = 900.0
    horizon: Span | None = None
    reserve: Reserve = 0.0
    time_limit: Span = 10.0

    @model_validator(mode="after")
    def _few_periods(self) -> Self:
        if self.horizon and not 1 <= self.horizon / self.step <= 400:
            raise ValueError("the horizon must be from 1 to 400 steps long")
        return self


class Forecast(FileSection):
    kind: Literal["history", "perfect", "file"] = "history"
    file: DataFile | None = None
    confidence: Annotated[Fraction, Field(ge=0.5)] = 0.98

    @model_validator(mode="before")
    @classmethod
    def _kind_follows_file(cls, table: Any) -> Any:
        if isinstance(table, dict) and "file" in table:
            return {"kind": "file"} | table
        if isinstance(table, dict) and table.get("kind") == "file":
            raise ValueError("name the `file`")
        return table


class LeadLag(Section):
    order: Annotated[
        Literal["merit", "listed", "rotate"] | tuple[str, ...], Field(union_mode="left_to_right")
    ] = "merit"
    stage_up: Annotated[Fraction, Field(gt=0)] = 0.9
    stage_down: Fraction = 0.8
    up_delay: Time = 600.0
    down_delay: Time = 600.0
    shortfall_delay: Time = 0.0
    standby: Annotated[int, Field(ge=0)] = 0
    max_hot: Annotated[int, Field(ge=0)] = 0
    rotate_after: Span = 86_400.0
    reserve: Reserve = 0.0
    import_limit: Power | None = None
    dead_band: EnergyPrice = 0.0
    low_pressure: Pressure | None = None
    proportional_band: PressureDifference | None = None
    integral_time: Annotated[Span, Field(ge=TAU)] | None = None
    feed_forward: Annotated[float, in_si("fraction"), Field(ge=0, le=2)] | None = None
    damping: Annotated[Time, Field(le=600)] | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        require_order(self, "stage_down", "stage_up")
        return self


class Sensors(Section):
    noise: Annotated[Fraction, Field(le=0.1)] = 0.0
    dropout: Fraction = 0.0


class Trips(Section):
    """Random trips. Each boiler trips `mean_time` after its last return, on average."""

    mean_time: Annotated[Span, Field(ge=60)] | None = None
    repair_time: Span = 3600.0


class Output(Section):
    interval: Interval = TAU
    format: Literal["csv", "parquet"] = "csv"


class Event(Section):
    """`time` is in seconds of the run, and negative before it."""

    time: float
    boiler: str
    kind: Literal["trip", "unavailable", "available"]
    planned: bool = True


class StatedEvent(Event):
    time: TimeOrDate  # type: ignore[assignment]
