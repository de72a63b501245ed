"""The flows at which the FMUs agree at the end of a step. No FMU is ever rolled back.

Each FMU's pressure at the end of the step is predicted as a function of its flow, from its step
test and from how far the last prediction was out. The header's pressure is then the root of one
falling function: what the valves pass, less what the header takes. Since the flows belong to the
end of the step, they cannot chatter between boilers.

It works on plain floats, which are quicker than NumPy at these sizes.
"""

import math
from bisect import bisect
from collections.abc import Sequence

import numpy as np

from steamfleet.plant.house.probes import BoilerTest, HeaderTest
from steamfleet.plant.house.spec import DP_VALVE, Q_VALVE, SLOPE
from steamfleet.plant.spec import GAS, PRESSURE, TAU

TRIES, PASSES = 100, 30
CLOSE = 20.0
"""Pressures that are this many Pa apart agree."""
OTHER_VALVE = 0.03
"""A valve that passes this fraction more or less than in its test is taken to have changed."""


class Feeder:
    """One boiler and its valve, as the header sees them. `row` is always the boiler's outputs."""

    __slots__ = (
        "_drift", "_fall", "_flows", "_miss", "_opening", "_slopes", "_start", "_test", "_xs",
        "flow", "free",
    )  # fmt: skip

    def __init__(self, test: BoilerTest) -> None:
        self._test, self._fall = test, TAU / test.storage
        self._tabulate(1.0)

    def drop(self, flow: float) -> float:
        """Across the valve, as it was tested."""
        return float(np.interp(flow, self._test.flows, self._test.drops)) if flow > 0 else 0.0

    def begin(self, row: Sequence[float], flow: float) -> None:
        """It is steady at this flow, or about to join with none."""
        self.flow, self._miss = flow, 0.0
        if row[SLOPE] != row[SLOPE] and flow > 0:
            self._miss = self._fall * flow - TAU * self._test.first * row[GAS]

    def predict(self, row: Sequence[float]) -> None:
        """Find `free`, its pressure at the end of the step if it gave no steam."""
        slope, self._start = row[SLOPE], row[PRESSURE]
        if slope == slope:
            self._drift = TAU * slope + self._fall * self.flow
        else:
            self._drift = TAU * self._test.first * row[GAS]
        self.free = self._start + self._drift + self._miss

    def passes(self, header: float) -> float:
        """Set `flow` for this pressure of the header. Returns by how much it falls per Pa."""
        x = self.free - header
        if x <= 0:
            self.flow = 0.0
            return 0.0
        j = bisect(self._xs, x) - 1
        self.flow = self._flows[j] + self._slopes[j] * (x - self._xs[j])
        return self._slopes[j]

    def correct(self, row: Sequence[float]) -> None:
        """Learn from the step that has just ended."""
        self._miss = row[PRESSURE] - self._start - self._drift + self._fall * self.flow
        drops, flows, drop = self._test.drops, self._test.flows, row[DP_VALVE]
        if drops[1] < drop < drops[-1] and flows[(j := bisect(drops, drop)) - 1] > 0:
            part = (drop - drops[j - 1]) / (drops[j] - drops[j - 1])
            opening = row[Q_VALVE] / (flows[j - 1] + part * (flows[j] - flows[j - 1]))
            if abs(opening - self._opening) > OTHER_VALVE * self._opening:
                self._tabulate(max(opening, 0.0))

    def _tabulate(self, opening: float) -> None:
        """The flow by x, the valve's drop plus the boiler's fall. The last piece goes on."""
        flows = opening * np.array(self._test.flows)
        xs = self._test.drops + self._fall * flows
        slopes = np.diff(flows) / np.maximum(np.diff(xs), 1e-300)
        self._opening, self._xs = opening, xs[:-1].tolist()
        self._flows, self._slopes = flows.tolist(), slopes.tolist()


class Coupling:
    def __init__(self, test: HeaderTest) -> None:
        curves = np.array((np.array(test.mass) / TAU, test.served, test.lost))
        slopes = np.diff(curves) / np.diff(test.pressure)
        self._edges = test.pressure[1:-1]
        self._pieces = np.vstack((test.pressure[:-1], curves[:, :-1], slopes)).T.tolist()

    def begin(self, pressure: float) -> None:
        self._pressure, self._miss, self._early = pressure, 0.0, 0.0
        self._stored = self._takes(pressure, 0.0)[2]

    def solve(self, feeders: Sequence[Feeder], given: float, demand: float) -> float:
        """The header's pressure at the end of the step. `given` is the base-loaded steam.

        Where users go short or valves lift, what leaves the header changes within the step. That
        is allowed for by following its curves through the step, and solving again.
        """
        taken, _, stored = self._takes(self._pressure, demand)
        self._early, leaving = 0.0, taken - stored
        for _ in range(PASSES):
            p, now_leaving = self._root(feeders, given - self._miss - self._early, demand)
            if not self._early and abs(now_leaving - leaving) <= 1e-9 * leaving:
                break
            inflow = given - self._miss + sum(feeder.flow for feeder in feeders)
            end = self._follow(inflow, demand)
            if abs(end - p) < CLOSE:
                break
            self._early = inflow - self._takes(end, demand)[0] + self._stored
        return p

    def correct(self, pressure: float, inflow: float, demand: float) -> None:
        """Learn from the step that has just ended at this pressure."""
        taken, _, stored = self._takes(pressure, demand)
        if self._early:
            expected = self._follow(inflow - self._miss, demand)
            self._miss += self._takes(expected, demand)[0] - taken
        else:
            self._miss = inflow - taken + self._stored
        self._pressure, self._stored = pressure, stored

    def _root(self, feeders: Sequence[Feeder], given: float, demand: float) -> tuple[float, float]:
        """The pressure, and the flow that leaves the header at it.

        Newton's method, which is exact on each straight piece, and halving where it strays.
        """
        p, low, high = self._pressure, 0.0, math.inf
        for _ in range(TRIES):
            taken, slope, stored = self._takes(p, demand)
            excess = given + self._stored - taken
            for feeder in feeders:
                slope += feeder.passes(p)
                excess += feeder.flow
            move = excess / slope
            if -1e-4 < move < 1e-4:
                break
            low, high = (p, high) if move > 0 else (low, p)
            p = p + move if low < p + move < high else (low + min(high, 2 * p)) / 2
        return p, taken - stored

    def _follow(self, inflow: float, demand: float) -> float:
        """The pressure after a step at this inflow: an exponential on each straight piece."""
        p, left, edges = self._pressure, 1.0, self._edges
        j = bisect(edges, p)
        for _ in self._pieces:
            at, _, served, lost, storing, serving, losing = self._pieces[j]
            leaving = serving * demand + losing
            rate = (inflow - served * demand - lost - leaving * (p - at)) / storing
            decay, way = max(leaving / storing, 1e-9), 1 if rate > 0 else -1
            move = -rate * math.expm1(-decay * left) / decay
            k = j + (way - 1) // 2
            if not (0 <= k < len(edges) and way * (p + move - edges[k]) > 0 and rate):
                return p + move
            left += math.log1p(-min(decay * (edges[k] - p) / rate, 1 - 1e-12)) / decay
            p, j = edges[k], j + way
        return p

    def _takes(self, p: float, demand: float) -> tuple[float, float, float]:
        """The flow that would fill an empty header to `p` in a step and feed what leaves it, the
        slope of that flow, and the part of it that is stored."""
        at, stored, served, lost, storing, serving, losing = self._pieces[bisect(self._edges, p)]
        stored += storing * (p - at)
        leaving = serving * demand + losing
        return stored + served * demand + lost + leaving * (p - at), storing + leaving, stored
