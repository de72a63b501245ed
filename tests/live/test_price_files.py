"""Price files that change beside a plant, and the billed peak, with no plant to control."""

import math
from concurrent.futures import Future
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from live_bench import MONDAY

from hybrid_bench import CHEAP, ELECTRIC, QUARTER, hybrid, write_prices
from steamfleet import InputError
from steamfleet.fleet.grid import Grid
from steamfleet.fleet.sources import Prices
from steamfleet.live.costs.billed_peak import PeakSoFar
from steamfleet.live.costs.known_prices import spliced
from steamfleet.live.costs.tariff import Tariff
from steamfleet.live.reading.clock import Tick
from steamfleet.live.reading.readings import SitePower
from steamfleet.live.site import site_of

HOUR, DAY = 3600.0, 96


def tick(time):
    return Tick(time, MONDAY + time, time, 10.0, False)


def at_once(job):
    done = Future()
    done.set_result(job())
    return done


def site_at(folder, start):
    scenario = hybrid(write_prices(folder / "prices.csv", [CHEAP] * DAY), 60)
    return site_of(scenario, False, now=MONDAY + start)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return site_at(tmp_path_factory.mktemp("prices"), 0.0)


class Watched:
    """A `Tariff` on a file that begins with Monday's prices."""

    def __init__(self, site, start=0.0, beside=at_once):
        self.site, self.file = site, site.study.scenario.grid.price.file
        write_prices(self.file, [CHEAP] * DAY)
        self.tariff = Tariff(site, False, self.file.parent, beside)
        self.look(start)

    def look(self, time, cycles=2, may_renew=True):
        """The alarms after some cycles, as one text."""
        for k in range(cycles):
            self.tariff.note(tick(time + 10 * k), SimpleNamespace(power=None), may_renew)
        return " ".join(f"{alarm.level}: {alarm.text}" for alarm in self.tariff.alarms)

    def price(self, hour):
        """The strategy's, in €/MWh."""
        return 1000 * self.site.study.fleet.prices.at(HOUR * hour)[ELECTRIC]


@pytest.fixture
def watched(site):
    return Watched(site)


@pytest.mark.parametrize("first", [0, DAY], ids=["grown", "only tomorrow"])
def test_tomorrows_prices_are_overdue_until_they_come(watched, first):
    assert watched.look(13.9 * HOUR) == ""
    assert "warning: The next prices are overdue" in watched.look(14 * HOUR)
    write_prices(watched.file, ([CHEAP] * DAY + [-5] * DAY)[first:], first)
    assert "overdue" in watched.look(14.1 * HOUR, cycles=1)  # it may be half written
    assert watched.look(14.2 * HOUR, cycles=1) == ""
    assert [watched.price(hour) for hour in (1, 15, 25)] == pytest.approx([CHEAP, CHEAP, -5])
    assert watched.site.study.fleet.prices.known_until(14.2 * HOUR)[ELECTRIC] == 48 * HOUR
    assert watched.tariff.costs.news.endswith("taken up. They are known until Wed 06 Jan 00:00.")


def cut_off(path):
    write_prices(path, [CHEAP] * DAY + [123])
    path.write_bytes(path.read_bytes().rstrip()[:-1])


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: path.unlink(), "cannot be read"),
        (lambda path: path.write_text(""), "cannot be read"),
        (lambda path: path.write_text("<html>Try again later</html>\n"), "cannot be read"),
        (lambda path: path.write_text(path.read_text().replace("EUR", "DKK")), "DKK"),
        (cut_off, "cut off in the middle of a line"),
        (lambda path: write_prices(path, [99] * 50), "ends sooner than it did before"),
    ],
)
def test_a_bad_file_changes_nothing_and_is_told(watched, spoil, words):
    spoil(watched.file)
    told = watched.look(HOUR)
    assert words in told and "were known are kept" in told and "alarm" not in told
    assert (
        watched.price(2) == pytest.approx(CHEAP) and watched.tariff.costs.known_until == 24 * HOUR
    )
    write_prices(watched.file, [20] * DAY)  # a correction
    assert watched.look(1.5 * HOUR) == "" and watched.price(2) == pytest.approx(20)


@pytest.mark.parametrize("start", [0.0, 1000 * HOUR, -HOUR])
def test_with_no_price_electric_steam_is_the_dearest(site, tmp_path, start):
    watched, time = Watched(site_at(tmp_path, start) if start else site, start), start or 24 * HOUR
    assert watched.look(time).startswith("alarm: The prices of prices.csv have run out")
    assert math.isnan(watched.tariff.costs.electricity)
    fleet = watched.site.study.fleet
    cost = fleet.prices.at(time + HOUR * np.arange(30)) * fleet.full_load_gas
    assert (cost[:, ELECTRIC] > 1.9 * cost[:, :ELECTRIC].max(axis=1)).all()
    assert fleet.prices.known_until(time)[ELECTRIC] == np.inf  # so no plan guesses a lower one

    # A file that begins an hour later is taken up when its time has come.
    write_prices(watched.file, [30] * 2 * DAY, round(time / QUARTER) + 4)
    assert "run out" in watched.look(time + 60)
    assert watched.look(time + HOUR) == ""
    assert watched.price(time / HOUR + 1) == pytest.approx(30)


def test_neither_a_slow_disk_nor_a_busy_strategy_is_waited_for(site):
    jobs = []

    def slowly(job):
        jobs.append((job, Future()))
        return jobs[-1][1]

    watched = Watched(site, beside=slowly)
    assert "run out" in watched.look(24 * HOUR, may_renew=False) and len(jobs) == 1
    assert watched.price(24) > 100 and not watched.site.study.fleet.prices.assumed
    jobs[0][1].set_exception(MemoryError("too large"))
    assert "too large" in watched.look(24.1 * HOUR)
    assert watched.site.study.fleet.prices.assumed == (ELECTRIC,)


def test_a_real_plant_refuses_prices_with_no_dates(tmp_path):
    (tmp_path / "p.csv").write_text("Time [h],Price [EUR/MWh]\n0,10\n1,20\n2,30\n")
    with pytest.raises(InputError, match="has no dates"):
        site_of(hybrid(str(tmp_path / "p.csv"), 60), False, now=MONDAY)


def metered(peak, begin, end, megawatts):
    for time in np.arange(begin, end, 10.0):
        peak.note(tick(time), SitePower(np.zeros(1), 0.0, False, 1e6 * megawatts))
    return peak.watts / 1e6


def test_the_billed_peak_is_a_quarters_mean_and_lasts_to_the_end_of_its_period(tmp_path):
    grid = Grid(peak_charge=1.0, billing_edges=HOUR * np.arange(3.0), peak_so_far=2e6)
    peak = PeakSoFar(grid, 0.0, tmp_path / "peak.json")
    assert metered(peak, 0, 600, 1.0) == 2
    assert metered(peak, 600, 1200, 7.0) == pytest.approx((2 * 1 + 7) / 3)
    restarted = PeakSoFar(grid, 0.0, tmp_path / "peak.json")
    assert metered(restarted, 1800, 1810, 1.0) == pytest.approx(3)
    assert restarted.grid_at(1810).peak_so_far == pytest.approx(3e6)
    assert metered(restarted, HOUR, HOUR + 900, 1.5) == pytest.approx(1.5)
    assert restarted.grid_at(HOUR).billing_edges[0] == HOUR

    # After a restart in the second period, the scenario still states the first one's peak.
    later = replace(grid, billing_edges=grid.billing_edges[1:])
    assert metered(PeakSoFar(later, 0.0, tmp_path / "peak.json"), 5000, 5010, 0) == 1.5
    (tmp_path / "peak.json").write_text("{")
    assert "could not be read" in PeakSoFar(grid, 0.0, tmp_path / "peak.json").fault


def test_after_prices_have_run_out_no_past_is_made_up():
    old = Prices(HOUR * np.array([-48.0, -47.0]), np.array([[5.0], [6.0]]), end=-46.0 * HOUR)
    new = Prices(HOUR * np.array([-1.0, 1.0]), np.array([[7.0], [8.0]]), end=2.0 * HOUR)
    joined = spliced(old, new, 0, since=0.0)
    assert (joined.times.tolist(), joined.values.tolist()) == ([-HOUR, HOUR], [[7], [8]])
