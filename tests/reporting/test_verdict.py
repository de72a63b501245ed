"""The verdict's words, on comparisons that are made up by hand."""

import pytest

from steamfleet.reporting.comparison_text import sources
from steamfleet.reporting.trip_text import lost_steam
from steamfleet.reporting.verdict import advice, findings
from steamfleet.reporting.verdict_on_pressure import what_is_worse

RUN = {
    "cost": 100.0, "wear_cost": 0.0, "heat_cost": 0.0, "unmet_steam_kg": 1.0, "fuel_mwh": 2.0,
    "unmet_charge_per_kg": 2.0, "demand_kg": 3600.0, "duration_s": 3600.0, "currency": "€",
    "forecast": "history", "limit_violations": 0, "trips": 0, "same_cover": True,
    "trip_loss_kg": 100.0, "worst_trip_loss_kg": 400.0, "expected_trip_cost": 5.0,
}  # fmt: skip
RISKY = {"trip_loss_kg": 300.0, "same_cover": False, "expected_trip_cost": 15.0}
SAFE = {"trip_loss_kg": 20.0, "expected_trip_cost": 1.0}
HEADER = {"pressure_bar": 11.0, "min_bar": 10.0, "rms_error_bar": 0.1, "below_min_s": 20.0}


def compared(tuned, best, kept_by="sequencer", run=RUN):
    cover = {"kept_by": kept_by, "present": "lead-lag", "without_spare": None}
    return {
        "strategies": {"lead-lag": run, "tuned-lead-lag": run | tuned, "lookahead": run | best},
        "cover": cover | {"mean_time_s": 432_000.0, "mean_time_stated": True},
        "lower_bound_total": 90.0,
        "unavoidable_unmet_kg": 0.0,
    }


@pytest.mark.parametrize(
    ("tuned", "best", "opening", "line"),
    [
        ({}, RISKY, "Retune the sequencer: that saves 1.00 %", 2),
        (RISKY, {}, "Use the optimizer: it saves 2.00 %", 1),
        (RISKY, RISKY, "Nothing is worth changing at the plant's present cover", 1),
    ],
)
def test_the_advice_falls_on_what_kept_the_cover(tuned, best, opening, line):
    found = compared(tuned | {"cost": 99.0}, best | {"cost": 98.0})
    assert advice(found).startswith(opening)
    assert "but not at the same cover for a trip, so it is not advised" in advice(found)
    assert "but not at the same cover" in findings(found)[line]


@pytest.mark.parametrize(
    ("tuned", "opening"),
    [
        (
            SAFE | {"cost": 101.0},
            "Retuning the sequencer is all that is worth doing: it saves 3.00",
        ),
        (RISKY | {"cost": 99.0}, "Nothing is worth changing"),
        (SAFE | {"cost": 101.0, "trips": 1}, "Nothing is worth changing"),
    ],
)
def test_where_trips_are_priced_the_advice_counts_them_both_ways_and_once(tuned, opening):
    assert advice(compared(tuned, tuned, kept_by=None)).startswith(opening)


@pytest.mark.parametrize(("worst", "warned"), [(500.0, False), (1430.0, True)])
def test_a_much_worse_worst_case_is_warned_of_at_the_same_mean(worst, warned):
    text = advice(compared({"cost": 99.0, "worst_trip_loss_kg": worst}, {}))
    assert ("Retuning makes the worst case much worse" in text) == warned
    assert ("loses 1,430 kg, against 400 kg now" in text) == warned


def test_on_a_header_the_advice_comes_first_and_the_cheaper_sequencer_next():
    cheapest = {"header": HEADER | {"rms_error_bar": 0.2}, "trip_loss_kg": 100.0}
    cheapest |= {"saving_percent": 1.5, "optimizer_saving_percent": 0.5}
    tuned = {"cost": 99.0, "equal_pressure": True, "at_any_pressure": cheapest}
    best = {"cost": 98.0, "saving_on_tuned_percent": 1.01}
    found = compared(tuned, best, run=RUN | {"header": HEADER})
    assert advice(found).startswith("Retune the sequencer first: that alone saves 1.00 %.")
    assert "saves 1.50 % on the present control, and the optimizer saves only" in findings(found)[0]


@pytest.mark.parametrize(
    ("worse", "words"),
    [
        ({"below_min_s": 30.0}, "30 s below the least pressure against 20 s"),
        ({"min_bar": 9.5}, "a dip of 1.50 bar against 1.00"),
        ({"rms_error_bar": 0.2}, "an RMS error of 0.200 bar against 0.100"),
    ],
)
def test_only_the_figure_that_is_worse_is_quoted(worse, words):
    assert what_is_worse(HEADER | worse, HEADER) == words


def test_the_fuel_for_more_steam_is_not_called_unmet_steam():
    parts = dict.fromkeys(("loading", "fewer_boilers", "starts_and_standby", "fuel_price"), 0.0)
    parts["unmet_steam"] = -0.32
    run = RUN | {"saving_parts": parts, "saving_on_tuned_parts": parts}
    found = compared({"unmet_steam_kg": 0.0}, {"unmet_steam_kg": 2.0}, run=run)
    rows = {label: cells for label, *cells in sources(found)}
    assert rows["Fuel for more steam"] == ["-0.32 %", "0.00 %", "0.00 %"]
    assert rows["Unmet steam"] == ["0.00 %", "-0.32 %", "-0.32 %"]


def test_a_loss_is_given_in_whole_kg_or_tenths_of_a_tonne():
    assert [lost_steam(kg) for kg in (489.9, 13_440.0, None)] == ["490 kg", "13.4 t", "–"]


@pytest.mark.parametrize(("added", "pays"), [(0.5, True), (4.0, False)])
def test_the_advice_and_the_finding_agree_on_the_spare(added, pays):
    """Giving it up saves 2, and lost steam costs 2,000 a tonne."""
    found = compared({"cost": 99.0}, {"cost": 99.0})
    found["cover"]["without_spare"] = {
        "saving": 2.0, "saving_percent": 2.02, "trip_loss_kg": 900.0, "trip_cost": 1800.0,
        "added_expected_trip_cost": added, "break_even_mean_time_s": 432_000.0 * added / 2,
    }  # fmt: skip
    text, finding = advice(found), findings(found)[4]
    assert text.startswith("With the spare kept, retuning the sequencer is all") == pays
    assert ("a further 2.02 %, but one trip would then lose 900 kg" in text) == pays
    assert ("pays on average, but not if lost steam costs you over 8,000 €" in finding) == pays
    assert ("So it does not pay" in finding) != pays
