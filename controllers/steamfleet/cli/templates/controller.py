"""A controller to start from. Compare it with steamfleet's own:

steamfleet compare scenario.toml --extra controller.py:Cascade
"""

import numpy as np

import steamfleet
from steamfleet import Command

HEADROOM = 0.85
"""Another boiler feeds once those before it would be loaded beyond this."""


class Cascade:
    """Takes the cheapest boilers that cover the demand, and keeps the next one hot."""

    def __init__(self, boilers: list[steamfleet.Boiler]) -> None:
        self.boilers = boilers
        self.order = sorted(range(len(boilers)), key=lambda i: full_load_cost(boilers[i]))
        self.switched = np.full(len(boilers), -np.inf)  # when each last joined or left

    def step(self, measured: steamfleet.Measurements, demand: float) -> Command:
        """Called every 10 s. It decides once a period, and holds its command in between."""
        if measured.time == 0:
            self.command = Command(steam=measured.steam)
        if measured.time % self.boilers[0].period == 0:
            self.command = self.decide(measured, demand)
        return self.command

    def decide(self, measured: steamfleet.Measurements, demand: float) -> Command:
        boilers, time, last = self.boilers, measured.time, self.command.steam
        steam = last * (measured.ready & ~measured.tripped)
        self.switched[steam != last] = time

        wanted, spare = self.choose(measured, steam > 0, demand)
        capacity = sum(boilers[i].steam_max for i in wanted if measured.ready[i])
        flows, modes = [], []
        for i, boiler in enumerate(boilers):
            move = boiler.ramp_at(last[i] / (last.sum() or 1.0)) * boiler.period
            if i in wanted and measured.ready[i]:
                target = min(max(demand * boiler.steam_max / capacity, least(boiler)), most(boiler))
                reached = min(max(target, steam[i] - move), steam[i] + move)
                flow = reached if steam[i] > 0 else least(boiler)  # it joins at its least load
            elif measured.available[i] and capacity < demand:
                flow = steam[i]  # it stays until the others can take over
            else:
                flow = steam[i] - move if steam[i] - move > least(boiler) else 0.0
            hot = i in wanted or i == spare
            flows.append(flow)
            modes.append(Command.PRODUCE if flow else Command.STANDBY if hot else Command.OFF)
            if (flow > 0) != (steam[i] > 0):
                self.switched[i] = time
        return Command(steam=flows, mode=modes)

    def choose(
        self, measured: steamfleet.Measurements, feeding: np.ndarray, demand: float
    ) -> tuple[list[int], int | None]:
        """The boilers that should feed, and the spare. It keeps outages and minimum times."""
        wanted: list[int] = []
        free: list[int] = []
        for i in self.order:
            boiler, since = self.boilers[i], measured.time - self.switched[i]
            if measured.available[i] and (feeding[i] or since >= boiler.min_down):
                held = boiler.must_run or (feeding[i] and since < boiler.min_up)
                (wanted if held else free).append(i)
        while free and HEADROOM * sum(self.boilers[i].steam_max for i in wanted) < demand:
            wanted.append(free.pop(0))
        return wanted, free[0] if free else None


def full_load_cost(boiler: steamfleet.Boiler) -> float:
    """Money per kg of steam."""
    return boiler.price * (boiler.model.gain + boiler.model.bias / boiler.steam_max)


def least(boiler: steamfleet.Boiler) -> float:
    """A little inside the limits, which leaves the burner room to hold the pressure."""
    return 1.05 * boiler.steam_min


def most(boiler: steamfleet.Boiler) -> float:
    return 0.98 * boiler.steam_max
