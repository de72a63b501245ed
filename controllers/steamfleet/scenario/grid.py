"""The `[grid]` table: what electricity costs, and how much the site may draw."""

import re
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    field_validator,
    model_validator,
)

from steamfleet import units
from steamfleet.data.market import Kind
from steamfleet.scenario.fields import TABLE, Power, Section, in_si
from steamfleet.scenario.moments import as_text, repeat_of
from steamfleet.scenario.prices import (
    Cost,
    EnergyPrice,
    PeakCharge,
    SeriesFile,
    Tariff,
    quote,
    tariff_of,
)

ALWAYS = "always"
"""As `published`: every price is known from the start."""
DAY_AHEAD = "13:00"
"""About when Europe's markets publish the next day's prices."""
_MOST_CO2 = 3 / 3.6e6
"""In kg/J. This is 3 kg/kWh, more than twice that of lignite."""


class LoadFile(SeriesFile):
    kind: ClassVar[Kind] = "power"


class Co2File(SeriesFile):
    kind: ClassVar[Kind] = "co2"


def _form(value: Any) -> str:
    return TABLE if isinstance(value, dict | SeriesFile) else "one"


def _without_co2(value: Any) -> Any:
    """Bills write "300 g CO2/kWh"."""
    return re.sub(r"(?i) ?co[2₂][ -]?(?:eq?)?", "", value) if isinstance(value, str) else value


def _published(value: Any) -> str:
    text = str(as_text(value)).strip()
    if text != ALWAYS:
        if not re.fullmatch(r"\d\d?:\d\d(?::\d\d)?", text):
            raise ValueError(f'give a local time of day, such as "13:00", or "{ALWAYS}"')
        repeat_of(text)
    return text


Co2Factor = Annotated[float, in_si("emission_factor"), BeforeValidator(_without_co2), Field(ge=0)]


class Grid(Section):
    """`fee` is money per J, and `co2` is in kg/J."""

    price: Cost | None = None
    fee: EnergyPrice = 0.0
    limit: Annotated[Power, Field(gt=0)] | None = None
    peak_charge: PeakCharge | None = None
    peak_so_far: Power = 0.0
    site_load: Annotated[
        Annotated[Power, Tag("one")] | Annotated[LoadFile, Tag(TABLE)], Discriminator(_form)
    ] = 0.0
    co2: (
        Annotated[
            Annotated[Co2Factor, Tag("one")] | Annotated[Co2File, Tag(TABLE)], Discriminator(_form)
        ]
        | None
    ) = None
    published: Annotated[str, BeforeValidator(_published)] = DAY_AHEAD

    @property
    def tariff(self) -> Tariff:
        """Pairs of time and price, as quoted. There are none for a file."""
        return () if self.price is None else tariff_of(self.price)

    @field_validator("co2")
    @classmethod
    def _possible(cls, co2: Any) -> Any:
        if isinstance(co2, float) and co2 > _MOST_CO2:
            raise ValueError(
                f"no grid emits {co2 / units.conversion('g/kWh', 'emission_factor')[0]:.4g} g/kWh. "
                'Give it with its unit, as in "300 g/kWh"'
            )
        return co2

    @field_validator("price")
    @classmethod
    def _by_energy(cls, price: Any) -> Any:
        for _, stated in () if price is None else tariff_of(price):
            if stated != 0 and quote(stated).kind != "energy":
                raise ValueError(f'{stated!r}: electricity is priced by energy, as in "80 €/MWh"')
        return price

    @model_validator(mode="after")
    def _room_under_the_limit(self) -> Self:
        if self.limit and isinstance(self.site_load, float) and self.site_load > self.limit:
            raise ValueError(
                f"the site_load of {self.site_load / 1e6:g} MW is above the limit of "
                f"{self.limit / 1e6:g} MW. The limit is on all that the site draws"
            )
        return self
