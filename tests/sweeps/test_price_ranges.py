"""A range of prices keeps its unit."""

import pytest

from running import paper
from steamfleet import InputError
from steamfleet.sweeps.design import make_design
from steamfleet.sweeps.statistics import importance


def test_prices_are_drawn_in_their_unit_and_ranked_as_numbers():
    key = "boiler.B1.cost"
    design = make_design(paper(), {}, {key: ("40 €/MWh", "60 €/MWh")}, 30, 0)
    drawn = [paper().with_values(each.values).boilers[0].cost for each in design.variants]
    rows = [{key: price, "cost": float(price.removesuffix(" /MWh"))} for price in drawn]
    assert all(40 <= row["cost"] <= 60 for row in rows)
    assert importance(rows, [key], "cost")[0]["direction"] == 1


def test_a_range_of_prices_in_two_units_is_refused():
    with pytest.raises(InputError, match="same unit"):
        make_design(paper(), {}, {"boiler.B1.cost": (40, "60 /MWh")}, 3, 0)
