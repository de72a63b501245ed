"""All that the quick model and its search do differently with and without a header."""

import math
import re
from collections.abc import Sequence

import numpy as np

from steamfleet.building.boilers import default_of
from steamfleet.building.house import master_tuning
from steamfleet.building.study import Study
from steamfleet.building.systems.header import HeaderSystem
from steamfleet.common.signals import TAU
from steamfleet.control.baselines.lead_lag import Staging
from steamfleet.control.networks.header_changeover import LEAVE_BAND
from steamfleet.errors import SteamfleetError
from steamfleet.fleet.fleet import Fleet
from steamfleet.identification.firing import lag_and_delay
from steamfleet.locations import library_dir
from steamfleet.plant.house.spec import FiredFMU
from steamfleet.results.totals import BAR
from steamfleet.simulation.tuning.quick_model import layout

SWITCH_PARTS = (0.15, 0.3, 0.5, 0.7, 0.95)
"""The low-pressure switch is tried at these parts of the way from the set-point to the minimum."""
BAND_FACTORS, INTEGRAL_FACTORS = (0.25, 0.35, 0.5, 0.7, 1, 1.5), (0.5, 0.7, 1, 1.5, 3, 6)
"""The master's band and integral time are tried at these multiples of the tuning rule's."""
FEED_FORWARDS = (0.6, 0.8, 1.0, 1.2)


class QuickNetwork:
    """Boilers that each deliver what they are told.

    `header` and `burners` are the structs for the C. It computes `samples_per_step` samples in each
    step, and if it `allows_long_steps`, a step may last several control periods.
    """

    samples_per_step = 1
    allows_long_steps = True

    def __init__(self, boilers: int) -> None:
        self.header, self.burners = np.zeros(1, layout.HEADER), np.zeros(boilers, layout.BURNER)

    def settings(self, staging: Staging) -> dict[str, float]:
        """A value for each of `layout.HEADER_SETTINGS`."""
        return dict.fromkeys(layout.HEADER_SETTINGS, 0.0)

    def settings_to_try(self, with_master: bool) -> dict[str, Sequence[float]]:
        """Fields of `Staging` to search beside the usual ones, with their values."""
        return {}

    def pressure_summary(self, totals: np.void, duration: float) -> dict[str, float]:
        """What the `header` of a summary says of the pressure, from a run's `layout.TOTALS`."""
        return {}


class QuickHeader(QuickNetwork):
    """Boilers on a header. `actual` is the fleet with the models of the plant as it is."""

    allows_long_steps = False  # the pressure needs every sample

    def __init__(self, study: Study, system: HeaderSystem, actual: Fleet) -> None:
        header, house = system.header, system.house
        self._known = header
        self.samples_per_step = actual.substeps
        self.burners = _burners(system, actual)
        droop = default_of(house.header.path, "droop")
        self.header = layout.records(
            layout.HEADER,
            1,
            present=True,
            set_point=header.pressure,
            min_pressure=header.min_pressure,
            max_pressure=header.max_pressure,
            storage=header.own,
            valve_drop=header.drop[header.follows].mean(),
            droop=droop or _number_in_library("Header.mo", r"Real droop\(.*\) ="),
            low_fire_band=_number_in_library("Burner.mo", r"position < least \+"),
        )
        assert house.master is not None
        band, integral_time = master_tuning(study.scenario, house, header)
        self._defaults = {
            "low_pressure": header.low_pressure,
            "proportional_band": band,
            "integral_time": integral_time,
            "feed_forward": default_of(house.master.path, "k_ff") or 0.0,
            "damping": default_of(house.master.path, "T_damp") or 0.0,
        }

    def settings(self, staging: Staging) -> dict[str, float]:
        stated = {name: getattr(staging, name) for name in layout.HEADER_SETTINGS}
        if not self._known.metered:
            stated["feed_forward"] = 0.0
        return self._defaults | {name: x for name, x in stated.items() if x is not None}

    def settings_to_try(self, with_master: bool) -> dict[str, Sequence[float]]:
        """The pressure switch across its range, and the master's tuning around the rule's."""
        header = self._known
        span = header.pressure - header.min_pressure
        switches = [100.0 * round((header.pressure - part * span) / 100) for part in SWITCH_PARTS]
        values: dict[str, Sequence[float]] = {"low_pressure": switches}
        if with_master:
            band, time = header.master_tuning()
            values["proportional_band"] = [max(_two_digits(band * x), 100) for x in BAND_FACTORS]
            values["integral_time"] = [max(_two_digits(time * x), TAU) for x in INTEGRAL_FACTORS]
            if header.metered:
                values["feed_forward"] = FEED_FORWARDS
        return values

    def pressure_summary(self, totals: np.void, duration: float) -> dict[str, float]:
        return {
            "rms_error_bar": math.sqrt(totals["squared_error"] / duration) / BAR,
            "min_bar": (self._known.pressure - float(totals["deepest_dip"])) / BAR,
            "below_min_s": float(totals["time_below_min"]),
        }


def quick_network(study: Study, actual: Fleet) -> QuickNetwork:
    if isinstance(study.system, HeaderSystem):
        return QuickHeader(study, study.system, actual)
    return QuickNetwork(len(actual))


def _burners(system: HeaderSystem, actual: Fleet) -> np.ndarray:
    """A `layout.BURNER` per boiler. A base-loaded one has no lag, and never cuts out."""
    header, fleet = system.header, system.fleet
    lag_decay, cut_out = np.zeros(len(fleet)), np.full(len(fleet), np.inf)
    followers = ((i, b) for i, b in enumerate(system.house.boilers) if isinstance(b, FiredFMU))
    for (i, boiler), model in zip(followers, header.lags, strict=True):
        # One lag stands for lag and dead time. The C's mean over a sample adds half a sample.
        lag = max(sum(lag_and_delay(model)) - TAU / 2, 1.0)
        lag_decay[i] = math.exp(-TAU / lag)
        cut_out[i] = boiler.part.values.get(boiler.part.variable("burner.p_cut_out"), np.inf)
    at_full_gas = actual.curves.steam_for(header.full_gas)
    return layout.records(
        layout.BURNER,
        len(fleet),
        full_steam=np.where(header.follows, at_full_gas, actual.highest),
        storage=header.storage,
        stroke=fleet.own_ramp / fleet.substeps / fleet.highest,
        lag_decay=lag_decay,
        light_time=header.light_time,
        purge_loss=header.purge,
        idle_loss=(actual.curves.no_load_gas / actual.gain).clip(min=0),
        cut_out=cut_out,
        leave_band=LEAVE_BAND * fleet.own_ramp / fleet.highest,
    )


def _number_in_library(file: str, before: str) -> float:
    """The number after the pattern `before` in our own Modelica, for what no FMU gives."""
    path = library_dir() / "House" / file
    found = re.search(before + r"\s*(\d[\d.eE-]*)", path.read_text(encoding="utf-8"))
    if found is None:
        raise SteamfleetError(f"The quick model needs the number after `{before}` in {path}.")
    return float(found[1])


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")
