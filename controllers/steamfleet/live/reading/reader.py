"""From a server's values to `Readings`. A reading that has a fault counts as missing."""

import math
from collections.abc import Mapping

import numpy as np

from steamfleet.building.events import planned_outages
from steamfleet.building.study import Study
from steamfleet.building.systems.wiring import Key
from steamfleet.common.signals import OFF, PRODUCE, STANDBY
from steamfleet.live.link import STATES, Link
from steamfleet.live.reading.contradictions import SETTLING_TIME, Contradictions
from steamfleet.live.reading.doubts import Doubts
from steamfleet.live.reading.readings import Readings, number_in
from steamfleet.live.reading.site_power import SiteMeter
from steamfleet.live.reading.standstill import ALIVE, Standstill
from steamfleet.live.reading.votes import DEMAND
from steamfleet.live.tags import Tag
from steamfleet.live.wire import Value


class Reader:
    """Within it, a state is an array with 1 for true, 0 for false and NaN for not known.

    Readings may disagree for `settling_time` seconds. A check, which reads only once, gives 0.
    """

    def __init__(
        self,
        link: Link,
        study: Study,
        tags: Mapping[Key, Tag],
        settling_time: float = SETTLING_TIME,
    ) -> None:
        self._fleet, self._wiring, self._tags = study.fleet, study.system.wiring, tags
        self._reports_feeding = np.array([("feeding", i) in tags for i in range(len(study.fleet))])
        self._outages = planned_outages(study.scenario)
        self._labels = {key: tag.label for key, tag in tags.items()}
        self._standstill = Standstill(link, tags)
        self._contradictions = Contradictions(self._wiring, settling_time)
        self._doubts = Doubts(self._wiring, settling_time)
        self._site_meter = None
        if study.fleet.sources.on_grid.any():
            self._site_meter = SiteMeter(study, settling_time)

    def judge(
        self, read: Mapping[Key, Value], server_time: float, steady: float, time: float
    ) -> Readings:
        """Check one cycle's values: each alone, then against its past, then against each other.

        `server_time` is the server's date, `steady` a time that never jumps, and `time` the
        scenario's, all in seconds.
        """
        values: dict[Key, float] = {}
        faults: dict[Key, str] = {}
        for key, tag in self._tags.items():
            if isinstance(number := number_in(tag, read[key]), str):
                faults[key] = number
            else:
                values[key] = number

        idle = (self._feeding(values) != 1) | (self._per_boiler(values, "firing_rate") == 0)
        faults |= self._standstill.faults(read, values, idle, server_time, steady)
        values = {key: value for key, value in values.items() if key not in faults}

        readings = self._readings(values, faults, time)
        self._doubts.apply_to(readings, self._labels, steady)
        contradictions = self._contradictions.found_in(readings, steady)
        readings.disagreements += contradictions
        readings.doubt(contradictions)
        if self._site_meter:
            readings.power = self._site_meter.power_in(readings, steady)
        return readings

    def _per_boiler(self, values: Mapping[Key, float], role: str) -> np.ndarray:
        return np.array([values.get((role, i), math.nan) for i in range(len(self._fleet))])

    def _feeding(self, values: Mapping[Key, float]) -> np.ndarray:
        """Whether each boiler feeds. With no signal for that, it does if steam flows."""
        steam = self._per_boiler(values, "steam")
        flowing = np.where(np.isnan(steam), np.nan, steam > self._fleet.lowest / 4)
        feeding = np.where(self._reports_feeding, self._per_boiler(values, "feeding"), flowing)
        stopped = self._per_boiler(values, "running") == 0
        tripped = self._per_boiler(values, "tripped") == 1
        return np.where(stopped | tripped, 0.0, feeding)

    def _readings(self, values: dict[Key, float], faults: dict[Key, str], time: float) -> Readings:
        """The boilers' modes and flows and the demand, from the signals that are sound."""
        running, feeding = self._per_boiler(values, "running"), self._feeding(values)
        tripped = self._per_boiler(values, "tripped") == 1
        out_of_service = (self._per_boiler(values, "available") == 0) | tripped
        for i, begin, end in self._outages:
            out_of_service[i] |= begin <= time < end
        # A boiler under repair may have its panel switched off, so it need not answer.
        shut_down = out_of_service & (running != 1) & (feeding != 1)
        feeding[shut_down] = 0

        # Each line overrules those above it.
        mode = np.where((running == 1) & ~tripped, float(STANDBY), float(OFF))
        mode[np.isnan(running) | np.isnan(feeding)] = np.nan
        mode[feeding == 1] = PRODUCE
        mode[shut_down] = OFF

        steam = self._per_boiler(values, "steam")
        firing_rate = self._per_boiler(values, "firing_rate")
        flows = np.where(feeding == 0, 0.0, self._wiring.flows(steam, firing_rate))
        demand = values.get(DEMAND, math.nan)
        if math.isnan(demand) and (self._wiring.boilers_show_demand or DEMAND not in self._tags):
            demand = float(flows.sum())
        return Readings(
            values=values,
            faults=faults,
            obstacles=[
                f"the {self._tags[key].label} is {fault}"
                for key, fault in faults.items()
                if self._decision_needs(key, feeding, shut_down)
            ],
            demand=demand,
            flows=flows,
            steam=steam,
            gas=self._per_boiler(values, "gas"),
            pressure=self._per_boiler(values, "pressure"),
            firing_rate=firing_rate,
            mode=mode,
            ready=((self._per_boiler(values, "ready") == 1) | (feeding == 1)) & ~tripped,
            tripped=tripped,
            available=~out_of_service,
            in_hand=self._per_boiler(values, "auto") == 0,
            suspect=np.zeros(len(mode), bool),
        )

    def _decision_needs(self, key: Key, feeding: np.ndarray, shut_down: np.ndarray) -> bool:
        """It needs the plant's load, the boilers' states, and the load of each that may feed."""
        role, boiler = key
        if boiler is None:
            return role == self._wiring.load_signal or key == ALIVE
        if role in STATES:
            return not shut_down[boiler]
        return role == self._wiring.flow_signal(boiler) and bool(feeding[boiler] != 0)
