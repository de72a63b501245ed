"""The state in which a run finds the plant."""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from steamfleet.building.events import Availability, events_of
from steamfleet.building.strategies import assemble
from steamfleet.building.study import Study
from steamfleet.common.strategies import AS_OPERATED, LEAD_LAG
from steamfleet.control.controller import Controller
from steamfleet.errors import SteamfleetWarning
from steamfleet.plant.plant import Plant
from steamfleet.scenario.demand import Profile


class StartingState(NamedTuple):
    """Each boiler's steady flow, and those that give none but are hot."""

    steam: np.ndarray
    standby: np.ndarray


def present_state(study: Study, demand: Profile) -> StartingState:
    """That in which the plant's own sequencer, or an audited plant's operators, would have left it.

    Runs that are set against each other all start from here.
    """
    strategy = LEAD_LAG if study.scenario.operated is None else AS_OPERATED
    as_now = replace(study, scenario=study.scenario.with_values({"control.strategy": strategy}))
    with Plant([boiler.actual for boiler in as_now.boilers]) as plant:
        return steady_state(as_now, demand, assemble(as_now, demand).controller, plant)


def steady_state(
    study: Study, demand: Profile, controller: Controller, plant: Plant
) -> StartingState:
    """That in which the study's strategy would have left the plant.

    A controller that had been running would know how far each running boiler is from its
    model, so the plant is started again until the loads agree with the gas that they take.
    """
    factor = np.ones(len(study.fleet))
    available = Availability(study.names, events_of(study.scenario, demand.duration)).available
    load = float(demand.at(np.zeros(1))[0])
    for _ in range(6):
        steam = controller.steady_loads(load, available, factor)
        ratio = study.system.gas_ratios(plant, steam)
        wrong = (steam > 0) & (np.abs(ratio / factor - 1) > 1e-4)
        if not wrong.any():
            break
        factor = np.where(wrong, ratio.clip(0.5, 2.0), factor)
    for i in np.flatnonzero(np.abs(factor - 1) > 0.3):
        warnings.warn(
            f"Boiler {plant.names[i]!r} burns over 30 % more or less than its model says, "
            "which the controller takes for a faulty meter. Are these this plant's models?",
            SteamfleetWarning,
            stacklevel=2,
        )
    return StartingState(steam, controller.steady_standby(steam, available))
