import numpy as np
import pytest

from steamfleet.control.forecasting.forecast import SPACING, FileForecast
from steamfleet.control.forecasting.forecast_errors import CHANCES
from steamfleet.control.forecasting.history_forecast import HistoryForecast

LEADS = np.array([0, 900, 3600, 6 * 3600.0])


def daily(time):
    return 3 + np.sin(2 * np.pi * time / 86_400)


def past(days, noise=0.0, seed=0):
    time = SPACING * np.arange(-480 * days, 0)
    return daily(time) + np.random.default_rng(seed).normal(0, noise, len(time))


def test_with_no_past_it_holds_the_demand_with_a_wide_margin():
    forecast = HistoryForecast(np.zeros(0), 0.98)
    forecast.observe(0.0, 2.0)
    expected, margin = forecast.predict(LEADS)
    assert expected == pytest.approx(2.0)
    assert margin[[0, 2]] == pytest.approx([0, 0.3])


def test_it_learns_a_daily_shape():
    forecast = HistoryForecast(past(10), 0.98)
    forecast.observe(0.0, 3.0)
    assert forecast.predict(LEADS)[0] == pytest.approx(daily(LEADS), abs=0.06)


@pytest.mark.parametrize("noise", [0.05, 0.3])
def test_the_margin_covers_errors_it_has_not_seen_as_often_as_asked(noise):
    series = past(14, noise)
    forecast, covered = HistoryForecast(series[:-1500], 0.9), []
    for k, (now, later) in enumerate(zip(series[-1500:-20], series[-1480:], strict=True)):
        forecast.observe(k * SPACING, now)
        if k % 4 == 0:
            expected, margin = forecast.predict(LEADS[2:3])
            covered.append(later <= expected[0] + margin[0])
    assert np.mean(covered) == pytest.approx(0.9, abs=0.05)


def test_a_files_margin_follows_its_errors():
    margins = []
    for noise in (0.0, 0.2):
        forecast = FileForecast(past(5, noise), 0.98, daily)
        forecast.observe(0.0, 3.0)
        expected, margin = forecast.predict(LEADS)
        assert expected == pytest.approx(daily(LEADS))
        margins.append(margin[2])
    assert margins == pytest.approx([0, 2.05 * 0.2], abs=0.08)


def test_outcomes_know_that_a_shift_may_begin_early_and_that_nights_are_quiet():
    hours = SPACING * np.arange(-480 * 7, 0) / 3600
    early = np.random.default_rng(0).uniform(-0.5, 0.5, 7).repeat(480)
    forecast = HistoryForecast(1 + 3.0 * (np.abs(hours % 24 - early - 11) < 5), 0.98)
    forecast.observe(0.0, 1.0)
    leads = np.array([1.0, 5.75]) * 3600
    night, morning = forecast.outcomes(leads, forecast.predict(leads)[0], 3600.0)
    beyond = [CHANCES @ (outcomes - 2.5).clip(min=0) for outcomes in (night, morning)]
    assert beyond[0] < 0.003 < 0.1 < beyond[1]


@pytest.mark.parametrize("today", range(7))
def test_one_week_is_enough_to_expect_the_weekend_and_no_surprise_in_it(today):
    hours = SPACING * np.arange(-480 * 7, 0) / 3600
    early = np.random.default_rng(0).uniform(-0.5, 0.5, 7).repeat(480)
    working = (hours // 24 + today) % 7 < 5
    forecast = HistoryForecast(1 + 3.0 * working * (np.abs(hours % 24 - early - 11) < 5), 0.98)
    forecast.observe(0.0, 1.0)
    leads = 3600.0 * np.array([6, 11])
    expected = forecast.predict(leads)[0]
    assert expected[1] == pytest.approx(4.0 if today < 5 else 1.0, abs=0.2)
    if today >= 5:
        assert forecast.outcomes(leads, expected, 3600.0)[:, :-2].max() < 1.3
