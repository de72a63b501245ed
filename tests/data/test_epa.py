"""The US EPA's hourly files."""

import gzip
from datetime import datetime

import numpy as np
import pytest

from plant_logs import (
    text,
    zipped,
)
from steamfleet.data.formats import source
from steamfleet.errors import InputError

OLD = (
    "STATE,FACILITY_NAME,ORISPL_CODE,UNITID,OP_DATE,OP_HOUR,OP_TIME,GLOAD (MW),SLOAD (1000lb/hr),"
    "HEAT_INPUT (mmBtu),UNIT_ID"
)
NEW = (
    "State,Facility Name,Facility ID,Unit ID,Date,Hour,Operating Time,Gross Load (MW),"
    "Steam Load (1000 lb/hr),Heat Input (mmBtu),Primary Fuel Type"
)


def epa(header, plants=(("Mill", 12), ("Mill Annex", 120))):
    date, last = ("02-01-2025", "7") if header == OLD else ("2025-02-01", "Diesel Oil")
    hours = ["0,0,,,", "1,0.5,,0,4", "2,0.25,,80,30", "3,1,,100,130", "4,1,,,130"]
    rows = [
        f'XX,"{name}",{number},{unit},{date},{hour},{last}'
        for name, number in plants
        for unit, own in (("01", hours), ("CT", [f"{h},1,50,,600" for h in range(5)]))
        for hour in own
    ]
    return "\r\n".join([header, *rows])


@pytest.mark.parametrize(("header", "fuel"), [(OLD, "natural gas"), (NEW, "light oil")])
@pytest.mark.parametrize("plant", ["12", "mill"])
def test_the_epas_files(read_log, header, fuel, plant):
    log = read_log(zipped({"state.zip": zipped({"a.csv": epa(header)})}), plant=plant)
    assert (log.title, log.names, log.basis, log.fuels) == ("Mill", ("01",), "higher", (fuel,))
    assert log.origin == datetime(2025, 2, 1)
    np.testing.assert_allclose(log.steam[:, 0] * 3600 / 453.59237, [0, 0, 20, 100, np.nan])
    assert log.heat[:, 0] / 293_071.07 == pytest.approx([0, 4, 30, 130, 130])
    assert list(log.running[:, 0]) == [0, 0.5, 0.25, 1, 1]
    assert any("no steam: 'CT'" in note for note in log.notes)


@pytest.mark.parametrize("plant", [None, "mil", "99"])
def test_a_states_file_needs_one_plant(read_log, plant):
    with pytest.raises(InputError, match=r"--plant.*\n  12  'Mill'\n  120  'Mill Annex'"):
        read_log(epa(OLD), plant=plant)


def test_the_epas_file_is_a_demand(read):
    series = read(epa(NEW, [("Mill", 12)]))
    assert series.values * 3600 / 453.59237 == pytest.approx([0, 0, 20, 100, 100])


def test_a_states_file_may_exceed_the_limit_on_what_is_held(read_log, monkeypatch):
    state = gzip.compress(epa(OLD, [(f"P{n}", n) for n in range(1, 400)]).encode())
    monkeypatch.setattr(source, "MAX_BYTES", 50_000)
    assert read_log(state, plant="399").title == "P399"
    monkeypatch.setattr(source, "MAX_STREAMED", 100_000)
    with pytest.raises(InputError, match="too large"):
        read_log(state, plant="399")


def test_the_epas_columns_in_any_order(read_log):
    rows = epa(OLD, [("Mill", 12)]).split("\r\n")
    assert read_log("\n".join(",".join(row.split(",")[::-1]) for row in rows)).names == ("01",)


def test_the_epas_headers_with_other_units_are_an_ordinary_log(read_log):
    rows = [("A", "2025-02-17", hour, 1, 3.6, 3) for hour in range(3)]
    header = ["Unit ID", "Date", "Hour", "Operating Time", "Steam Load (t/h)", "Heat Input (MW)"]
    log = read_log(text(header, rows))
    assert (log.steam[0, 0], log.heat[0, 0]) == pytest.approx((1, 3e6))


@pytest.mark.parametrize("start", [OLD, epa(OLD)])
def test_the_epas_header_does_not_lift_the_limits(read_log, monkeypatch, start):
    monkeypatch.setattr(source, "MAX_BYTES", 100_000)
    monkeypatch.setattr("steamfleet.data.logs.epa._MOST_ROWS", 1000)
    with pytest.raises(InputError, match="too large"):
        read_log(gzip.compress(start.encode() + b"\n" * 200_000))


def unit_with(header, columns, rows):
    date, last = ("02-01-2025", "7") if header == OLD else ("2025-02-01", "")
    lines = [f"XX,Mill,12,01,{date},{n},1,,100,130,{last},{row}" for n, row in enumerate(rows)]
    return "\n".join([f"{header},{columns}", *lines])


@pytest.mark.parametrize(
    ("header", "columns", "flags"),
    [
        (NEW, "Heat Input Measure Indicator", {
            "Measured": False, "Calculated": False, "Substitute": True, "LME": True,
            "Measured and Substitute": True,
        }),
        (OLD, "CO2_MASS_MEASURE_FLG,NOX_MASS_MEASURE_FLG,NOX_RATE_MEASURE_FLG", {
            ",Measured,Measured": False, ",Measured and Substitute,Substitute": False,
            ",Measured and Substitute,Measured": True, ",Substitute,Substitute": True,
            "Substitute,,": True,
        }),
    ],
)  # fmt: skip
def test_substituted_heat_is_marked(read_log, header, columns, flags):
    log = read_log(unit_with(header, columns, flags))
    assert list(log.substituted[:, 0]) == list(flags.values())


@pytest.mark.parametrize(
    ("rate", "fuel", "assumed"),
    [("", "natural gas", True), ("0.059", "natural gas", False), ("0.103", "coal", True)],
)
def test_the_fuel_follows_from_the_co2_or_is_assumed(read_log, rate, fuel, assumed):
    log = read_log(unit_with(OLD, "CO2_RATE (tons/mmBtu)", [rate] * 3))
    assert (log.fuels, log.fuel_assumed) == ((fuel,), (assumed,))
    assert any("--fuel" in note for note in log.notes) == assumed
