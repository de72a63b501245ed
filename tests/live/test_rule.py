"""Under one fault, users get steam no later than under the PLC alone, and no command hunts."""

import numpy as np
import pytest

from small_house import DATE, House, alone, controlled, ramp, scenario
from steamfleet.errors import SteamfleetWarning
from steamfleet.live.check import check
from steamfleet.live.cycle.hold_off import HoldOff
from steamfleet.live.display.alarms import alarms_of
from steamfleet.live.display.wording import Wording
from steamfleet.live.site import site_of
from steamfleet.live.tags import tags_of

BOTH_ON = {"feeding": (1, 1, 0)}


def at(second, act):
    return lambda house: act(house) if house.time == second else None


def boiler(i, **values):
    return lambda house: vars(house.boilers[i]).update(values)


def lie(node, change):
    return lambda house: house.lies.update({node: change})


def nothing(house):
    pass


def both(folder, demand, minutes, script, start=None, **settings):
    """The house under steamfleet, and under its PLC alone."""
    ours = controlled(House(demand, **start or {}), minutes, script, folder, **settings)
    return ours, alone(House(demand, **start or {}), minutes, script)


@pytest.mark.parametrize("stated", [1, None])
def test_the_plants_spare_is_hot_when_the_lead_trips(tmp_path, stated):
    trip = at(1500, boiler(0, tripped=True))
    ours, plc = both(tmp_path, ramp((0, 6)), 30, trip, **{"lead_lag.standby": stated})
    assert all(state.readings.ready[1] for state in ours.states)
    assert ours.low_s <= plc.low_s + 20
    assert "A has tripped" in ours.told() and ("standby = 1" in ours.told()) == (not stated)


def test_the_page_tells_once_what_both_it_and_the_cycle_find(tmp_path):
    def trouble(house):
        if house.time == 20:
            house.lies["gas.2"] = lambda _: 1e9
            for each in house.boilers:
                each.tripped = True

    house, site = House(ramp((0, 6))), site_of(scenario(), False, now=DATE)
    wording = Wording(site, tags_of(house.link(tmp_path), site.study, True))
    last = controlled(house, 2, trouble, tmp_path).states[-1]
    page = " ".join(alarm.text for alarm in alarms_of(last, wording, write=True))
    for words in ("The header", "No boiler", "A has tripped", "gas of C", "PLC has control"):
        assert words in house.told() and page.count(words) == 1, page


def test_a_trip_between_two_cycles_hands_back_at_once(tmp_path):
    def between(house, supervisor):
        house.lag, house.shown["tripped.0"] = 0.25, house.time == 50
        supervisor.poll()
        house.lag = 0.0
        beats.append(house.written["heartbeat"])

    beats = []
    controlled(House(ramp((0, 6))), 1, nothing, tmp_path, between=between)
    assert beats == [1, 2, 3, 4, 5, 0]


def test_low_pressure_hands_back_though_nothing_could_be_done_and_keeps_us_out(tmp_path):
    house = House(ramp((0, 15), (2, 15), (3, 26)), (1, 1, 1), (1, 1, 1), (1, 1, 1))
    states = controlled(house, 10, nothing, tmp_path).states
    low = next(k for k, s in enumerate(states) if s.readings.of_plant("header_pressure") < 10e5)
    assert states[low - 2].standing == "in control"
    assert all(state.command is None for state in states[low + 1 :])
    assert states[-1].alarms[0].text.endswith("under its least pressure of 9 barg.")


@pytest.mark.parametrize("unmapped", [(), ("pressure",)])
def test_a_start_that_never_ends_is_told_and_another_boiler_is_lit(tmp_path, unmapped):
    start, stuck = {"heat": (1, 0.8, 0.8)}, at(0, boiler(1, interlocked=True))
    house = controlled(House(ramp((0, 6)), **start), 56, stuck, tmp_path, unmapped)
    failed = next(s for s in house.states if any("interlocks" in x.text for x in s.alarms))
    # By the pressure it stands still for 10 min. Without, a cold start is overdue after 55.
    assert failed.tick.time == pytest.approx(3300 if unmapped else 600, abs=30)
    assert failed.alarms[0].boiler == 1 and house.boilers[2].lit and house.toggles <= 3


def test_at_a_take_over_a_boilers_heat_is_judged_by_its_pressure(tmp_path):
    def between(house, supervisor):
        needed.extend(map(supervisor._steward._heat.time_to_ready, range(3)))

    needed, house = [], House(ramp((0, 6)), lit=(1, 0, 0), heat=(1, 0.6, 0.9))
    controlled(house, 0.1, nothing, tmp_path, between=between)
    assert needed == pytest.approx([0, 0.4 * 2400, 0.1 * 2400], abs=60)


@pytest.mark.parametrize(
    ("node", "factor", "words"),
    [
        ("firing_rate.0", 0.0, "firing rate of A"),
        ("steam.0", 0.0, "steam of A"),
        ("gas.0", 1.6, "gas of A"),
        ("demand", 0.6, "demand"),
        ("demand", 2.0, "demand"),
    ],
)
def test_the_majority_is_believed_by_the_cycle_and_by_the_check(tmp_path, node, factor, words):
    wrong = at(60, lie(node, lambda value: factor * value))
    house = controlled(House(ramp((0, 7))), 6, wrong, tmp_path)
    assert house.following_s == 360 and house.low_s == 0
    assert all(state.command.mode[0] == 2 for state in house.states)
    assert house.states[-1].readings.demand == pytest.approx(7 / 3.6, rel=0.06)
    doubts = [alarm.text for alarm in house.states[-1].alarms if "doubted" in alarm.text]
    assert len(doubts) == 1 and doubts[0].startswith(f"The {words} is doubted")
    site = site_of(scenario(), False, now=DATE)
    (problem,) = check(site, house.link(tmp_path, ("alive",)), house, False)[1]
    assert problem.startswith(f"The {words} is doubted")


def test_with_no_majority_no_boiler_is_stopped_and_the_plant_gets_control(tmp_path):
    wrong = at(60, lie("firing_rate.0", lambda _: 0.0))
    house = controlled(House(ramp((0, 7))), 5, wrong, tmp_path, ("steam", "gas"))
    assert all(state.readings.mode[0] == 2 for state in house.states)
    assert house.following_s < 240 and "the boilers give" in house.states[-1].why


@pytest.mark.parametrize("unmapped", [(), ("auto",)])
def test_a_boiler_in_hand_is_a_fixed_load(tmp_path, unmapped):
    demand, hand = ramp((0, 11), (5, 11), (15, 14)), at(60, boiler(1, hand=0.7))
    ours, plc = both(tmp_path, demand, 25, hand, BOTH_ON, unmapped=unmapped)
    assert ours.following_s == 1500 and ours.low_s == 0 and ours.toggles <= 5
    assert ours.strokes < plc.strokes + 2
    last = ours.states[-1]
    assert any(alarm.boiler == 1 and "works around it" in alarm.text for alarm in last.alarms)
    assert last.advice.goal.steam[1] == pytest.approx(0.7 * 8 * 0.96 / 3.6, rel=0.03)
    assert last.advice.goal.steam.sum() == pytest.approx(14 / 3.6, rel=0.06)


def test_a_boiler_that_is_stopped_by_hand_is_replaced_at_once(tmp_path):
    stop = at(100, boiler(0, hand=0))
    ours, plc = both(tmp_path, ramp((0, 6)), 6, stop, unmapped=("auto",))
    assert ours.states[11].command.mode[1] == 2 and ours.low_s <= plc.low_s + 20
    assert "A has left the line unasked" in ours.told()


def test_biases_and_advice_stand_still_once_the_gain_is_made(tmp_path):
    house = House(ramp((0, 14)), (1, 1, 0), (1, 1, 0), (1, 1, 0))
    biases = []
    controlled(house, 38, lambda house: biases.append(house.written["bias.0"]), tmp_path)
    assert biases[120] > 5 and np.ptp(biases[120:]) < 1
    assert len({state.advice.reason.split(":")[0] for state in house.states[120:]}) == 1


def test_a_steady_reading_is_not_a_stale_one(tmp_path):
    house = House(lambda time: 6.0)
    house.noise, house.lies["header_pressure"] = 0.0, lambda pressure: round(pressure, 1)
    assert controlled(house, 20, nothing, tmp_path).following_s == 1200


@pytest.mark.parametrize(("unmapped", "seconds"), [((), 40), (("alive",), 930)])
def test_a_plc_that_has_stopped_and_goes_on_answering_is_found(tmp_path, unmapped, seconds):
    stop = at(60, lambda house: vars(house).update(stopped=True))
    house = controlled(House(ramp((0, 6))), (80 + seconds) / 60, stop, tmp_path, unmapped)
    assert house.following_s == pytest.approx(60 + seconds, abs=10)
    assert "PLC" in house.states[-1].why and "stopped" in house.states[-1].why


def test_the_check_wants_a_counter_that_moves(tmp_path, monkeypatch):
    site, house = site_of(scenario(), False, now=DATE), House(ramp((0, 6)))
    with pytest.warns(SteamfleetWarning, match="Nothing shows that the PLC runs"):
        assert check(site, house.link(tmp_path, ("alive",)), house, True)[1] == []
    monkeypatch.setattr("time.sleep", lambda _: house.advance())
    assert check(site, house.link(tmp_path), house, True)[1] == []
    house.stopped = True
    (problem,) = check(site, house.link(tmp_path), house, True)[1]
    assert "the PLC has stopped" in problem


def test_the_check_warns_of_a_header_outside_its_limits(tmp_path):
    site, house = site_of(scenario(), False, now=DATE), House(ramp((0, 6)))
    house.lies["header_pressure"] = lambda barg: barg - 1.013
    house.advance()
    with pytest.warns(SteamfleetWarning, match="outside its limits.*barg is gauge"):
        check(site, house.link(tmp_path, ("alive",)), house, False)


@pytest.mark.parametrize("over_modbus", [False, True])
def test_the_check_names_the_word_order_only_over_modbus(tmp_path, monkeypatch, over_modbus):
    site, house = site_of(scenario(), False, now=DATE), House(ramp((0, 6)))
    link = house.link(tmp_path, ("alive",))
    monkeypatch.setattr(type(link), "over_modbus", over_modbus)
    house.lies["gas.0"] = lambda _: 1e30
    house.advance()
    (problem,) = check(site, link, house, False)[1]
    assert ("word_order" in problem) == over_modbus


def test_each_hand_back_doubles_the_wait_until_all_has_long_been_well():
    hold_off, waits = HoldOff(), []
    for now in (0, 100, 300, 100_000):
        hold_off.after_fault(now, 60, "", had_control=True)
        waits.append(hold_off.until - now)
    assert waits == [60, 120, 240, 60]
