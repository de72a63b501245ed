"""The forecast that a scenario asks for."""

import warnings
from dataclasses import fields

import numpy as np

from steamfleet.building.series import stretch_of
from steamfleet.control.forecasting import forecast
from steamfleet.control.forecasting.history_forecast import HistoryForecast
from steamfleet.data.formats.frame import Frame
from steamfleet.data.options import ReadOptions
from steamfleet.errors import InputError, SteamfleetWarning
from steamfleet.fleet.grid import Course
from steamfleet.scenario.calendar import start_of
from steamfleet.scenario.demand import Profile
from steamfleet.scenario.prices import SeriesFile
from steamfleet.scenario.schema import Scenario

_ABOUT_THE_PLANT = ("steam_pressure", "feed_temperature", "timezone", "date_order", "decimal")


def forecast_label(scenario: Scenario) -> str:
    settings = scenario.forecast
    if settings.kind != "file" or settings.file is None:
        return settings.kind
    return settings.file.name if isinstance(settings.file, Frame) else f"file {settings.file.name}"


def forecast_for(scenario: Scenario, demand: Profile) -> forecast.Forecast:
    settings = scenario.forecast
    if settings.kind == "perfect":
        return forecast.PerfectForecast(demand.at)
    count = min(int(-demand.time[0] / forecast.SPACING), forecast.MEMORY)
    before = demand.at(-forecast.SPACING * np.arange(count, 0, -1))
    if settings.kind == "history":
        return HistoryForecast(before, settings.confidence)
    time, flow = _read(scenario, demand)
    known = before[len(before) - min(int(-time[0] / forecast.SPACING), len(before)) :]
    return forecast.FileForecast(known, settings.confidence, lambda at: np.interp(at, time, flow))


def site_load_before(scenario: Scenario, duration: float) -> Course | None:
    """What the site's load file holds from before a run of this duration, in W.

    A live plant, whose duration is infinite, has only its meter.
    """
    stated = scenario.grid.site_load if scenario.grid else None
    if not isinstance(stated, SeriesFile) or duration == np.inf:
        return None
    times, values, _ = stretch_of(scenario, stated, None)  # only its past is needed
    past = times < 0
    return Course(times[past], values[past]) if past.any() else None


def _read(scenario: Scenario, demand: Profile) -> tuple[np.ndarray, np.ndarray]:
    """The file on the run's clock, and on the demand's scale."""
    from steamfleet.data.reader import load_scaled, read_series

    settings, source = scenario.forecast, demand.series
    assert settings.file is not None
    # A forecast with no options of its own is taken to be written like the demand.
    stated = {f.name for f in fields(ReadOptions) if getattr(settings, f.name) is not None}
    like_demand = _ABOUT_THE_PLANT if stated else [f.name for f in fields(ReadOptions)]
    if isinstance(settings.file, Frame):
        like_demand = [key for key in like_demand if key not in settings.file.own_options]
    options = settings.read_options(
        **{key: getattr(scenario.demand, key) for key in like_demand if key not in stated}
    )
    if source is not None and scenario.demand.peak:
        series = load_scaled(settings.file, options, source.scale)
    else:
        series = read_series(settings.file, options)
    for note in series.notes:
        warnings.warn(f"Forecast: {note}", SteamfleetWarning, stacklevel=2)

    shift = 0.0
    if source is not None and source.origin and series.origin:
        ours, theirs = series.origin, source.origin
        if not (ours.tzinfo and theirs.tzinfo):
            ours, theirs = ours.replace(tzinfo=None), theirs.replace(tzinfo=None)
        shift = (
            (ours - theirs).total_seconds()
            if not ours.tzinfo
            else ours.timestamp() - theirs.timestamp()
        )
    elif not (series.origin or (source and source.origin)):
        shift = series.first_time - (source.first_time if source else 0.0)
    time = series.time + shift - start_of(scenario.demand)
    if time[0] > 900 or time[-1] < demand.duration - 3600:
        raise InputError(
            f"The forecast {settings.file} covers {time[0] / 3600:.4g} to {time[-1] / 3600:.4g} h "
            f"of a run from 0 to {demand.duration / 3600:.4g} h.\n"
            "Give one on the demand's clock that covers the run, or shorten --duration."
        )
    return time, series.values
