"""A whole scenario, and the rules that hold between its tables."""

import difflib
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from steamfleet.common.strategies import STRATEGIES
from steamfleet.scenario.boiler import Boiler
from steamfleet.scenario.editing import edited_table
from steamfleet.scenario.fields import (
    Label,
    Name,
    Section,
)
from steamfleet.scenario.frames import with_file_tables
from steamfleet.scenario.grid import Grid
from steamfleet.scenario.header import Header
from steamfleet.scenario.mistakes import validated
from steamfleet.scenario.moments import Date, Zone
from steamfleet.scenario.prices import SteamPrice, currency_of, require_one_currency
from steamfleet.scenario.tables import (
    Control,
    Demand,
    Forecast,
    LeadLag,
    Lookahead,
    Network,
    Operated,
    Output,
    Sensors,
    StatedEvent,
    Trips,
)

MAX_BOILERS = 2000
FORMAT_VERSION = 1


class Scenario(Section):
    """A plant, its demand and its settings, checked and in SI units.

    Get one from `load_scenario`, or from a dictionary with the keys of a scenario's file by
    `Scenario.model_validate(table)`. It cannot be changed: `with_values` gives a changed copy.
    Each attribute is a key or a table of that file, as listed in docs/reference/scenarios.md.

    Attributes:
        name: The title of its reports.
        boilers: One entry for each `[[boiler]]`, as it was stated. Flows are in kg/s. A limit that
            follows from a nameplate or a log is None here.
        demand: The steam that is asked for: `steps` in s and kg/s, or a `file`, with the `start`
            and the `duration` of the run in s.
        events: Trips and outages, one for each `[[event]]`.
        grid: The price of electricity and the limit on import, in W, or None.
        header: The common steam header, with its pressure in Pa (absolute), or None.
        network: Limits on the steam and the fuel of all boilers together, in kg/s.
        control: The `strategy`, the `engine`, and the settings of the controllers.
        lookahead: The settings of the strategy `lookahead`.
        forecast: What `lookahead` knows of the demand to come.
        lead_lag: The settings of the plant's own sequencer.
        operated: How the plant was run, in a scenario that an audit wrote, or None.
        trips: How often boilers trip at random.
        sensors: The noise and the dropouts of the measurements.
        output: The interval, in s, and the format of the time series.
        seed: Fixes the noise and the random trips.
        currency: The label of sums of money.
        unmet_cost: The charge for steam that is not delivered, in money per kg, or None.
        timezone: The zone of the plant's clock, such as "Europe/Rome", or None.
        time_zero: The date of time 0, or None.
        exporter: What turns the Modelica models into FMUs.
        format_version: That of the scenario's file.

    Examples:
        >>> import steamfleet
        >>> scenario = steamfleet.Scenario.model_validate({
        ...     "demand": {"steps": [[0, "3.6 t/h"], ["1 h", "7.2 t/h"]]},
        ...     "boiler": [{"nameplate": {"capacity": "9 t/h", "pressure": "10 barg"}}],
        ... })
        >>> scenario.boilers[0].nameplate.capacity
        2.5
        >>> scenario.demand.steps
        ((0.0, 1.0), (3600.0, 2.0))
    """

    format_version: int = FORMAT_VERSION
    name: Name = "Scenario"
    exporter: Literal["auto", "embedded", "openmodelica"] = "auto"
    seed: Annotated[int, Field(ge=0)] = 0
    timezone: Zone | None = None
    time_zero: Date | None = None
    currency: Label = ""
    unmet_cost: SteamPrice | None = None
    demand: Demand = Field(default_factory=Demand)
    operated: Operated | None = None
    boilers: tuple[Boiler, ...] = Field(alias="boiler")
    events: tuple[StatedEvent, ...] = Field(default=(), alias="event")
    header: Header | None = None
    grid: Grid | None = None
    network: Network = Field(default_factory=Network)
    control: Control = Field(default_factory=Control)
    lookahead: Lookahead = Field(default_factory=Lookahead)
    forecast: Forecast = Field(default_factory=Forecast)
    lead_lag: LeadLag = Field(default_factory=LeadLag)
    trips: Trips = Field(default_factory=Trips)
    sensors: Sensors = Field(default_factory=Sensors)
    output: Output = Field(default_factory=Output)

    @property
    def cover_kept_by(self) -> Literal["operators", "sequencer"] | None:
        """Whose cover for a trip the optimizers keep.

        Returns:
            "operators" for the reserve that an audited log shows, "sequencer" for the standby and
            the reserve under `[lead_lag]`, or None if the price of trips decides.

        Examples:
            >>> import steamfleet
            >>> steamfleet.load_scenario("hybrid").cover_kept_by
            'sequencer'
        """
        if self.control.cover == "priced":
            return None
        if self.operated is not None:
            return "operators"
        reserve = self.lead_lag.reserve
        return "sequencer" if self.lead_lag.standby or reserve not in (0.0, "0 %") else None

    @property
    def _money(self) -> list[object]:
        """The prices and charges that are written in the scenario itself."""
        money: list[object] = [price for boiler in self.boilers for _, price in boiler.tariff]
        if grid := self.grid:
            money += [*(price for _, price in grid.tariff), grid.fee, grid.peak_charge]
        return [*money, self.lead_lag.dead_band]

    @property
    def currency_signs(self) -> list[str]:
        """The signs with which its prices and charges are written.

        Returns:
            Each sign once. Prices in files and in pandas objects are not looked at.

        Examples:
            >>> import steamfleet
            >>> steamfleet.load_scenario("hybrid").currency_signs
            ['€']
        """
        return list(dict.fromkeys(filter(None, map(currency_of, self._money))))

    def with_values(self, values: dict[str, Any]) -> "Scenario":
        """A checked copy of the scenario, with some values changed.

        A path is the keys of the scenario's file joined by dots, such as `"control.strategy"`.
        Boilers go by name, or all at once by `*`. Entries of other lists go by position from 1.
        A new `"demand.file"` or `"demand.steps"` clears all else under `[demand]`, such as the
        start, the duration and the peak, so give those in the same call.

        A pandas Series or DataFrame can stand for a data file, or for the table that names it:
        `"demand"`, `"forecast"`, `"grid.price"`, `"grid.site_load"`, `"grid.co2"`, and a boiler's
        `cost` and `log`. It is copied, and read as the same data in a CSV file would be. Its times
        are its index or a column. Its unit is in its name, as in "Steam [t/h]", or in the key
        `unit`, and is never assumed.

        Args:
            values: The new value for each path. A quantity is a number in SI units, or text with
                its unit, such as "12 t/h". A dictionary replaces a whole table, and None removes a
                key. Files are relative to the working directory.

        Returns:
            The new scenario. This one stays as it is.

        Raises:
            InputError: A path does not exist, or a value is not valid. Faults in the data of a
                file or of a pandas object come to light when the scenario is run.

        Examples:
            >>> import steamfleet
            >>> paper = steamfleet.load_scenario("paper")
            >>> changed = paper.with_values({"demand.duration": "2 h", "boiler.*.min_up": "20 min"})
            >>> changed.demand.duration, changed.boilers[0].min_up
            (7200.0, 1200.0)

            >>> import pandas as pd
            >>> hours = pd.date_range("2025-01-13", periods=3, freq="h")
            >>> steam = pd.Series([9.0, 12.0, 10.5], index=hours, name="Steam [t/h]")
            >>> print(paper.with_values({"demand": steam}).demand.file)
            the Series 'Steam [t/h]'
        """
        return validated(Scenario, edited_table(self, values), Path.cwd(), self.name)

    @model_validator(mode="before")
    @classmethod
    def _pandas_for_a_table(cls, table: Any) -> Any:
        return with_file_tables(table)

    @field_validator("format_version")
    @classmethod
    def _known_format(cls, version: int) -> int:
        if version != FORMAT_VERSION:
            raise ValueError(f"this steamfleet reads format {FORMAT_VERSION}; upgrade it")
        return version

    @field_validator("demand")
    @classmethod
    def _on_the_plants_clock(cls, demand: Demand, info: ValidationInfo) -> Demand:
        """`timezone` is the default of `demand.timezone`, which stays unset so as to follow it."""
        if "timezone" not in demand.model_fields_set:
            demand = demand.model_copy(update={"timezone": info.data.get("timezone")})
            demand.model_fields_set.remove("timezone")
        return demand

    @field_validator("boilers", mode="before")
    @classmethod
    def _counted_and_named(cls, boilers: Any) -> Any:
        if not isinstance(boilers, list | tuple):
            raise ValueError("write each boiler under [[boiler]], with two pairs of brackets")
        if not 1 <= len(boilers) <= MAX_BOILERS:
            raise ValueError(f"has {len(boilers)} boilers; it needs from 1 to {MAX_BOILERS}")
        return [
            {"name": f"B{number}", **boiler} if isinstance(boiler, dict) else boiler
            for number, boiler in enumerate(boilers, 1)
        ]

    @model_validator(mode="after")
    def _one_currency(self) -> Self:
        require_one_currency(self._money)
        return self

    @model_validator(mode="after")
    def _electricity_has_a_price(self) -> Self:
        for boiler in self.boilers:
            if not boiler.is_electric:
                continue
            if "cost" in boiler.model_fields_set:
                raise ValueError(
                    f"the boiler {boiler.name!r} is electric, so it has no `cost` of its own. Give "
                    "that as `price` under [grid]"
                )
            if self.grid is None or self.grid.price is None:
                raise ValueError(
                    f"the boiler {boiler.name!r} is electric, and electricity has no price. Under "
                    '[grid], give price = "80 €/MWh", or price = { file = "prices.csv" }'
                )
        return self

    @model_validator(mode="after")
    def _low_pressure(self) -> Self:
        low = self.lead_lag.low_pressure
        if self.header and low and not self.header.limits[0] <= low < self.header.pressure:
            raise ValueError(
                f"lead_lag.low_pressure is {low / 1e5:.4g} bar absolute; it must lie from the "
                "header's min_pressure up to its pressure"
            )
        return self

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        names: set[str] = set()
        for boiler in self.boilers:
            if boiler.name in names:
                raise ValueError(f"two boilers are named {boiler.name!r}; rename one")
            names.add(boiler.name)
        if STRATEGIES[strategy := self.control.strategy].needs_log and self.operated is None:
            raise ValueError(f"`{strategy}` needs the scenario that `steamfleet audit` writes")
        if self.operated and (self.demand.peak or not self.demand.file):
            raise ValueError("[operated] belongs to the audit's own demand, unscaled; take it out")
        order = self.lead_lag.order
        if not isinstance(order, str):
            left_out = [b.name for b in self.boilers if b.is_electric and b.name not in order]
            if sorted([*order, *left_out]) != sorted(names):
                raise ValueError(
                    "lead_lag.order must name every boiler once; electric ones may be left out"
                )
        for number, event in enumerate(self.events, 1):
            if event.boiler not in names:
                close = difflib.get_close_matches(event.boiler, names, n=3, cutoff=0)
                raise ValueError(
                    f"event {number} names the boiler {event.boiler!r}, and there is none. "
                    f"Did you mean {' or '.join(map(repr, close))}?"
                )
        return self
