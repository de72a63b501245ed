"""The rules, on schedules that can be checked by hand, and on steamfleet's own strategies."""

from dataclasses import replace

import numpy as np
import pytest

import steamfleet
from running import boilerhouse, paper
from steamfleet.results.block import Block
from steamfleet.results.violations import Violations
from synthetic import linear_fleet

RULES = ("ramp", "outage", "min_up", "min_down", "must_run")


def broken(steam, out=(), warming=(), **settings):
    """The steps that break each rule. One boiler, whose ramp is 0.2 kg/s in a period of 3 steps.

    The first flow is that before the run. The answer must not depend on the size of a block.
    """
    arrays = {"own_ramp": 0.2, "shared_ramp": 0.0} | settings
    fleet = replace(linear_fleet(1), **{key: np.array([value]) for key, value in arrays.items()})
    first, steam = np.array(steam[:1], float), np.array(steam[1:], float)[:, None]
    step, none = np.arange(len(steam)), np.zeros(len(steam), bool)
    cold, available = np.isin(step, warming)[:, None], ~np.isin(step, out)[:, None]
    columns = (
        10.0 * step, none, steam, 2 * (steam > 0) + cold, *[0 * steam + 0.5] * 4, *[none] * 5,
        available, ~np.roll(cold, -1),
    )  # fmt: skip
    answers = []
    for size in (len(step), 1, 4):
        rules = Violations(fleet, first, 2 * (first > 0))
        parts = [rules.of(Block(*(c[k : k + size] for c in columns))) for k in step[::size]]
        steps = {rule: np.flatnonzero(np.concatenate([p[rule] for p in parts])) for rule in RULES}
        answers.append({rule: found.tolist() for rule, found in steps.items() if len(found)})
    assert answers[0] == answers[1] == answers[2]
    return answers[0]


def test_a_ramp_may_be_smooth_or_in_one_move_but_not_hidden_between_periods():
    assert broken(0.2 + 0.2 / 3 * np.arange(12)) == {}
    assert broken([0.2, 0.4, 0.4, 0.4, 0.6, 0.6, 0.6]) == {}
    assert broken([0.2, 0.4, 0.6, 0.8]) == {"ramp": [1, 2]}
    assert broken([0.5, 0.5, 1.0, 0.5, 0.5]) == {"ramp": [1]}


def test_a_boiler_cannot_join_at_full_load():
    assert broken([0, 0.3, 0.3, 0.3]) == {}
    assert broken([0, 1.0, 1.0, 1.0]) == {"ramp": [0]}
    assert broken([0, 0, 1.0, 1.0]) == {"ramp": [1]}


def test_an_outage_allows_a_ramp_down_and_nothing_else():
    out = range(1, 20)
    assert broken([0.7, *np.repeat([0.7, 0.5, 0.3, 0], 3)], out) == {}
    assert broken([0.7] * 13, out) == {"outage": [10, 11]}
    assert broken([0, 0, 0, 0.1], out) == {"outage": [2]}
    assert broken([0, 0, 0, 0], out, warming=[2]) == {"outage": [2]}


def test_minimum_times_hold_unless_the_stop_is_forced():
    steam = [0, *[0.2] * 6, *[0] * 6, 0.2]
    assert broken(steam, min_up=60, min_down=60) == {}
    assert broken(steam, min_up=70, min_down=70) == {"min_up": [6], "min_down": [12]}
    assert broken(steam, out=[6], min_up=70, min_down=70) == {"min_down": [12]}
    assert broken([0.2, 0.2, 0, 0.2], out=[1], min_down=70) == {}


def test_a_boiler_that_must_run_has_time_to_return_but_may_not_leave():
    assert broken([0.2, 0.2, 0, 0, 0.2], must_run=True, min_down=20) == {"must_run": [1, 2]}
    steam, out = [0.2, *[0] * 60], [0, 1, 2]
    assert broken(steam, out, range(6, 60), must_run=True) == {}
    assert broken(steam, out, must_run=True, min_down=600) == {}
    assert broken(steam, out, must_run=True)["must_run"][-1] == 59


def harsh(seed):
    """Steps, trips and outages at any time, with minimum times and a boiler that must run."""
    random = np.random.default_rng(seed)
    plant, top = (paper(), 6.0) if seed % 2 else (boilerhouse([[0, 1]], 60), 8.0)
    names, events = [boiler.name for boiler in plant.boilers], []
    for name in names:
        time, length = random.uniform(0, 5000), random.choice([15, 100, 1500])
        kind = str(random.choice(["trip", "unavailable"]))
        events.append({"time": time, "boiler": name, "kind": kind})
        events.append({"time": time + length, "boiler": name, "kind": "available"})
    steps = [[700 * k, random.uniform(0, top)] for k in range(10)]
    return plant.with_values({
        "demand": {"steps": steps, "duration": 7200}, "event": events, "control.engine": "fast",
        "boiler.*.min_up": 500, "boiler.*.min_down": 400, "control.local_mpc": seed % 3 == 0,
        f"boiler.{random.choice(names)}.must_run": True, "sensors.noise": 0.01, "seed": seed,
        f"boiler.{random.choice(names)}.deviation.eta": random.uniform(0.9, 1.1),
    })  # fmt: skip


@pytest.mark.parametrize("strategy", ["static", "lookahead", "lead-lag", "equal-share"])
@pytest.mark.parametrize("seed", range(4))
def test_our_own_strategies_break_no_rule(seed, strategy):
    violations = steamfleet.run(harsh(seed), strategy=strategy).summary["violations"]
    assert {rule: violations[rule] for rule in RULES} == dict.fromkeys(RULES, 0)
