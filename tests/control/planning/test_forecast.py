import numpy as np
import pytest

from steamfleet.control.planning.forecast import SPACING, FileForecast, HistoryForecast

LEADS = np.array([0, 900, 3600, 6 * 3600.0])


def daily(time):
    return 3 + np.sin(2 * np.pi * time / 86_400)


def past(days, noise=0.0, seed=0):
    time = SPACING * np.arange(-96 * days, 0)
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
    forecast, covered = HistoryForecast(series[:-400], 0.9), []
    for k, (now, later) in enumerate(zip(series[-400:-4], series[-396:], strict=True)):
        forecast.observe(k * SPACING, now)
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
