"""The `[header]` table."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from steamfleet.scenario.fields import File, Pressure, Section, Span, in_si
from steamfleet.units import ATMOSPHERE

LOWEST, HIGHEST = 1.2e5, 140e5
"""The steam tables end a little beyond these."""
BELOW, ABOVE, LEAST_BAND = 0.1, 0.15, 0.25e5
"""The usual limits lie these parts of the gauge pressure from it, and at least this many Pa."""


class Header(Section):
    pressure: Pressure
    min_pressure: Pressure | None = None
    max_pressure: Pressure | None = None
    volume: Annotated[float, in_si("volume"), Field(ge=0.01)] | None = None
    master: Literal["predictive", "pi"] = "predictive"
    steam_meter: Annotated[bool, Field(strict=True)] = True
    response_time: Annotated[Span, Field(ge=5, le=600)] | None = None
    modelica: File | None = None

    @property
    def limits(self) -> tuple[float, float]:
        """Where the users go short, and where the safety valves lift."""
        gauge = self.pressure - ATMOSPHERE
        return (
            self.min_pressure or self.pressure - max(BELOW * gauge, LEAST_BAND),
            self.max_pressure or self.pressure + max(ABOVE * gauge, LEAST_BAND),
        )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        low, high = self.limits
        given = f"{low / 1e5:.4g}, {self.pressure / 1e5:.4g} and {high / 1e5:.4g} bar absolute"
        for key in ("pressure", "min_pressure", "max_pressure"):
            if not LOWEST <= (value := getattr(self, key) or self.pressure) <= HIGHEST:
                raise ValueError(
                    f"{key} is {value / 1e5:.4g} bar absolute, outside 1.2 to 140 bar. Give it "
                    'with its unit, as in "10 barg"'
                )
        if not LOWEST <= low < self.pressure < high <= HIGHEST:
            raise ValueError(
                "min_pressure, pressure and max_pressure must rise, between 1.2 and 140 bar; "
                f'they are {given}. "bar" is absolute, and "barg" is gauge'
            )
        return self
