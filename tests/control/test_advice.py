"""The reasons that an operator is given."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import steamfleet
from steamfleet.building.study import prepare
from steamfleet.control.advice import advice_on
from steamfleet.control.levels import HeaderState, RunningBoilers, settled_situation


@pytest.fixture(scope="module")
def fleet():
    """Boilers of 12, 8 and 5 t/h."""
    header = {"header.pressure": "10 barg"}
    return prepare(steamfleet.load_scenario("factory").with_values(header)).fleet


def reason(fleet, demand, on, lit=None, available=(1, 1, 1), hot=None, bar=11.0, **high_level):
    """For a strategy that is content with the boilers `on`. Only those are ready."""
    on, available = np.array(on, bool), np.array(available, bool)
    lit = on if lit is None else np.array(lit, bool)
    now = settled_situation(fleet, 0.0, demand / 3.6, available)
    steam = on * now.demand / max(on.sum(), 1)
    now = replace(
        now,
        limits=now.limits._replace(high=np.array([12, 8, 5]) / 3.6),
        running=RunningBoilers(on, steam, now.running.changed),
        status=replace(now.status, ready=on, lit=lit),
        header=HeaderState(1e5 * bar, 0.0, 0.0, 0.0),
    )
    strategy = SimpleNamespace(steady_loads=lambda now: steam, **high_level)
    return advice_on(fleet, strategy, now, on, lit if hot is None else np.array(hot, bool)).reason


@pytest.mark.parametrize(
    ("plant", "begins"),
    [
        ({"demand": 7, "on": (1, 0, 0)}, "Change nothing: the boilers on line carry"),
        ({"demand": 7, "on": (0, 0, 0), "bar": 5}, "Get a boiler on line: the header's pressure"),
        ({"demand": 7, "on": (1, 0, 0), "bar": 5}, "Let the burners on line catch up"),
        ({"demand": 15, "on": (1, 0, 0), "lit": (1, 1, 0)}, "Bring Boiler 2 on line as soon as"),
        ({"demand": 15, "on": (1, 0, 0), "available": (1, 0, 0)}, "Cut the demand, or put"),
        ({"demand": 30, "on": (1, 1, 1)}, "Cut the demand: the demand is 30.0 t/h, and the"),
    ],
)
def test_nothing_is_to_change_only_while_the_users_have_steam(fleet, plant, begins):
    assert reason(fleet, **plant).startswith(begins)


def test_a_start_is_explained_by_the_demand_that_is_expected(fleet):
    shift = SimpleNamespace(predict=lambda leads: (np.where(leads < 5400, 7, 17) / 3.6, 0 * leads))
    assert reason(fleet, 7, (1, 0, 0), hot=(1, 1, 0), forecast=shift) == (
        "Light Boiler 2: 17.0 t/h is expected in 90 min, and the boilers on line can give 12.0 t/h."
    )
    assert "a hot spare is needed" in reason(fleet, 7, (1, 0, 0), hot=(1, 1, 0))
