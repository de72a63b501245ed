"""The simulated boiler house: the FMUs of boilers, header and master, stepped together."""

from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np

from steamfleet.plant.faults import Subject
from steamfleet.plant.house import spec as rows
from steamfleet.plant.house.coupling import Coupling, Feeder
from steamfleet.plant.house.fired import open_fired
from steamfleet.plant.house.parts import Running
from steamfleet.plant.house.probes import open_header, probe_boiler, probe_header
from steamfleet.plant.house.sharing import Lit, common_rates
from steamfleet.plant.house.spec import BURNING, FIRE, P_HEADER, POSITION, FiredFMU, House
from steamfleet.plant.plant import Plant
from steamfleet.plant.spec import GAS, MODE, PRODUCE, STEAM

_MASTER = ("p", "q_meter", "capacity", "q_bias", "q_min", "q_max")
GAS_MARGIN = 0.02
"""The master keeps this fraction under a gas main's limit, since biases shift gas unevenly."""


class HeaderPlant(Plant):
    """A boiler's steam in `inputs` is what it gave in the last step, and `told` what it was told.

    Before a step, set `demand`, and `fire`: each boiler's firing rate, or under the plant's master
    its bias. The master reads `readings`, the pressure and the steam meter. `header` holds the
    pressure, the part of the demand that is served, and the kg gone without and vented.
    """

    widths = rows.N_INPUTS, rows.N_OUTPUTS

    def __init__(self, house: House) -> None:
        self._house = house
        self._fired = {i: b for i, b in enumerate(house.boilers) if isinstance(b, FiredFMU)}
        self._feeders = {i: Feeder(probe_boiler(b, house.pressure)) for i, b in self._fired.items()}
        self._coupling = Coupling(probe_header(house.header, house.pressure))
        self._most_fire = {i: 1.0 for i, b in self._fired.items() if b.boiler.is_electric}
        """Each electric boiler's highest firing rate, as its power limiter is set."""
        self._based = [i for i in range(len(house.boilers)) if i not in self._fired]
        super().__init__(
            [b.boiler if isinstance(b, FiredFMU) else b for b in house.boilers],
            {i: partial(open_fired, boiler) for i, boiler in self._fired.items()},
        )
        self.header, self._header_inputs = np.zeros(5), np.zeros(2)
        self._rate, self._master_inputs = np.zeros(1), np.zeros(len(_MASTER))
        self._master: Running | None = None
        with ExitStack() as stack:
            stack.push(self._open)
            self._header = open_header(house.header, self._header_inputs, self.header)
            stack.callback(self._header.close)
            if house.master:
                ports = (_MASTER, self._master_inputs), (("fire",), self._rate)
                self._master = Running(Subject("The plant master"), house.master, *ports)
                stack.callback(self._master.close)
            self._open = stack.pop_all()
        self._cells: Any = self.inputs.reshape(-1).data
        self._rows: list[list[float]] = []
        self._feeding: dict[int, Feeder] = {}
        self.has_master = self._master is not None
        self.demand, self.readings = 0.0, (house.pressure, 0.0)
        self.fire = [0.0] * len(house.boilers)

    def start(self, steam: np.ndarray, standby: np.ndarray | bool = False) -> None:
        """The header is at its set-point, and each boiler above it by its valve's drop."""
        pressure = self._house.pressure
        for i, feeder in self._feeders.items():
            self.inputs[i, P_HEADER] = pressure + feeder.drop(float(steam[i]))
        super().start(steam, standby)
        self._rows, self._feeding = self.outputs.tolist(), {}
        self.told = np.array(steam, float)
        self._asked: list[float | None] = [None] * len(steam)
        self._connect(steam)

        self._header_inputs[:] = total = float(steam.sum())
        self._header.start({"p_start": pressure})
        self._coupling.begin(pressure)
        self.readings = pressure, total
        if self._master:
            fired = sum(self._fired[i].capacity * self._rows[i][POSITION] for i in self._feeding)
            capacity = sum(self._fired[i].capacity for i in self._feeding) or 1.0
            start = {"q_start": fired + self._base, "q_meter_start": total}
            self._master.start(start | {"fire_start": fired / capacity})

    def apply(self, steam: np.ndarray, mode: np.ndarray, tripped: np.ndarray) -> None:
        before = self.inputs[:, MODE].tobytes()
        super().apply(steam, mode, tripped)
        self.told = self.inputs[:, STEAM].copy()
        if self._based or self.inputs[:, MODE].tobytes() != before:
            self._connect(np.zeros(len(steam)))

    def step(self, time: float) -> None:
        cells, outputs, feeding, fire = self._cells, self._rows, self._feeding, self.fire
        rate = electric_rate = 0.0
        if self._master and self._most_fire and self._has_electric_lit():
            rate, electric_rate = self._master_step_with_electric(time)
        elif self._master:
            rate = electric_rate = self._master_step(time)
        for i, feeder in feeding.items():
            feeder.predict(outputs[i])
        pressure = self._coupling.solve(self._valves, self._base, self.demand)
        inflow = self._base
        for i, feeder in feeding.items():
            inflow += feeder.flow
            cells[rows.N_INPUTS * i + STEAM] = feeder.flow
            cells[rows.N_INPUTS * i + FIRE] = rate + fire[i]
            self._asked[i] = rate + fire[i] if outputs[i][BURNING] else None
        for i, most in self._most_fire.items():
            if i in feeding:
                cells[rows.N_INPUTS * i + FIRE] = min(electric_rate + fire[i], most)
        for i in self._fired:
            cells[rows.N_INPUTS * i + P_HEADER] = pressure

        for step in self._steps:
            step(time)
        self._header_inputs[0], self._header_inputs[1] = inflow, self.demand
        self._header.step(time)

        self._rows = outputs = self.outputs.tolist()
        for i, feeder in feeding.items():
            feeder.correct(outputs[i])
        self._coupling.correct(self.header.item(0), inflow, self.demand)

    def _set_limiter(self, i: int, most_steam: float) -> None:
        super()._set_limiter(i, most_steam)
        if fired := self._fired.get(i):
            self._most_fire[i] = float(np.interp(most_steam, fired.loads, fired.rates))

    def _connect(self, steady: np.ndarray) -> None:
        """Take in who is on the header. Those that are new there have the flows `steady`."""
        modes, before = self.inputs[:, MODE].tolist(), self._feeding
        self._feeding = {i: feeder for i, feeder in self._feeders.items() if modes[i] == PRODUCE}
        for i in self._feeding.keys() - before.keys():
            self._feeders[i].begin(self._rows[i], float(steady[i]))
        self._valves = list(self._feeding.values())
        self._base = sum(self.inputs.item(i, STEAM) for i in self._based) + 0.0

    def _master_step(self, time: float) -> float:
        """What a burner at a limit could not take of its last command, the others make up for."""
        assert self._master is not None
        capacity = biased = least = gas = 0.0
        for i in self._feeding:
            if self._rows[i][BURNING]:
                boiler, last = self._fired[i], self._asked[i]
                capacity += boiler.capacity
                refused = 0.0 if last is None else min(max(last, boiler.least), 1) - last
                biased += boiler.capacity * (self.fire[i] + refused)
                least += boiler.capacity * boiler.least
                gas += boiler.full_gas
        most, base = capacity, self._base
        if gas and self._house.gas_max < np.inf:
            most = min(max(capacity * self._gas_room() / gas, least), capacity)
        self._master_inputs[:] = *self.readings, capacity, base + biased, base + least, base + most
        self._master.step(time)
        return self._rate.item(0)

    def _has_electric_lit(self) -> bool:
        return any(i in self._feeding and self._rows[i][BURNING] for i in self._most_fire)

    def _master_step_with_electric(self, time: float) -> tuple[float, float]:
        """The firing rates of the boilers that burn fuel, and of the electric ones.

        The master is told what the limiters and the gas main leave, so that it does not wind up.
        """
        assert self._master is not None
        fuelled: list[Lit] = []
        electric: list[Lit] = []
        full_gas = 0.0
        for i in self._feeding:
            if self._rows[i][BURNING]:
                boiler = self._fired[i]
                lit = Lit(boiler.capacity, self.fire[i], boiler.least, self._most_fire.get(i, 1.0))
                if i in self._most_fire:
                    electric.append(lit)
                else:
                    fuelled.append(lit)
                    full_gas += boiler.full_gas
        most_fuelled = sum(lit.capacity for lit in fuelled)
        if fuelled and self._house.gas_max < np.inf:
            least_fuelled = sum(lit.capacity * lit.least for lit in fuelled)
            allowed = most_fuelled * self._gas_room() / full_gas
            most_fuelled = min(max(allowed, least_fuelled), most_fuelled)
        capacity = sum(lit.capacity for lit in fuelled + electric)
        least = sum(lit.capacity * lit.least for lit in fuelled + electric)
        most = most_fuelled + sum(lit.capacity * lit.most for lit in electric)
        base = self._base
        self._master_inputs[:] = *self.readings, capacity, base, base + least, base + most
        self._master.step(time)
        return common_rates(capacity * self._rate.item(0), fuelled, electric, most_fuelled)

    def _gas_room(self) -> float:
        """The kg/s that the gas main leaves for the burners that follow the master."""
        others = sum(
            row[GAS]
            for i, row in enumerate(self._rows)
            if i not in self._feeding and i not in self._electric
        )
        return (1 - GAS_MARGIN) * self._house.gas_max - others
