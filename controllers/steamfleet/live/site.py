"""A scenario made ready for a plant: on its calendar, with the past that the scenario knows."""

import time
import warnings
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import UTC, datetime, tzinfo

import numpy as np

from steamfleet.building.forecasts import forecast_for
from steamfleet.building.study import Study, prepare
from steamfleet.building.tariffs import prices_of
from steamfleet.common.signals import TAU
from steamfleet.common.strategies import STRATEGIES
from steamfleet.control.forecasting.forecast import MEMORY, SPACING, Forecast, LearningForecast
from steamfleet.errors import InputError, SteamfleetWarning
from steamfleet.fleet.sources import Prices
from steamfleet.identification.model import BoilerModel
from steamfleet.live.memory import History
from steamfleet.scenario.calendar import Calendar, calendar_of, whole_of, zone_of
from steamfleet.scenario.demand import MAX_DURATION, Profile, demand_profile
from steamfleet.scenario.moments import date_of
from steamfleet.scenario.prices import PriceFile
from steamfleet.scenario.schema import Scenario
from steamfleet.scenario.series_files import read_files

_NO_DEMAND = Profile(np.zeros(1), np.zeros(1), True, 3600.0, "the plant")


@dataclass(frozen=True)
class Site:
    """A study, with what is needed to run it beside a plant.

    `zero` is the date of the scenario's time 0, in seconds since 1970, and `zone` the plant's.
    `past` has rows of time and demand from the scenario's file. `forecast` has seen nothing yet.
    `first_prices` are those of the start. The fleet's own are renewed as the price files change.
    """

    study: Study
    zero: float
    zone: tzinfo | None
    past: np.ndarray
    forecast: Forecast
    first_prices: Prices

    @property
    def endless(self) -> Profile:
        """What strategies are told of the run: only that it is long."""
        return replace(_NO_DEMAND, duration=MAX_DURATION)

    def local_time(self, date: float) -> datetime:
        """In the plant's zone, or else this computer's."""
        return datetime.fromtimestamp(date, UTC).astimezone(self.zone)

    def forecast_at(
        self, time: float, date: float, history: History, demand: float, fixed_load: float = 0.0
    ) -> Forecast:
        """A new forecast, that knows the past and the present `demand`.

        It is of what remains beside the `fixed_load` of boilers in hand, in kg/s.
        """
        forecast = deepcopy(self.forecast)
        if isinstance(forecast, LearningForecast):
            past = history.before(date, self.past + np.array([date - time, 0.0]))
            forecast.recall(time, np.maximum(past - fixed_load, 0.0))
        forecast.observe(time, self.study.fleet.network.within(max(demand - fixed_load, 0.0)))
        return forecast


def for_a_plant(scenario: Scenario) -> Scenario:
    """The scenario with a header under the plant's PI master, and `fast` for the engine `auto`."""
    values = {"control.engine": "fast"} if scenario.control.engine == "auto" else {}
    values |= {"header.master": "pi"} if scenario.header else {}
    return scenario.with_values(values) if values else scenario


def site_of(
    scenario: Scenario,
    emulated: bool,
    models: Sequence[BoilerModel] | None = None,
    now: float | None = None,
) -> Site:
    """Prepare the scenario. An `emulated` plant lives in the scenario's time, a real one `now`."""
    header = scenario.header
    if header and "master" in header.model_fields_set and header.master != "pi":
        warnings.warn(
            "Ignored here: header.master (a live plant keeps its own PI master).",
            SteamfleetWarning,
            stacklevel=2,
        )
    scenario, now = for_a_plant(scenario), TAU * ((time.time() if now is None else now) // TAU)
    zone = zone_of(scenario)
    has_demand = bool(scenario.demand.file or scenario.demand.steps)
    if scenario.forecast.kind == "perfect" and not (emulated and has_demand):
        raise InputError("No plant has a perfect forecast. Use `history`, or a file.")
    if emulated:
        demand = demand_profile(scenario.demand) if has_demand else _NO_DEMAND
        calendar = calendar_of(scenario)
        zero, past = calendar.zero if calendar else now, _before(demand, 0.0)
    else:
        scenario, zero, past, demand = _on_todays_calendar(scenario, zone, now)
    study = prepare(scenario, models, progress=True)
    if not emulated and read_files(scenario):
        _require_dated_prices(scenario)
        study.fleet.prices.renew(prices_of(scenario, study.boilers, now=now - zero))
    forecast = forecast_for(scenario, demand)
    return Site(study, zero, zone, past, forecast, replace(study.fleet.prices))


def _require_dated_prices(scenario: Scenario) -> None:
    for table, series in read_files(scenario).items():
        if isinstance(table, PriceFile) and series.clock == "none":
            raise InputError(
                f"{table.file.name} has no dates, so its prices would begin anew at each start of "
                "`steamfleet live`.\nUse a file with a date for each price."
            )


def _before(demand: Profile, end: float) -> np.ndarray:
    """Rows of time and demand, for as long before `end` as a forecast looks back."""
    times = end - SPACING * np.arange(MEMORY, 0, -1)
    times = times[(times >= demand.time[0]) & (times <= demand.time[-1])]
    return np.column_stack((times, demand.at(times)))


def _on_todays_calendar(
    scenario: Scenario, zone: tzinfo | None, now: float
) -> tuple[Scenario, float, np.ndarray, Profile]:
    """For a real plant: the scenario, `Site.zero`, `Site.past`, and a dated empty demand.

    The last tells the forecast the calendar. Of the scenario's own demand only a dated file is of
    use, as far as it is the recent past.
    """
    from steamfleet.data.reader import Series

    if STRATEGIES[strategy := scenario.control.strategy].needs_log:
        raise InputError(f"`{strategy}` replays the past, and cannot run a plant.")
    if scenario.time_zero is None:
        moments = [event.time for event in scenario.events if event.kind == "unavailable"]
        moments += [moment for boiler in scenario.boilers for moment, _ in boiler.tariff[1:]]
        moments += [moment for moment, _ in scenario.grid.tariff[1:]] if scenario.grid else []
        if any(not isinstance(moment, str) for moment in moments):
            warnings.warn(
                "Outages and prices at times into the run count from each start of "
                "`steamfleet live`. Give them dates.",
                SteamfleetWarning,
                stacklevel=2,
            )
        scenario = scenario.with_values({"time_zero": datetime.fromtimestamp(now, UTC)})
    assert scenario.time_zero is not None
    first = date_of(scenario.time_zero)
    if first.tzinfo is None and zone is None:
        raise InputError("time_zero is a local time. Give the plant's `timezone` beside it.")
    zero, past = Calendar.at(first, zone).zero, np.zeros((0, 2))
    whole = whole_of(scenario.demand)
    if whole.file and not whole.peak:
        logged = demand_profile(whole)
        origin = logged.series and logged.series.origin
        if origin and (origin.tzinfo or zone):
            shift = Calendar.at(origin, zone).zero - zero
            past = _before(replace(logged, time=logged.time + shift), now - zero)
    origin = datetime.fromtimestamp(zero, UTC).astimezone(zone)
    dated = Series(np.zeros(1), np.zeros(1), origin, 0.0, (), np.ones(1, bool))
    scenario = scenario.model_copy(update={"demand": whole, "operated": None})
    return scenario, zero, past, replace(_NO_DEMAND, series=dated, duration=now - zero + 3600)
