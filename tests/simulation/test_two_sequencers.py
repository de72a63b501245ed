"""The quick model's sequencer in C against `LeadLag`, decision by decision."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from on_header import electric, house, shell
from running import paper
from steamfleet.building.study import prepare
from steamfleet.control.baselines.lead_lag import LeadLag, Staging
from steamfleet.control.interface import Status
from steamfleet.control.levels import Costs, Permissions, RunningBoilers, Situation, capped
from steamfleet.fleet.fleet import Range
from steamfleet.fleet.grid import Course
from steamfleet.fleet.import_room import boiler_room, steam_caps
from steamfleet.fleet.reserve import Reserve
from steamfleet.fleet.sources import MWH
from steamfleet.scenario.demand import demand_profile
from steamfleet.simulation.tuning.quick_model import layout
from steamfleet.simulation.tuning.quick_model.house import QuickHouse

STEPS, DURATION = 200, 6000
FALLING_PRICE = [[0, 1.2], [DURATION / 2, 0.8]]
RESERVES = [Reserve(), Reserve(), Reserve(flow=0.9), Reserve(fraction=0.3), Reserve(largest=True)]


def unable_to_cycle():
    sizes = {"A": (0.1, 0.6), "B": (0.45, 1.1), "C": (0.7, 0.9), "D": (0.1, 0.6)}
    boilers = [
        {"name": name, "steam_min": low, "steam_max": high, "gas_min": 0, "cost": 1.0}
        for name, (low, high) in sizes.items()
    ]
    boilers[2]["cost"] = FALLING_PRICE
    demand = {"steps": [[0, 0.5]], "duration": DURATION}
    return paper(boiler=boilers, network={}, control={"engine": "fast"}, demand=demand)


def on_a_header():
    boilers = [shell("A", 12), shell("B", 8), shell("C", 3, cost=FALLING_PRICE), shell("D", 8)]
    return house([[0, 2.0]], DURATION, boilers, "lead-lag")


def able_to_cycle():
    return on_a_header().model_copy(update={"header": None})


def hybrid_on_a_header():
    boilers = [
        electric("E", 6), shell("A", 12, cost="55 /MWh", cost_basis="lower"),
        shell("B", 3, cost=[[0, "90 /MWh"], [DURATION / 2, "-9 /MWh"]], cost_basis="lower"),
        electric("F", 2),
    ]  # fmt: skip
    prices = [20, 80, 59, 45, 59, 66, -30, 0, 120, 64, 30, 200, -20, 57, 40]
    grid = {"price": [[400 * k, f"{price} /MWh"] for k, price in enumerate(prices)]}
    return house([[0, 2.0]], DURATION, boilers, "lead-lag", grid=grid)


def hybrid():
    return hybrid_on_a_header().model_copy(update={"header": None})


def pick(random, *values):
    return values[random.integers(len(values))]


def random_staging(random, fleet):
    staging = Staging(
        order=pick(random, "merit", "rotate", tuple(random.permutation(len(fleet)).tolist())),
        stage_up=pick(random, 0.7, 0.9, 1.0),
        stage_down=pick(random, 0.0, 0.4, 0.65),
        up_delay=pick(random, 0, 60, 300),
        down_delay=pick(random, 0, 90, 300),
        shortfall_delay=pick(random, 0, 120),
        standby=pick(random, 0, 1, 2),
        max_hot=pick(random, 0, 0, 2, 3),
        rotate_after=pick(random, 300, 2000),
        reserve=pick(random, *RESERVES),
        low_pressure=pick(random, None, 10.8e5),
    )
    if fleet.grid is None:
        return staging
    limit, band = pick(random, None, None, 2e6, 5.5e6), pick(random, 0, 8 / MWH)
    return replace(staging, import_limit=limit, dead_band=band)


def with_random_times(random, study):
    """The study with other minimum times, now and then a boiler that must run, and another load
    of the site."""
    n = len(study.fleet)
    fleet = replace(
        study.fleet,
        min_up=random.choice([0.0, 0.0, 600.0], n),
        min_down=random.choice([0.0, 0.0, 450.0], n),
        must_run=random.random(n) < 0.08,
    )
    if fleet.grid is not None:
        site_load = Course(np.arange(0.0, DURATION, 500), random.uniform(0, 2.3e6, DURATION // 500))
        fleet = replace(fleet, grid=replace(fleet.grid, site_load=site_load))
    return replace(study, system=replace(study.system, fleet=fleet))


class Instruments:
    """A study's real network with given readings, so that it reports the firing rate in its way."""

    def __init__(self, study):
        self.network = study.system.network(study.system.sequencer_loading())
        self.fleet = study.fleet

    def header_state(self, demand, pressure, firing_rate, running, caps):
        fleet, network = self.fleet, self.network
        if fleet.header is None:
            return None
        network.observer.read = lambda measured: None
        network.observer.limits = Range(fleet.lowest, fleet.highest)
        network.most_steam = caps
        network.balance = SimpleNamespace(
            fired=(firing_rate * fleet.highest).tolist(),
            pressure=pressure,
            load=demand,
            storage=0.0,
            demand=lambda lost: demand,
        )
        return network.observe(None, running, running.on)[1]


def run_in_python(random, study, staging):
    """`LeadLag` on a plant that obeys late and trips at random.

    Returns the demand, the pressure, the readings and the decisions, with a row for each step.
    """
    fleet, n = study.fleet, len(study.fleet)
    sequencer, instruments = LeadLag(fleet, staging), Instruments(study)
    least_fire = fleet.lowest / fleet.highest
    on, ready = random.random((2, n)) < 0.5
    ready |= on
    out, tripped = random.random((2, n)) < 0.1
    changed, demand, pressure, rate = np.full(n, -np.inf), 1.0, 11e5, 0.5
    rows = []
    for time in fleet.period * np.arange(STEPS):
        if random.random() < 0.12:
            demand = pick(random, 0, 0.1, 0.3, 0.3, 1.1) * random.random() * fleet.highest.sum()
            rate = pick(random, 0.0, 0.0, 1.0, *random.random(4))
            pressure = pick(random, 11e5, 11e5, 11e5, 10.7e5, 10.2e5)
        out = out ^ (random.random(n) < np.where(out, 0.1, 0.005))
        tripped = tripped ^ (random.random(n) < np.where(tripped, 0.1, 0.005))
        available, ready = ~out & ~tripped, ready & ~tripped
        told, caps = {"available": available, "ready": ready}, fleet.highest
        if fleet.grid is not None:
            room = boiler_room(sequencer.import_limit, float(fleet.grid.site_load.at(time)))
            caps = steam_caps(fleet, room, available | (on & ready))
        limits = capped(Range(fleet.lowest, fleet.highest), caps)
        available, ready = available & (caps > 0), ready & (caps > 0)
        changed, on = np.where(on & ~ready, time, changed), on & ready
        allowed = available & (on | (time - changed >= fleet.min_down))
        required = allowed & (fleet.must_run | (on & (time - changed < fleet.min_up)))
        burning = on & (random.random(n) < 0.9)
        firing_rate = np.where(burning, np.maximum(rate, least_fire), 0.0)

        running = RunningBoilers(on, firing_rate * fleet.highest, changed)
        now = Situation(
            float(time), demand, limits, running, Status(np.zeros(n), available, tripped, ready),
            Permissions(allowed, required), Costs(np.ones(n), np.ones(n), fleet.prices.at(time)),
            instruments.header_state(demand, pressure, firing_rate, running, caps),
        )  # fmt: skip
        choice = sequencer.choose(now)
        reading = layout.records(
            layout.READING, n,
            **told, on=on, changed=changed, firing_rate=firing_rate,
        )  # fmt: skip
        decision = layout.records(layout.DECISION, n, wanted=choice.wanted, hot=choice.standby)
        rows.append((demand, pressure, reading, decision))

        should_feed = (choice.wanted & allowed) | required
        obeys = random.random(n) < 0.6
        feeds = np.where(obeys, should_feed & ready, on)
        changed, on = np.where(feeds != on, time, changed), feeds
        lit = available & (should_feed | choice.standby)
        ready = on | (lit & (ready | (random.random(n) < 0.2)))
    return [np.array(column) for column in zip(*rows, strict=True)]


@pytest.mark.parametrize(
    "plant", [unable_to_cycle, able_to_cycle, on_a_header, hybrid, hybrid_on_a_header]
)
def test_both_sequencers_want_the_same_boilers_and_keep_the_same_hot(plant):
    scenario = plant()
    prepared, profile = prepare(scenario), demand_profile(scenario.demand)
    nobody, seen = np.zeros(len(prepared.fleet), bool), set()
    for seed in range(40 if prepared.fleet.grid is None else 15):
        random = np.random.default_rng(seed)
        study = with_random_times(random, prepared)
        staging = random_staging(random, study.fleet)
        demands, pressures, readings, expected = run_in_python(random, study, staging)

        quick = QuickHouse(study, profile, np.zeros(len(nobody)), nobody)
        decisions = quick.decide(staging, demands, pressures, readings)
        differing = np.flatnonzero((decisions != expected).any(axis=1))
        assert not differing.size, f"seed {seed}, from step {differing[0]}, with {staging}"
        seen |= {tuple(wanted) for wanted in expected["wanted"].tolist()}
    assert len(seen) == 2 ** len(nobody)  # every set of boilers was wanted at some time


def test_a_struct_must_be_given_exactly_its_fields():
    with pytest.raises(TypeError, match="hot, warm"):
        layout.records(layout.DECISION, 1, wanted=1, warm=1)
