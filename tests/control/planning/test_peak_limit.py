"""The import limit that `lookahead` sets itself under a peak charge, on cases worked by hand.

Both boilers make up to 2 kg/s, on 1 kWh per kg. So a kg/s of electric steam is 3.6 MW, and gas
costs 50 per MWh. The rest of the site draws 1 MW.
"""

from dataclasses import replace

import numpy as np
import pytest

from electric_fleet import hybrid_fleet
from steamfleet.control.estimation.start_tracker import StartTracker
from steamfleet.control.forecasting.forecast import PerfectForecast
from steamfleet.control.levels import settled_situation
from steamfleet.control.planning.grid_room import GridRoom
from steamfleet.control.planning.import_gains import Moments, mean_gains
from steamfleet.control.planning.outlook import Planning
from steamfleet.fleet.fleet import NetworkLimits
from steamfleet.fleet.grid import YEAR, Course, Grid
from steamfleet.fleet.sources import ELECTRICITY, KWH, Prices, Source, Sources
from synthetic import linear_fleet, linear_model

HOUR, DAY = 3600.0, 86_400.0
SITE, PER_FLOW = 1e6, 3.6e6 / 0.99
UNMET = 0.5
CHEAP_NIGHTS = [10] * 6 + [90] * 18
"""Per MWh. A kW that runs for the six hours gains 0.24 a day, or 87.6 a year."""


def plant(charge, day=CHEAP_NIGHTS, past_days=365, past=None, duration=np.inf, **grid):
    """`charge` is per kW and year. The hourly prices of `day` repeat, after those of `past`."""
    electricity = np.append(np.tile(past or day, past_days), np.tile(day, 3)) / 1000
    times = HOUR * np.arange(-24 * past_days, 72)
    published = np.column_stack((np.full(len(times), -np.inf), DAY * (times // DAY) - 11 * HOUR))
    values = np.column_stack((np.full(len(times), 0.05), electricity))
    return linear_fleet(
        2, models=(linear_model("G", 1.0, 0.0), linear_model("E", 1.0, 0.0)),
        steam_min=np.full(2, 0.02), steam_max=np.full(2, 2.0), gas_min=np.zeros(2),
        gas_max=np.full(2, np.inf), own_ramp=np.full(2, 0.2), shared_ramp=np.zeros(2),
        sources=Sources.of([Source(KWH, 0.2), ELECTRICITY]), duration=duration,
        prices=Prices(times, values, published, np.array([np.inf, 3 * DAY])),
        grid=Grid(site_load=Course.constant(SITE), peak_charge=charge / 1000, **grid),
    )  # fmt: skip


class Watch:
    """Shows a `GridRoom` one situation after another."""

    def __init__(self, fleet, demand=1.0):
        self.fleet = fleet
        self.demand = demand if callable(demand) else lambda times: np.full(len(times), demand)
        self.forecast = PerfectForecast(self.demand)
        self.room = GridRoom(fleet, fleet.grid, Planning(), self.forecast)

    def flow(self, time=0.0, steam=(0, 0), tripped=False):
        """The electric steam that its limit then leaves room for, if the boilers give `steam`."""
        demand = self.demand(np.array([time])).item()
        now = settled_situation(self.fleet, time, demand, np.array([not tripped, True]))
        now.status.tripped = np.array([tripped, False])
        now.running = replace(now.running, on=np.array(steam) > 0, steam=np.array(steam, float))
        now.site_import = SITE + KWH * steam[1]
        self.forecast.observe(time, demand)
        self.room.observe(now, StartTracker(self.fleet.starts), UNMET, published=False)
        return (self.room.import_limit - SITE) / PER_FLOW


def about(flow):
    """The limits that are tried are 0.064 kg/s apart."""
    return pytest.approx(flow, abs=0.064 if flow else 1e-9)


def test_electric_steam_replaces_unmet_steam_first_and_gas_only_if_it_is_cheaper():
    moments = Moments(
        demand=np.array([2.5, 2.5]), site_load=np.full(2, SITE),
        price=np.array([[0.05, 0.01], [0.05, 0.09]]), capacity=np.full((2, 2), 2.0),
    )  # fmt: skip
    limits = SITE + PER_FLOW * np.array([-0.1, 0.5, 1.5, 9.0])
    for_unmet = 0.5 * (0.49 + 0.41) / 2
    assert mean_gains(plant(1), moments, limits, PER_FLOW, UNMET) == pytest.approx(
        [0, for_unmet, for_unmet + 0.04 / 2, for_unmet + 1.5 * 0.04 / 2]
    )


@pytest.mark.parametrize("duration", [np.inf, 3 * DAY])
@pytest.mark.parametrize(("charge", "flow"), [(82, 1.0), (92, 0.0)])
def test_the_peak_is_raised_if_a_kw_gains_more_than_its_charge(charge, flow, duration):
    assert Watch(plant(charge, duration=duration)).flow() == about(flow)


@pytest.mark.parametrize(("charge", "flow"), [(20, 1.5), (60, 0.5)])
def test_a_kw_that_the_demand_seldom_needs_gains_less(charge, flow):
    """The second 1 kg/s is needed for two of the six cheap hours, so a kW of it gains 29."""
    watch = Watch(plant(charge), lambda times: np.where(times % DAY < 2 * HOUR, 1.5, 0.5))
    assert watch.flow() == about(flow)


def test_one_cheap_day_sets_no_peak_for_a_year():
    free_day, dear_day = [0] * 24, [90] * 24
    assert Watch(plant(40, free_day, past=dear_day)).flow() == about(0)
    assert Watch(plant(40, free_day, past_days=0)).flow() == about(0)
    assert Watch(plant(40, free_day, past=dear_day, duration=DAY)).flow() == about(1)


def test_the_peak_waits_for_a_day_that_pays_its_own_part_of_the_charge():
    assert Watch(plant(40, [49] * 24, past=CHEAP_NIGHTS)).flow() == about(0)


def test_late_in_the_year_a_real_plant_cannot_earn_the_whole_charge_back():
    december = {"billing_edges": np.array([31 * DAY - YEAR, 31 * DAY, YEAR])}
    assert Watch(plant(40, **december)).flow() == about(0)
    assert Watch(plant(40, duration=3 * DAY, **december)).flow() == about(1)


def test_what_is_billed_anyway_is_free_and_the_grids_limit_holds():
    assert Watch(plant(147, peak_so_far=SITE + 0.4 * PER_FLOW)).flow() == pytest.approx(0.4)
    assert Watch(plant(10, limit=SITE + 0.4 * PER_FLOW)).flow() == pytest.approx(0.4)


def test_an_import_that_passes_the_limit_does_not_raise_it():
    watch = Watch(plant(147, peak_so_far=SITE + 0.4 * PER_FLOW))
    flows = [watch.flow(time, steam=(0.58, 0.42)) for time in np.arange(0, 2.1 * HOUR, 30)]
    assert flows[-1] == pytest.approx(0.4, abs=1e-3)


def test_steam_that_the_gas_boiler_can_never_give_gets_its_room():
    watch = Watch(plant(147), lambda times: np.where(times % DAY > 20 * HOUR, 2.5, 1.0))
    assert 0.5 <= watch.flow() < 0.57


@pytest.mark.parametrize(("duration", "flow"), [(DAY, 1.0), (np.inf, 0.0)])
def test_after_a_trip_the_limit_gives_way_if_that_is_cheaper(duration, flow):
    """An hour's repair loses 0.41 for each kW. A day's part of the charge is 0.27."""
    watch = Watch(plant(100, [90] * 24, duration=duration))
    assert watch.flow(steam=(1, 0)) == about(0)
    assert watch.flow(30.0, tripped=True) == about(flow)


def test_a_shortage_that_goes_on_raises_the_limit_once_it_has_cost_the_charge():
    """Three days' part of the charge is 0.82 a kW. An hour's repair is expected to lose 0.41, and
    each hour that has passed has lost 0.5."""
    watch = Watch(plant(100, [90] * 24, past_days=1, duration=3 * DAY))
    times = np.arange(0, HOUR, 30)
    first = next(time for time in times if watch.flow(time, tripped=True) > 0.5)
    assert first == pytest.approx(0.82 * HOUR, abs=200)


def test_a_new_billing_period_has_its_limit_beforehand_and_gas_takes_over_first():
    edges = np.array([2 * HOUR - YEAR, 2 * HOUR, YEAR])
    watch = Watch(plant(147, billing_edges=edges, peak_so_far=SITE + 1.5 * PER_FLOW))
    assert watch.flow(steam=(0, 1)) == pytest.approx(1.5)
    now = settled_situation(watch.fleet, 0.0, 1.0, np.ones(2, bool))
    leads = HOUR * np.array([[0, 1.7], [1.75, 1.9], [2, 9]])
    planned = watch.room.by_period(now, leads, np.ones((3, 2), bool))
    assert planned.steam[:, 1] == pytest.approx([1.5, 0, 0])

    hand_over = enumerate([(0, 1), (0.1, 0.9), (0.8, 0.2)])
    flows = [watch.flow(1.75 * HOUR + 30 * k, steam) for k, steam in hand_over]
    assert flows == pytest.approx([1.0, 0.7, 0.0], abs=1e-9)


def watched(fleet, demand, available, planning):
    """A `GridRoom` that has seen one situation, and that situation."""
    forecast = PerfectForecast(lambda times: np.full(len(times), demand))
    room = GridRoom(fleet, fleet.grid, planning, forecast)
    now = settled_situation(fleet, 0.0, demand, np.array(available))
    forecast.observe(0.0, demand)
    room.observe(now, StartTracker(fleet.starts), UNMET, published=False)
    return room, now


def on_a_small_main(kinds, charge):
    """The main feeds one of the gas boilers, which give 1.2 kg/s each. Electricity is dear."""
    network = NetworkLimits(gas_max=0.054 * 1.2 + 0.002)
    return hybrid_fleet(kinds, [0.2], network=network, grid=Grid(peak_charge=charge))


def test_a_live_limit_gives_way_to_a_shortage_that_the_gas_main_causes():
    fleet = on_a_small_main("GGE", charge=1e6)
    room, _ = watched(fleet, 1.7, [True] * 3, Planning(gives_way_to=np.inf))
    assert room.import_limit == pytest.approx(0.5 * 0.65 * KWH, rel=0.05)


def test_a_boiler_that_is_out_takes_no_share_of_the_gas_main():
    fleet = on_a_small_main("GGE", charge=1e-3)
    assert watched(fleet, 1.1, [True, False, True], Planning())[0].import_limit == 0


@pytest.mark.parametrize("in_service", [True, False])
@pytest.mark.parametrize("site_load", [0.0, 5e6])
def test_a_plan_tells_a_boiler_that_is_out_from_one_that_lacks_room(site_load, in_service):
    fleet = hybrid_fleet("GE", grid=Grid(5e6, Course.constant(site_load)))
    room, now = watched(fleet, 1.0, [True, in_service], Planning())
    high, available = room.without_limit(now)
    assert available.tolist() == [True, in_service]
    assert high == pytest.approx(fleet.highest, rel=0.03)
