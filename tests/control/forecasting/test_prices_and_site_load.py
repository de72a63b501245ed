"""What a plan knows of the prices and of the site's load."""

import numpy as np
import pytest

from steamfleet.control.forecasting.price_forecast import KnownPrices
from steamfleet.control.forecasting.site_forecast import SiteLoadForecast
from steamfleet.fleet.grid import Course
from steamfleet.fleet.sources import Prices

HOUR, DAY = 3600.0, 86_400.0


def day_ahead(values, first=0.0, spacing=HOUR):
    """A flat price of 1, and beside it one that is published at 13:00 for the next day."""
    times = first + spacing * np.arange(len(values))
    published = np.column_stack((np.full(len(times), -np.inf), DAY * (times // DAY) - 11 * HOUR))
    columns = np.column_stack((np.ones(len(times)), values))
    return Prices(times, columns, published, np.array([np.inf, times[-1] + spacing]))


def test_an_unpublished_price_is_the_mean_of_its_hour_on_the_published_days():
    hours = np.arange(96)
    prices = day_ahead(hours % 24 + 100.0 * (hours // 24), first=-DAY)
    times = HOUR * np.array([23.5, 24.5, 30.0, 54.0])
    assert KnownPrices(prices, 12.9 * HOUR).at(times)[:, 1] == pytest.approx([123, 50, 56, 56])
    assert KnownPrices(prices, 13 * HOUR).at(times)[:, 1] == pytest.approx([123, 200, 206, 106])


def test_prices_that_have_run_out_are_forecast_from_their_last_week():
    hours = np.arange(240)
    known = KnownPrices(day_ahead(hours % 24 + 100.0 * (hours // 24)), 50 * DAY)
    assert known.at(np.array([50 * DAY + 5 * HOUR])).tolist() == [[1, 605]]


@pytest.mark.parametrize("seed", range(5))
def test_nothing_that_is_known_depends_on_unpublished_prices_or_their_spacing(seed):
    random = np.random.default_rng(seed)
    hourly, quarterly = day_ahead(random.normal(size=72)), day_ahead(np.ones(288), spacing=900.0)
    today, later = hourly.times < DAY, quarterly.times >= DAY
    fields = ("times", "values", "published")
    rows = [
        np.concatenate((getattr(hourly, f)[today], getattr(quarterly, f)[later])) for f in fields
    ]
    now = random.uniform(0, 13 * HOUR)
    times = now + random.uniform(0, 2 * DAY, 200)
    one, other = KnownPrices(hourly, now), KnownPrices(Prices(*rows, hourly.end), now)
    assert np.array_equal(one.at(times), other.at(times))
    assert np.array_equal(one.changes(now, 2 * DAY), other.changes(now, 2 * DAY))
    assert one.like(times) == pytest.approx(times % DAY)


def test_the_sites_load_is_expected_as_on_other_days_and_one_spike_is_not():
    site = SiteLoadForecast(meter_zero=0.0)
    for time in np.arange(0, 3 * DAY + HOUR, 300.0).tolist():
        shift, spike = 6 * HOUR <= time % DAY < 18 * HOUR, time == DAY + 3 * HOUR
        site.observe(time, 1e6 + 2e6 * shift + 9e6 * spike)
        if time == 7 * HOUR:
            assert site.predict(np.array([20 * HOUR])) == 3e6  # with no day seen, it stays
    hours_of_day = np.array([3.1, 5.9, 6.1, 17.9, 18.1])
    assert site.predict(HOUR * hours_of_day - 3300) == pytest.approx([1e6, 1e6, 3e6, 3e6, 1e6])
    assert site.peak(DAY) == pytest.approx(4e6)  # the spike is a third of its quarter hour
    assert site.surprise() == pytest.approx((9e6, 1 / 291))


def test_the_sites_own_peak_is_expected_as_on_the_same_days_of_the_week_before():
    site = SiteLoadForecast(0.0, Course(DAY * np.array([-9, -5, -1]), np.array([1e6, 3e6, 2e6])))
    site.observe(0.0, 1e6)
    assert [site.peak(days * DAY) for days in (2, 3, 365)] == [1e6, 3e6, 3e6]
