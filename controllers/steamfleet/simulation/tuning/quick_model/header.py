"""What the quick model is told of a header, and the settings that there are to tune on one."""

import math
from collections.abc import Sequence

import numpy as np

from steamfleet.building.boilers import default_of
from steamfleet.building.house import master_tuning
from steamfleet.building.study import Study
from steamfleet.building.systems.header import HeaderSystem
from steamfleet.common.signals import TAU
from steamfleet.control.baselines.lead_lag import Staging
from steamfleet.fleet.fleet import Fleet
from steamfleet.identification.firing import lag_and_delay
from steamfleet.plant.house.spec import FiredFMU


def settings_to_try(study: Study, with_master: bool) -> dict[str, Sequence[float]]:
    """The pressure switch across its range, and the master's tuning around the rule's."""
    header = study.fleet.header
    if header is None:
        return {}
    room = header.pressure - header.min_pressure
    parts = (0.15, 0.3, 0.5, 0.7, 0.95)
    values = {"low_pressure": [100.0 * round((header.pressure - x * room) / 100) for x in parts]}
    if with_master:
        band, time = header.master_tuning()
        values["proportional_band"] = _round(band * np.array((0.25, 0.35, 0.5, 0.7, 1, 1.5)), 100)
        values["integral_time"] = _round(time * np.array((0.5, 0.7, 1, 1.5, 3, 6)), TAU)
        if header.metered:
            values["feed_forward"] = [0.6, 0.8, 1.0, 1.2]
    return dict(values)


def _round(values: np.ndarray, least: float) -> list[float]:
    return [max(float(f"{value:.2g}"), least) for value in values.tolist()]


class QuickHeader:
    """`figures` and the rows of `boilers` are as in house.h. With no header they are zero.

    `actual` is the fleet with the models of the plant as it is.
    """

    def __init__(self, study: Study, actual: Fleet) -> None:
        self.figures, self.boilers = np.zeros(5), np.zeros((len(actual), 8))
        self._usual = [0.0] * 5
        if not isinstance(study.system, HeaderSystem):
            return
        header, house, fleet = study.system.header, study.system.house, study.fleet
        assert house.master is not None
        fade, cut_out = np.zeros(len(fleet)), np.full(len(fleet), np.inf)
        followers = ((i, b) for i, b in enumerate(house.boilers) if isinstance(b, FiredFMU))
        for (i, boiler), lag in zip(followers, header.lags, strict=True):
            fade[i] = math.exp(-TAU / max(sum(lag_and_delay(lag)) - TAU / 2, 1.0))
            cut_out[i] = boiler.part.values.get("burner.p_cut_out", np.inf)
        drop = header.drop[header.follows].mean()
        self.figures[:] = (
            header.pressure,
            header.min_pressure,
            header.max_pressure,
            header.own,
            drop,
        )
        stroke = fleet.own_ramp / fleet.substeps / fleet.highest
        self.boilers = np.column_stack([
            np.where(header.follows, actual.curves.steam_for(header.full_gas), actual.highest),
            header.storage, stroke, fade, header.light_time, header.purge,
            (actual.curves.no_load_gas / actual.gain).clip(min=0), cut_out,
        ])  # fmt: skip
        self._metered = header.metered
        stock = [default_of(house.master.path, name) or 0.0 for name in ("k_ff", "T_damp")]
        self._usual = [header.low_pressure, *master_tuning(study.scenario, house, header), *stock]

    def rule(self, staging: Staging) -> list[float]:
        """The header's part of `Rule`."""
        if not self.figures[0]:
            return self._usual
        stated = (
            staging.low_pressure, staging.proportional_band, staging.integral_time,
            staging.feed_forward if self._metered else 0.0, staging.damping,
        )  # fmt: skip
        return [b if a is None else a for a, b in zip(stated, self._usual, strict=True)]

    def summary(self, totals: np.ndarray, duration: float) -> dict[str, float]:
        squares, dip, below = totals.tolist()
        return {
            "rms_error_bar": math.sqrt(squares / duration) / 1e5,
            "min_bar": (self.figures.item(0) - dip) / 1e5,
            "below_min_s": below,
        }
