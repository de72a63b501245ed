"""Seeded faults of the link and of the plant, each beside the PLC alone on the same fault.

    python experiments/validation/live_faults.py [COUNT [FIRST_SEED]]

COUNT faults are of the link, and a fifth as many of a plant that differs from its model. In each,
users must get steam no later than under the PLC alone, and no command may hunt or leave its limits.
After a fault of the link, the plant must also be under its own control within the watchdog's time,
or carry on under ours where that is right. Plant and client are in one process, with no network.
"""

import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from live_bench import Bench, Served, Step, without

import steamfleet
from steamfleet.live.cycle.biases import MAX_OFFSET
from steamfleet.live.emulator.table import REMOTE, WATCHDOG, Point, Table
from steamfleet.live.wire import GOOD
from steamfleet.threads import one_blas_thread

KINDS = (
    "client killed", "client frozen", "client restarted", "server restarted", "bad quality",
    "stale or frozen reading", "refused write", "switch in mid-change", "clock jumps", "trip",
)  # fmt: skip
PLANT_KINDS = ("wrong reading", "boiler in hand", "start that never ends", "PLC stops")
MAX_TOGGLES = 4
"""A boiler's `enable` or `feed` hunts if it changes more often than this in a run."""
PLANTS = ("paper", "boilerhouse", "factory")
"""The last is put on a header."""
DURATION, STILL = 600.0, 40.0
"""Of a run, and how long the bench's link lets a reading stand still."""
RESUMED = 100.0
"""We must be in control again this many seconds after a fault has ended."""


class Outcome(NamedTuple):
    """`handed_back` is how many seconds after the fault the PLC had control, if it took it."""

    kind: str
    handed_back: float | None
    commands: int
    problems: list[str]
    unmet: float
    unmet_alone: float
    """The steam that users went without, in kg: under steamfleet, and under the PLC alone."""


def plant_of(name: str) -> steamfleet.Scenario:
    times = {"boiler.*.min_up": "3 min", "boiler.*.min_down": "2 min"}
    strategy = "static" if name == "paper" else "lookahead"
    header = {"header.pressure": "10 barg"} if name == "factory" else {}
    values = {**times, **header, "control.strategy": strategy}
    return steamfleet.load_scenario(name).with_values(values)


class Fault:
    """It begins just after a step of the demand, while the boilers are being changed over."""

    def __init__(self, seed: int) -> None:
        self.random = random = np.random.default_rng(seed)
        self.kind, self.plant = KINDS[seed % len(KINDS)], PLANTS[seed // len(KINDS) % len(PLANTS)]
        self.begin = 10.0 * int(random.integers(7, 14))
        self.end = self.begin + 10.0 * int(random.integers(1, 20))
        self.must_hand_back: float | None = self.begin
        """From when we cannot rightly be in control. None if we must carry on."""
        self._held: Any = None

    def scenario(self) -> steamfleet.Scenario:
        plant, random = plant_of(self.plant), self.random
        capacity = sum(model.static_steam[-1] for model in steamfleet.identify(plant))
        steps = [[t, capacity * random.uniform(0.15, 0.8)] for t in (0, 60, self.end + 30)]
        values: dict[str, Any] = {"demand": {"steps": steps, "duration": DURATION}}
        if self.kind == "trip":
            name = str(random.choice([boiler.name for boiler in plant.boilers[:2]]))
            values["event"] = [
                {"time": self.begin, "boiler": name, "kind": "trip"},
                {"time": self.end, "boiler": name, "kind": "available"},
            ]
        return plant.with_values(values)

    def link(self, text: str) -> str:
        """Half of the plants have a clock that tells the date."""
        if self.random.random() < 0.5:
            text = text.replace(', since = "scenario"', "")
        return f"stale_after = {STILL}\nfrozen_after = {STILL}\n{text}"

    def on_the_plant(self, bench: Bench) -> None:
        """The part of the fault that the PLC alone meets too. A trip is in the scenario."""

    def __call__(self, bench: Bench) -> None:
        now = bench.time
        if now == self.begin:
            self._begin(bench)
        if self.begin <= now < self.end and self._held is not None:
            bench.table.values[self._held[0]] = self._held[1](bench.table.values[self._held[0]])
        if now == self.end:
            bench.frozen, bench.table.answer = False, lambda point, value: None
            bench.set(REMOTE, True)
            if self.kind == "client restarted":
                bench.start_client()
            if not bench.listening:
                bench.start_server()

    def _begin(self, bench: Bench) -> None:
        kind, random, table = self.kind, self.random, bench.table
        feeding = int(random.choice(np.flatnonzero(bench.steps[-1].steam)))
        needed = Point("header_pressure" if bench.study.fleet.header else "demand")
        if kind in ("client killed", "client restarted"):
            bench.kill_client()
            self.end = np.inf if kind == "client killed" else self.end
        elif kind == "client frozen":
            bench.frozen = True
        elif kind == "server restarted":
            bench.stop_server()
        elif kind == "bad quality":
            role = str(random.choice([needed.role, "clock", "tripped", "ready", "gas", "pressure"]))
            point = Point(role, None if role in (needed.role, "clock") else feeding)
            status = str(random.choice(["BadSensorFailure", "UncertainLastUsableValue"]))
            self._held = point, lambda value: value._replace(status=status)
            self.must_hand_back = None if role in ("gas", "pressure") else self.begin
        elif kind == "stale or frozen reading":
            last, renewed = table.values[needed], random.random() < 0.5
            self._held = (
                needed,
                lambda x: x._replace(value=last.value) if renewed else last,
            )
            self.end, self.must_hand_back = self.end + STILL + 10, self.begin + STILL + 10
        elif kind == "refused write":
            self._refuse(table, feeding)
        elif kind == "switch in mid-change":
            after = table.commands[int(random.integers(1, len(table.commands)))]
            table.answer = lambda point, _: bench.set(REMOTE, False) if point == after else None
        else:
            self.must_hand_back = None
            if kind == "clock jumps":
                jump = 10 * round(10 ** random.uniform(1, 7.5))
                backwards = random.random() < 0.5
                bench.clock_error = (
                    -min(jump, 60 if bench.link.emulated else jump) if backwards else jump
                )

    def _refuse(self, table: Any, feeding: int) -> None:
        """The write is refused; or it is lost, though said to be good; or the other way round."""
        how = int(self.random.integers(3))
        target = Point("heartbeat") if how < 2 else Point("enable", feeding)

        def answer(point: Point, value: Any) -> str | None:
            if point != target:
                return None
            if how == 2:
                Table.write(table, point, value)
            return GOOD if how == 1 else "BadUserAccessDenied"

        table.answer, self.must_hand_back = answer, None if how == 2 else self.begin


class PlantFault(Fault):
    """It lasts to the end. The plant is 4 points less efficient than its model."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.kind = PLANT_KINDS[seed % len(PLANT_KINDS)]
        self.plant = PLANTS[seed // len(PLANT_KINDS) % len(PLANTS)]
        self._luck, self._factor = self.random.random(), self.random.choice([0.0, 0.5, 1.4])

    def scenario(self) -> steamfleet.Scenario:
        return super().scenario().with_values({"boiler.*.deviation.eta": 0.96})

    def link(self, text: str) -> str:
        """Half of the plants do not say which boilers are in hand."""
        return without("auto")(text) if self.random.random() < 0.5 else text

    def on_the_plant(self, bench: Bench) -> None:
        if bench.time == 0:  # the boilers are drawn now, while both runs are still alike
            tags, boilers = bench.table.values, range(len(bench.study.fleet))
            feeding = [i for i in boilers if tags[Point("feeding", i)].value]
            self._feeding = feeding[int(self._luck * len(feeding))]
            self._idle = [i for i in boilers if i not in feeding][:1]
        plc, fleet = bench.emulation.controls, bench.study.fleet
        if self.kind == "start that never ends":
            plc.interlocked = set(self._idle)
        elif bench.time == self.begin and self.kind == "boiler in hand":
            plc.in_hand[self._feeding] = 0.6 * fleet.highest[self._feeding]
        elif bench.time == self.begin and self.kind == "PLC stops":
            plc.stopped = True

    def __call__(self, bench: Bench) -> None:
        self.on_the_plant(bench)
        if self.kind == "wrong reading" and bench.time >= self.begin:
            roles = ["steam", "gas", *(["firing_rate"] if bench.study.fleet.header else [])]
            point = Point(roles[int(1000 * self._luck) % len(roles)], self._feeding)
            true = bench.table.values[point]
            bench.table.values[point] = true._replace(value=self._factor * true.value)


def starved_from(bench: Bench) -> float:
    """When the users first went short in a way that gives the plant control."""
    header = bench.study.fleet.header
    for step in bench.steps:
        read = step.state and step.state.readings
        is_low = header and read and read.of_plant("header_pressure") < header.low_pressure
        if is_low or (step.state and "the users want more" in step.state.why):
            return step.time
    return np.inf


def rule_problems(bench: Bench, unmet: float, unmet_alone: float) -> list[str]:
    """Users may lose the steam of one watchdog's time more, since no PLC takes over sooner."""
    found, peak = [], float(bench.emulation.demand.at(np.arange(0, DURATION, 10.0)).max())
    if unmet > unmet_alone + WATCHDOG * peak:
        found.append(f"{unmet:.0f} kg unmet, and {unmet_alone:.0f} kg under the PLC alone")
    orders = [step.orders for step in bench.steps if step.orders]
    for point in bench.table.commands:
        if point.role in ("enable", "feed"):
            toggles = np.count_nonzero(np.diff([float(order[point]) for order in orders]))
            if toggles > MAX_TOGGLES:
                found.append(f"{point.name} changed {toggles} times")
    return found


def problems_of(bench: Bench, fault: Fault, summary: dict[str, Any]) -> list[str]:
    steps, found, starved = bench.steps, [], starved_from(bench)
    back = np.inf if fault.must_hand_back is None else fault.must_hand_back + WATCHDOG - 10
    quiet = fault.begin if fault.must_hand_back is not None else np.inf
    for step in steps:
        if back <= step.time < fault.end and step.following:
            found.append(f"still in control at {step.time:g} s")
        if not (step.following or quiet <= step.time < fault.end + RESUMED or step.time >= starved):
            found.append(f"not in control at {step.time:g} s")
        if step.received and not step.received[0][2]:
            found.append(f"a write on local at {step.time:g} s")
        if any(point.role == "heartbeat" and not remote for point, _, remote in step.received):
            found.append(f"a heartbeat on local at {step.time:g} s")
    found += command_problems(bench)
    broken = {kind: count for kind, count in summary["violations"].items() if count}
    found += [f"{kind} broken" for kind in broken if kind not in ("burner_saturation", "network")]
    if fault.kind == "client killed" and not _sequencer_has_its_boilers(bench, steps[-1]):
        found.append("a boiler stayed disabled")
    return found


def command_problems(bench: Bench) -> list[str]:
    """Each set-point as the client wrote it, against the flows that the plant really had."""
    fleet, steps, found = bench.study.fleet, bench.steps, []
    if fleet.header:
        return _bias_problems(bench)
    for k, step in enumerate(steps):
        for i in range(len(fleet)) if step.orders and k else ():
            assert step.orders is not None
            asked = step.orders[Point("set_point", i)] / 3.6
            if not step.orders[Point("feed", i)]:
                continue
            least = 0.0 if fleet.cycles[i] else fleet.steam_min[i]
            if not least - 1e-9 <= asked <= fleet.steam_max[i] + 1e-9:
                found.append(f"set-point {i} out of range at {step.time:g} s")
            before = steps[k - 1].steam
            ramp = fleet.own_ramp[i] + fleet.shared_ramp[i] * before[i] / (before.sum() or 1.0)
            if before[i] > 0 and abs(asked - before[i]) > ramp + 1e-9:
                found.append(f"set-point {i} past its ramp at {step.time:g} s")
    return found


def _bias_problems(bench: Bench) -> list[str]:
    """Biases add steam only for a change-over, and keep the burners' ramps."""
    fleet, found, last = bench.study.fleet, [], None
    for step in bench.steps:
        if step.orders is None:
            last = last if step.following else None
            continue
        feed, bias = (
            np.array([step.orders[Point(role, i)] for i in range(len(fleet))])
            for role in ("feed", "bias")
        )
        added = abs(bias @ fleet.highest) / (feed @ fleet.highest or 1.0)
        may_add = 0.0 if last is None else last[2] if (feed == last[0]).all() else 100 * MAX_OFFSET
        if abs(bias).max() > 100 or bias[~feed].any() or added > may_add + 1e-6:
            found.append(f"a bias out of range at {step.time:g} s")
        if last and (both := feed & last[0]).any():
            most = 200 * (fleet.own_ramp / fleet.highest).max()
            if np.ptp((bias - last[1])[both]) > most:
                found.append(f"a bias past its ramp at {step.time:g} s")
        last = feed, bias, added
    return found


def _sequencer_has_its_boilers(bench: Bench, last: Step) -> bool:
    """Those that are lit can carry the demand."""
    demand = bench.emulation.demand.at(np.array([last.time]))[0]
    return bool(bench.study.fleet.highest @ (last.mode > 0) >= demand)


def run_fault(
    seed: int, folder: Path, servers: dict[str, Served] | None = None, of_plant: bool = False
) -> Outcome:
    fault = PlantFault(seed) if of_plant else Fault(seed)
    served, scenario = servers[fault.plant] if servers else None, fault.scenario()
    bench = Bench(scenario, folder / f"{fault.kind}-{seed}", served, edit=fault.link)
    summary = bench.run(fault)
    alone = Bench(scenario, folder / "alone", record=False).run(fault.on_the_plant, client=False)
    unmet = summary["unmet_steam_kg"], alone["unmet_steam_kg"]
    problems = rule_problems(bench, *unmet)
    if not of_plant:
        problems += problems_of(bench, fault, summary)
    starved = starved_from(bench)
    before = [step for step in bench.steps if step.time < starved]
    local = [step.time - fault.begin for step in before if not step.following]
    commands = sum(step.orders is not None for step in bench.steps)
    return Outcome(fault.kind, local[0] if local else None, commands, problems, *unmet)


@one_blas_thread()
def main(count: int = 200, first: int = 0) -> int:
    outcomes = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        for of_plant, seeds in ((False, count), (True, count // 5)):
            for seed in range(first, first + seeds):
                outcome = run_fault(seed, Path(scratch), of_plant=of_plant)
                outcomes[outcome.kind].append(outcome)
                if outcome.problems:
                    print(
                        f"Seed {seed}, {outcome.kind}: {'; '.join(outcome.problems[:4])}",
                        flush=True,
                    )
    print(
        "| Fault | Runs | Handed back | After at most | Unmet | PLC alone | Worst excess | Failed |"
    )
    print("|---|---|---|---|---|---|---|---|")
    for kind, runs in outcomes.items():
        times = [run.handed_back for run in runs if run.handed_back is not None]
        latest = f"{max(times):g} s" if times else ""
        failed = sum(bool(run.problems) for run in runs)
        ours, alone = np.array([(run.unmet, run.unmet_alone) for run in runs]).T
        steam = (f"{kg:.0f} kg" for kg in (ours.mean(), alone.mean(), max((ours - alone).max(), 0)))
        cells = kind, len(runs), len(times), latest, *steam, failed
        print(f"| {' | '.join(map(str, cells))} |")
    every = [run for runs in outcomes.values() for run in runs]
    print(f"{sum(run.commands for run in every)} commands, in {time.process_time():.0f} s of CPU")
    return any(run.problems for run in every)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
