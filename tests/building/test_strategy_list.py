"""One list of strategies serves scenarios, commands and comparisons."""

import pytest

import steamfleet
from running import paper
from steamfleet.building.strategies import BUILDERS
from steamfleet.common.strategies import STRATEGIES


def test_every_listed_strategy_has_a_builder():
    assert STRATEGIES.keys() == BUILDERS.keys()


def test_an_unknown_strategy_is_refused_with_the_list():
    with pytest.raises(steamfleet.InputError) as refusal:
        paper(control__strategy="cheapest")
    assert all(name in str(refusal.value) for name in STRATEGIES)
