"""What the controller needs from the way in which steam reaches the users."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from steamfleet.control.estimation.observer import Observer
from steamfleet.control.interface import Command, Measurements
from steamfleet.control.levels import HeaderState, MediumLevel, RunningBoilers, Situation, Window
from steamfleet.fleet.fleet import Fleet


class Network(ABC):
    """Supplies one controller's observer and change-over, and turns a window into a command.

    At each sample the controller calls `listen`, or the first time `take_over`. Once a period it
    then calls `follow` (on a live plant), `observe`, `change_over` and `load`. Last comes `adjust`.
    """

    fleet: Fleet
    medium_level: MediumLevel[Any]
    observer: Observer
    most_steam: np.ndarray | None = None
    """What an import limit lets each boiler make. The controller sets it before `observe`."""

    @abstractmethod
    def take_over(self, measured: Measurements, demand: float) -> RunningBoilers:
        """Start the observer from the first sample, and return who feeds in it."""

    @abstractmethod
    def listen(self, measured: Measurements, demand: float, substep: int, told: np.ndarray) -> None:
        """Take in a sample that is `substep` samples into a period, under the flows `told`."""

    @abstractmethod
    def follow(self, measured: Measurements, told: RunningBoilers) -> RunningBoilers:
        """Who really feeds, and how much, on a plant that may not have done as it was `told`."""

    @abstractmethod
    def observe(
        self, measured: Measurements, before: RunningBoilers, on: np.ndarray
    ) -> tuple[float, HeaderState | None]:
        """Update the observer. Returns the demand to decide for, and a header's state.

        `before` is the last period's decision, and `on` those of its boilers that still feed.
        """

    @abstractmethod
    def change_over(self, now: Situation, wanted: np.ndarray, least: np.ndarray | None) -> Window:
        """Let boilers join and leave on the way to `wanted`. `least` is that of the `Choice`."""

    @abstractmethod
    def load(self, now: Situation, window: Window, running: RunningBoilers) -> Command:
        """The period's flows for the boilers `running`. The controller fills in the modes."""

    @abstractmethod
    def adjust(
        self, measured: Measurements, substep: int, command: Command, running: RunningBoilers
    ) -> Command:
        """This sample's command: `command` itself, or a new one with other flows.

        Where the next period is to go on from other flows, it sets `running.steam` to them.
        """


def as_measured(fleet: Fleet, measured: Measurements, changed: np.ndarray) -> RunningBoilers:
    """Who feeds by the set-points in force, or else by the steam meters.

    `changed` is when each last joined or left, for a plant that does not say.
    """
    flows = measured.steam if measured.set_point is None else measured.set_point
    if measured.changed is not None:
        changed = measured.changed.copy()
    return RunningBoilers(flows > 0, modelled_flows(fleet, flows) * (flows > 0), changed)


def modelled_flows(fleet: Fleet, flows: np.ndarray) -> np.ndarray:
    """`flows` within their limits. A boiler that does not feed is modelled at its least load."""
    return np.where(flows > 0, flows.clip(fleet.least_command, fleet.steam_max), fleet.lowest)
