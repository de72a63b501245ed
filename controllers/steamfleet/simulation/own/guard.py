"""What stands between a user's strategy and the run."""

import inspect
from copy import copy
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from steamfleet.building.forecasts import forecast_for
from steamfleet.building.study import Study
from steamfleet.control.forecasting.forecast import Forecast
from steamfleet.control.interface import Advice, Command, Measurements
from steamfleet.errors import InputError, RunError
from steamfleet.scenario.demand import Profile
from steamfleet.simulation.own.boilers import PublishedPrices, known_boilers
from steamfleet.simulation.own.commands import checked
from steamfleet.simulation.own.strategy import OwnStrategy, users_traceback
from steamfleet.threads import users_blas_threads

_READINGS = tuple(field.name for field in fields(Measurements))


class Guarded:
    """A `Strategy` that shares no array with the user's, and checks all that it returns."""

    def __init__(
        self, own: OwnStrategy, study: Study, demand: Profile, forecast: Forecast | None = None
    ) -> None:
        """A `forecast` that is given has already seen the present demand."""
        self._name, self._names, self._fleet = own.name, study.names, study.fleet
        self.forecast: Forecast | None = None
        takes = _parameters(own.make)
        offered: dict[str, Any] = {"network": study.fleet.network} if "network" in takes else {}
        if "import_limit" in takes:
            offered["import_limit"] = study.fleet.grid.limit if study.fleet.grid else np.inf
        if "forecast" in takes:
            self.forecast = forecast or forecast_for(study.scenario, demand)
            if forecast is None:
                self._observe(0.0, float(demand.at(np.zeros(1))[0]))
            offered["forecast"] = _OfLists(self.forecast)
        self._prices = PublishedPrices(study.fleet.prices)
        boilers = known_boilers(study, self._prices)
        try:
            with users_blas_threads():
                self._strategy = own.make(boilers, **offered)
            self._step = self._strategy.step
        except (Exception, SystemExit) as error:
            raise self._failure("as it was made, before 0 s", error) from error

    def step(self, measured: Measurements, demand: float) -> Command:
        self._prices.now = time = measured.time
        self._observe(time, demand if demand == demand else float(np.nansum(measured.steam)))
        readings = Measurements(*(copy(getattr(measured, name)) for name in _READINGS))
        try:
            with users_blas_threads():
                command = self._step(readings, demand)
        except (Exception, SystemExit) as error:
            raise self._failure(f"at {time:.10g} s of simulated time", error) from error
        try:
            return checked(command, self._names, self._fleet.steam_max)
        except InputError as error:
            code = getattr(self._step, "__code__", None)
            place = f'\n  File "{code.co_filename}", line {code.co_firstlineno}' if code else ""
            raise RunError(
                f"The strategy {self._name!r} gave a malformed command at {time:.10g} s of "
                f"simulated time. {error}{place}"
            ) from None

    def advice(self) -> Advice | None:
        """That of the user's strategy, if it gives any."""
        try:
            with users_blas_threads():
                advice = getattr(self._strategy, "advice", lambda: None)()
        except (Exception, SystemExit) as error:
            raise self._failure("in `advice`", error) from error
        if advice is None:
            return None
        try:
            goal = checked(advice.goal, self._names, self._fleet.steam_max)
            start = advice.next_start
            if start is not None:
                start = range(len(self._names)).index(start[0]), float(start[1])
            return Advice(goal, str(advice.reason), start)
        except (InputError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise RunError(
                f"The strategy {self._name!r} gave no sound steamfleet.Advice: {error}"
            ) from None

    def _observe(self, time: float, demand: float) -> None:
        if self.forecast is not None:
            self.forecast.observe(time, self._fleet.network.within(demand))

    def _failure(self, when: str, error: BaseException) -> RunError:
        return RunError(f"The strategy {self._name!r} failed {when}:\n{users_traceback(error)}")


class _OfLists:
    """The forecast, for leads that need not be an array."""

    def __init__(self, forecast: Forecast) -> None:
        self._forecast = forecast

    def observe(self, time: float, demand: float) -> None:
        """The simulation has done so."""

    def predict(self, leads: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        return self._forecast.predict(np.array(leads, float, ndmin=1))


def _parameters(make: Any) -> set[str]:
    try:
        return set(inspect.signature(make).parameters)
    except ValueError:
        return set()
