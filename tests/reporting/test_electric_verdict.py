"""The verdict on electric boilers and at negative prices, on comparisons that are made up."""

import numpy as np
import pytest

from steamfleet.reporting.figures.cost_figure import cost_picture
from steamfleet.reporting.verdict import advice, cautions, findings
from steamfleet.results.bound.bound import Bound
from steamfleet.results.electric_saving import saving_of, why_no_saving
from steamfleet.results.saving import saving, saving_percent, standing
from steamfleet.sweeps.design import STRATEGY
from steamfleet.sweeps.statistics import add_savings
from steamfleet.sweeps.table import FIGURES

RUN = {
    "cost": 100.0, "wear_cost": 0.0, "heat_cost": 0.0, "added_peak_cost": 0.0,
    "unmet_steam_kg": 0.0, "unmet_charge_per_kg": 2.0, "demand_kg": 86_400.0,
    "duration_s": 86_400.0, "currency": "€", "forecast": "history", "limit_violations": 0,
    "fuel_mwh": 2.0, "electricity_mwh": 1.0, "peak_import_mw": 1.0, "co2_kg": 400.0,
    "trip_loss_kg": 100.0, "worst_trip_loss_kg": 400.0, "saving_percent": 0.0,
    "boilers": [{"starts": 1, "light_offs": 0}, {"starts": 9, "light_offs": 9}],
    "scenario": {
        "boiler": [{}, {"fuel": "electricity"}],
        "grid": {"peak_charge": "40 €/kW/year", "co2": "100 g/kWh"},
    },
}  # fmt: skip


def compared(own, tuned=None, alone=RUN, rule=None):
    own = RUN | own
    tuned = own | (tuned or {})
    reason = why_no_saving(own, alone)
    return {
        "strategies": {"lead-lag": own, "tuned-lead-lag": tuned, "lookahead": tuned},
        "lower_bound_total": tuned["cost"] - 1,
        "unavoidable_unmet_kg": 0.0,
        "electric": {
            "gas_alone": alone,
            "why_no_saving": reason,
            "plain_rule": None if reason else saving_of(own, alone),
            "limit_and_dead_band": rule,
            "optimizer_adds": saving_of(tuned, tuned),
            "billing_period_s": 365 * 86_400.0,
        },
    }


def test_a_peak_charge_that_outweighs_the_cheap_hours_is_a_loss():
    own = {"cost": 90.0, "added_peak_cost": 37.0, "peak_import_mw": 20.0}
    rule = {"import_limit_mw": 2.0, "dead_band_per_mwh": 5.0, "trip_loss_kg": 100.0}
    rule |= {"saving": 25.4, "saving_percent": 20.0}
    found = compared(own, {"cost": 97.0, "added_peak_cost": 2.0}, rule=rule)
    assert "loses 27.00 % (27.0 €) against gas alone" in advice(found)
    assert "Retuned, the plant saves 1.00 % (1.00 €) against that" in advice(found)
    text = " ".join(findings(found))
    assert "after 37.0 € of peak charge, as the site's peak rises from 1.00 MW to 20.0 MW" in text
    assert "2.00 MW and a dead band of 5.00 € per MWh. Changing only those two saves 20.00" in text
    assert "Expect an optimizer to add little" in text
    assert "switched off" not in advice(found)
    assert "costs least with it switched off" in advice(compared(own))


@pytest.mark.parametrize(
    ("alone", "words"),
    [
        (None, "Every boiler is electric"),
        (RUN | {"unmet_steam_kg": 8640.0}, "alone cannot carry this demand: they leave 10.00 %"),
    ],
)
def test_no_saving_is_claimed_on_a_plant_that_could_not_do_without(alone, words):
    found = compared({"cost": 90.0}, alone=alone)
    assert words in advice(found)
    assert "against gas alone" not in advice(found)
    assert not any("On gas alone" in line for line in findings(found))


@pytest.mark.parametrize(
    ("risk", "words"),
    [
        ({"trip_loss_kg": 300.0}, "one trip loses 300 kg of steam on average, against 100 kg"),
        ({"worst_trip_loss_kg": 900.0}, "at the worst moment loses 900 kg, against 400 kg"),
    ],
)
def test_a_saving_at_a_worse_cover_says_so_in_the_advice(risk, words):
    assert words in advice(compared({"cost": 90.0} | risk))
    assert "trip" not in advice(compared({"cost": 90.0}))


def test_only_the_gas_boilers_starts_count_and_an_unknown_co2_is_not_zero():
    more = {"boilers": [{"starts": 6, "light_offs": 4}, {"starts": 20, "light_offs": 20}]}
    assert "from 1 to 6, and their light-offs from 0 to 4" in findings(compared(more))[2]
    assert "CO2 goes" in findings(compared(more))[2]
    unknown = compared({"scenario": RUN["scenario"] | {"grid": {}}})
    assert "CO2" not in findings(unknown)[2]
    assert any("CO2 leaves out" in note for note in cautions(unknown))


def test_a_percentage_keeps_the_sign_of_its_saving_whatever_the_prices():
    random = np.random.default_rng(0)
    for _ in range(200):
        earned = random.uniform(1, 100)
        paid = random.choice([0.0, earned, earned + 1e-9, random.uniform(0, 300)])
        baseline = RUN | {"cost": paid - earned, "earned_at_negative_prices": earned}
        run = baseline | {"cost": baseline["cost"] + random.choice([-0.1, 0.1]) * earned}
        bound = baseline["cost"] - 0.2 * earned
        found = standing(run, baseline, Bound(bound, bound))
        assert 0 < found["saving_percent"] * np.sign(saving(run, baseline)) <= 10 + 1e-9
        assert found["gap_won_percent"] == pytest.approx(50 * np.sign(saving(run, baseline)))
        assert 0 < found["above_bound_percent"] <= 30 + 1e-9


def test_a_few_negative_hours_leave_the_percentage_that_of_the_cost():
    baseline = RUN | {"earned_at_negative_prices": 30.0}
    assert saving_percent(baseline | {"cost": 98.0}, baseline) == 2


@pytest.mark.parametrize(
    ("own", "words"),
    [
        ({"cost": -50.0, "earned_at_negative_prices": 80.0}, "saves 5.00 % (4.00 €)"),
        ({"cost": 0.0}, "saves 4.00 €"),
    ],
)
def test_a_saving_on_a_cost_of_nothing_or_less_is_still_a_saving(own, words):
    found = compared(own, {"cost": own["cost"] - 4}, alone=None)
    assert f"Retuning that sequencer {words}." in findings(found)[1]
    assert any("of what it earned" in note for note in cautions(found)) == (own["cost"] < 0)
    assert cost_picture(found).png


def test_a_sweeps_saving_counts_the_peak_charge_and_keeps_its_sign():
    """The baseline earns 80 and pays 30, and the other run adds 8 to the peak charge."""
    baseline = RUN | {"cost": -50.0, "earned_at_negative_prices": 80.0}
    runs = {"lead-lag": baseline, "static": baseline | {"added_peak_cost": 8.0}}
    rows = [
        {key: run.get(key) for key in FIGURES} | {"status": "ok", "sample": 0, STRATEGY: name}
        for name, run in runs.items()
    ]
    add_savings(rows, [STRATEGY], "lead-lag")
    assert rows[1]["saving_percent"] == -10
