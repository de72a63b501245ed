"""The `[grid]` table: what electricity costs, and how much the site may draw."""

from typing import Annotated

from pydantic import Field

from steamfleet.scenario.boiler import Cost
from steamfleet.scenario.fields import Power, Section
from steamfleet.scenario.prices import EnergyPrice, PeakCharge


class Grid(Section):
    price: Cost | None = None
    fee: EnergyPrice = 0.0
    limit: Annotated[Power, Field(gt=0)] | None = None
    peak_charge: PeakCharge | None = None
    peak_so_far: Power = 0.0
    site_load: Power = 0.0
    co2: str | None = None
    published: str = "13:00"

    @property
    def tariff(self) -> tuple[tuple[float | str, float | str], ...]:
        """Pairs of time and price, as quoted."""
        if self.price is None:
            return ()
        return self.price if isinstance(self.price, tuple) else ((0.0, self.price),)
