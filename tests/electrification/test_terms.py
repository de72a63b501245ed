"""The investment, the rule by which it pays, and the sizes."""

import pytest

from steamfleet import InputError
from steamfleet.electrification.terms import default_sizes, sizes_of, terms_of


def test_the_gain_is_the_sum_of_the_discounted_years():
    terms = terms_of("150000 €/MW", "100000 €", "2 %", life="20 years", interest="5 %")
    net = 90_000 - 0.02 * 400_000
    assert terms.payback(2e6, 90_000) == pytest.approx(400_000 / net)
    assert terms.gain(2e6, 90_000) == pytest.approx(
        sum(net / 1.05**year for year in range(1, 21)) - 400_000
    )
    assert terms.payback(2e6, 8_000) is None
    at_the_limit = terms_of(0, terms.affordable(90_000), "2 %", life=20, interest=0.05)
    assert at_the_limit.gain(2e6, 90_000) == pytest.approx(0, abs=1e-6)


def test_a_longest_payback_takes_the_place_of_life_and_interest():
    terms = terms_of(150, max_payback=3)
    assert terms.gain(1e6, 50_001) > 0 > terms.gain(1e6, 49_999)
    assert terms_of(150, life=10, interest=0).longest_payback == 10


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"investment": "150000 €"}, "needs its unit"),
        ({"investment": "150 €/kWh"}, "not a unit of power"),
        ({"investment": "-1 €/kW"}, "0 or more"),
        ({"investment": float("nan")}, "0 or more"),
        ({"connection": "50 €/kW"}, "must be a sum"),
        ({"connection": "200.000 €"}, "Write 200000"),
        ({"investment": "1.500 €/kW"}, "Write 1500"),
        ({"investment": "150 €/MW"}, "is 0.15 per kW"),
        ({"interest": 8}, "percentage a year"),
        ({"life": "long"}, "in years"),
        ({"life": 10, "max_payback": 3}, "not both"),
    ],
)
def test_bad_terms_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        terms_of(**{"investment": 150} | arguments)


def test_sizes_are_powers_in_rising_order():
    assert sizes_of("3 MW, 500 kW,3000kW") == sizes_of([5e5, "3 MW"]) == [5e5, 3e6]
    for sizes, message in (("1,3", "with its unit"), ("8 t/h", "unit of power"), ([], "from 1 to")):
        with pytest.raises(InputError, match=message):
            sizes_of(sizes)


def test_default_sizes_are_ten_round_ones_up_to_what_is_of_use():
    assert default_sizes(3e5, 3.9e6) == [3e5, 4e5, 5e5, 6e5, 8e5, 1e6, 1.5e6, 2e6, 3e6, 3.9e6]
    wide = default_sizes(2e6, 2.1e8)
    assert (len(wide), wide[0], wide[-2:]) == (10, 2e6, [1.5e8, 2.1e8])
