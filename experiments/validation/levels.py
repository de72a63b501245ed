"""What each level of `lookahead` contributes, found by bypassing it.

It reaches below the public API, to put the controller together without one level at a time.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace

import steamfleet
from steamfleet.building.study import prepare
from steamfleet.control.baselines.lead_lag import LeadLag, Staging
from steamfleet.control.baselines.shared_loading import SharedLoading
from steamfleet.control.controller import Controller
from steamfleet.control.estimation.observer import Observer
from steamfleet.control.high_level.dispatch import within_gas_limits
from steamfleet.control.interface import Command
from steamfleet.control.levels import MediumLevel, Situation, Window
from steamfleet.control.medium_level.shares import Shares
from steamfleet.control.networks.direct import DirectNetwork
from steamfleet.fleet.fleet import Fleet
from steamfleet.results.saving import full_cost, running_cost
from steamfleet.scenario.demand import demand_profile
from steamfleet.simulation.comparison import Comparison
from steamfleet.simulation.runner import Run


class SharesAlone(MediumLevel[Observer]):
    """The cheapest loads within the steady limits, applied at once: no MPC, and no tube."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self._shares = fleet, Shares(fleet)

    def load(self, now: Situation, window: Window, observer: Observer) -> Command:
        fleet, factor, loads = self.fleet, now.costs.factor, self._shares.loads(now, window)
        line = factor * fleet.gain, float((factor * fleet.no_load_gas) @ window.on)
        limits, slope = (window.floor, window.ceiling), self._shares.slope
        loads = within_gas_limits(loads, slope, limits, now.demand, line, fleet.gas_bounds)
        return Command(loads, window.on)


BYPASSES: dict[str, Callable[[Controller], Controller]] = {
    "all levels": lambda c: c,
    "no MPC": lambda c: Controller(c.high_level, DirectNetwork(c.fleet, SharesAlone(c.fleet))),
    "no MPC, and loads by capacity": lambda c: Controller(
        c.high_level, DirectNetwork(c.fleet, SharedLoading(c.fleet, c.fleet.highest))
    ),
    "a sequencer with one standby in place of the plan": lambda c: Controller(
        LeadLag(c.fleet, Staging(standby=1)), c.network
    ),
}
CASES: dict[str, tuple[str, dict[str, object]]] = {
    "factory": ("factory", {}),
    "boilerhouse": ("boilerhouse", {"demand.start": "3d", "demand.duration": "2d"}),
    "paper, against a gas limit": ("paper", {"network.gas_max": 2.6, "control.engine": "fast"}),
}


def main() -> None:
    warnings.simplefilter("ignore")
    print("case | controller | fuel, wear and heat, % | with unmet steam, % | violations")
    for case, (name, values) in CASES.items():
        scenario = steamfleet.load_scenario(name)
        scenario = scenario.with_values(values | {"control.strategy": "lookahead"})
        study, demand = prepare(scenario), demand_profile(scenario.demand)
        start, whole = Comparison(study, demand).start, None
        for label, bypass in BYPASSES.items():
            run = Run(study, demand, 0.0, start=start)
            run.assembly = replace(run.assembly, controller=bypass(run.assembly.controller))
            summary = run.simulate()
            whole = whole or summary
            more = (100 * (cost(summary) / cost(whole) - 1) for cost in (running_cost, full_cost))
            print(case, label, *(f"{x:+.2f}" for x in more), summary["limit_violations"], sep=" | ")


if __name__ == "__main__":
    main()
