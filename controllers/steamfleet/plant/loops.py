"""A bare boiler coupled to the FMU of our Modelica PI loops."""

from collections.abc import Mapping

from steamfleet.errors import InputError
from steamfleet.fmi.description import read_fmu
from steamfleet.fmi.parameters import start_values
from steamfleet.plant import tuning
from steamfleet.plant.device import Device, Signals
from steamfleet.plant.ports import Binding
from steamfleet.plant.roles import ROLES
from steamfleet.plant.spec import BoilerFMU

LOOPS = "SteamFleet.Controls.BoilerLoops"
COLD = 1.2e5
"""A boiler that starts below this pressure (Pa) does not show its set-point."""

_LOOP_PORTS = ("pressure", "steam", "gas", "gas_request", "feedwater")
_FROM_THE_RUN = ("q_s_start", "q_g_start")


class LoopedBoiler:
    """The boiler goes first and the loops second, since they sample at the end of a step.

    The pair is therefore the same as one model of both: the coupling adds no delay.
    """

    def __init__(self, boiler: Device, spec: BoilerFMU) -> None:
        from steamfleet.export import build_fmu

        built = build_fmu(LOOPS, exporter=spec.exporter)
        model = read_fmu(built.path, validate=False)
        start_values(model.variables, spec.loops, "loops")
        for name in spec.loops:
            if name in _FROM_THE_RUN or model.variables[name].causality != "parameter":
                raise InputError(f"loops: {name!r} follows from the run. Leave it out.")
        self._boiler = boiler
        self._q_w = spec.loops.get("q_w", 0.0)
        self._tests = tuning.step_tests(boiler, spec, self._q_w)
        self.parameters = self._completed(spec)
        self._set_point = model.variables["p_sp"]
        variables = {role: model.variables[ROLES[role].variable] for role in _LOOP_PORTS}
        self._loops = Device(
            model,
            BoilerFMU(spec.name, built.path, built.exporter == "embedded", timeout=spec.timeout),
            {role: Binding(v, v.causality == "input") for role, v in variables.items()},
            start_values(model.variables, self.parameters, "loops"),
        )
        self._commands: Signals = {}
        self.start_pressure: float | None = None
        """A set-point that holds from the next `begin` until `take_over`."""

    @property
    def step_size(self) -> float | None:
        return self._boiler.step_size

    @step_size.setter
    def step_size(self, size: float | None) -> None:
        self._boiler.step_size = size

    def begin(self, inputs: Signals) -> Signals:
        steam, gas = inputs["steam"], self._balance(inputs["steam"])
        outputs = self._boiler.begin({"steam": steam, "gas": gas, "feedwater": steam + self._q_w})
        self._begin_loops(steam, outputs["pressure"])
        return outputs | self._commands

    def fire(self, steam: float, gas: float) -> Signals:
        """One sample on this gas in place of R's. The feed water still follows the steam."""
        inputs = {"steam": steam}
        outputs = self._boiler.advance(inputs | self._commands | {"gas": gas})
        self._commands = self._loops.advance(inputs | outputs)
        return outputs

    def take_over(self, steam: float, pressure: float) -> None:
        """R starts afresh, on the boiler as it is."""
        self.start_pressure = None
        self._begin_loops(steam, pressure)

    def _begin_loops(self, steam: float, pressure: float) -> None:
        inputs = {"steam": steam, "pressure": pressure, "gas_start": self._balance(steam)}
        held = {self._set_point: self.start_pressure} if self.start_pressure else {}
        self._commands = self._loops.begin(inputs, held)

    def advance(self, inputs: Signals, samples: int = 1) -> Signals:
        for _ in range(samples):
            outputs = self._boiler.advance(inputs | self._commands)
            self._commands = self._loops.advance(inputs | outputs)
        return outputs | self._commands

    def close(self) -> None:
        try:
            self._loops.close()
        finally:
            self._boiler.close()

    def least_steam(self) -> float:
        """A load at which the burner is safely above its minimum, so that the pressure holds."""
        low, high = self._tests
        if high.balance <= low.balance:
            return 0.0
        share = (1.1 * self.parameters["q_g_min"] - low.balance) / (high.balance - low.balance)
        return min(low.steam + share * (high.steam - low.steam), high.steam)

    def _balance(self, steam: float) -> float:
        low, high = self._tests
        slope = (high.balance - low.balance) / (high.steam - low.steam)
        gas = max(low.balance + slope * (steam - low.steam), self.parameters["q_g_min"])
        return min(gas, self.parameters["q_g_max"])

    def _completed(self, spec: BoilerFMU) -> Mapping[str, float]:
        gain, integral_time = tuning.gains(self._tests)
        gain = spec.loops.get("Kp_R", gain)
        found = {
            "q_w": 0.0,
            "q_g_min": spec.gas_min or 0.0,
            "q_g_max": 1e3 if spec.gas_max is None else spec.gas_max,
            "Kp_R": gain,
            "Ki_R": gain / integral_time,
        }
        if "p_sp" not in spec.loops:
            found["p_sp"] = self._initial_pressure()
        return found | dict(spec.loops)

    def _initial_pressure(self) -> float:
        test = self._tests[0]
        inputs = {"steam": test.steam, "gas": test.balance, "feedwater": test.steam + self._q_w}
        pressure = self._boiler.begin(inputs)["pressure"]
        if pressure < COLD:
            raise InputError(
                f"It starts at {pressure / 1e5:.3g} bar, which cannot be its working pressure.\n"
                "Give the set-point as loops.p_sp, in Pa, or check the unit of ports.pressure."
            )
        return pressure
