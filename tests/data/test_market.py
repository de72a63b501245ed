"""Files of prices, of CO2 and of the site's load, read as intervals."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

import market_files as files
from market_files import HOUR, QUARTER, instant, intervals, price_at
from steamfleet import InputError
from steamfleet.cli import main
from steamfleet.data import ReadOptions
from steamfleet.data.market.intervals import row_lengths
from steamfleet.data.market.reader import read_intervals

DANISH = Path(__file__).parents[3] / "shared" / "data" / "energinet_elspotprices_2023.csv"
LAYOUTS = [
    files.smard_german,
    files.smard_english,
    files.smard_older,
    files.entsoe_older,
    files.entsoe,
    files.entsoe_in_utc,
    files.nord_pool,
    files.energinet,
    files.energinet_quarters,
    files.with_offsets,
]
PERIODS = {
    "spring": intervals("2025-03-29", 2),
    "autumn": intervals("2024-10-27", 1),
    "spring quarters": intervals("2026-03-29", 1, QUARTER),
    "autumn quarters": intervals("2025-10-26", 1, QUARTER),
    "hours, then quarters": intervals("2025-09-30", 1) + intervals("2025-10-01", 1, QUARTER),
    "a day that could be a month": intervals("2025-07-01", 1),
}


@pytest.fixture
def read(tmp_path):
    def read(content, kind="price", plant_zone=None, currency="", **options):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        path.write_text(content, encoding="utf-8")
        return read_intervals(path, ReadOptions(**options), kind, plant_zone, currency)

    return read


def hourly(values, header="price [€/MWh]"):
    rows = (f"2025-01-13 {hour:02d}:00;{value}" for hour, value in enumerate(values))
    return "\n".join([f"time;{header}", *rows])


def assert_holds(series, rows):
    assert series.clock == "utc"
    assert series.edges.tolist() == [start for start, _ in rows] + [rows[-1][1]]
    assert series.values == pytest.approx([price_at(start) for start, _ in rows])
    assert not series.doubts


@pytest.mark.parametrize("period", PERIODS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_price_lands_on_its_interval_whatever_the_plants_zone(read, layout, period):
    rows = PERIODS[period]
    series = read(layout(rows), plant_zone="Europe/Helsinki", currency="€", column="DE-LU")
    assert_holds(series, rows)
    assert series.measure.base == "MWh"


@pytest.mark.parametrize("period", ["spring", "autumn", "a day that could be a month"])
def test_nord_pools_older_tables_are_html_with_the_unit_in_their_title(read, period):
    series = read(files.nord_pool_older(PERIODS[period]), column="DE-LU")
    assert_holds(series, PERIODS[period])
    assert series.measure[1:] == (1.0, "MWh", "EUR")


@pytest.mark.parametrize("period", list(PERIODS)[:4])
def test_a_plain_file_tells_its_zone_by_its_clock_change(read, period):
    series = read(files.plain(PERIODS[period]))
    assert_holds(series, PERIODS[period])
    assert series.zone == "Europe/Berlin"


def test_a_plain_file_is_in_the_plants_zone_or_in_none(read):
    rows = intervals("2025-07-01", 1)
    assert_holds(read(files.plain(rows), plant_zone="Europe/Rome"), rows)
    assert_holds(read(files.plain(rows), plant_zone="UTC", timezone="Europe/Rome"), rows)
    unplaced = read(files.plain(rows))
    assert (unplaced.clock, unplaced.edges[0]) == ("local", instant("2025-07-01", UTC))


def test_a_column_in_utc_stays_so_whatever_the_timezone(read):
    rows = PERIODS["autumn"]
    options = {"column": "DE-LU EUR", "timezone": "Europe/Copenhagen"}
    assert_holds(read(files.energinet(rows), **options), rows)
    assert_holds(read(files.energinet(rows), time_column="HourDK", **options), rows)


def test_a_header_may_state_a_fixed_offset(read):
    series = read("Time (UTC+1),€/MWh\n2025-07-01 00:00,1\n2025-07-01 01:00,2", plant_zone="UTC")
    assert series.edges[0] == instant("2025-06-30 23:00", UTC)


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_workbooks_and_parquet(tmp_path, suffix):
    import pandas as pd

    rows, path = PERIODS["autumn"], tmp_path / f"prices.{suffix}"
    times = pd.DatetimeIndex([datetime.fromtimestamp(start, files.BERLIN) for start, _ in rows])
    table = pd.DataFrame({"time": times, "EUR/MWh": [price_at(start) for start, _ in rows]})
    if suffix == "xlsx":
        table.assign(time=times.tz_localize(None)).to_excel(path, index=False)
    else:
        table.to_parquet(path)
    assert_holds(read_intervals(path, ReadOptions()), rows)


@pytest.mark.skipif(not DANISH.exists(), reason="the measured prices are not part of the project")
def test_the_danish_prices_of_2023():
    series = read_intervals(DANISH, ReadOptions(column="DK1", unit="€/MWh"))
    values = series.values
    assert (len(values), np.sum(values < 0)) == (8760, 281)
    assert (values.mean(), values.min()) == pytest.approx((86.83, -440.10), abs=0.005)
    assert series.edges[0] == instant("2023-01-01")


@pytest.mark.parametrize(
    ("layout", "options", "words"),
    [
        (files.energinet, {}, "'DE-LU SpotPriceDKK', 'DK2 SpotPriceDKK', 'DE-LU SpotPriceEUR'"),
        (files.energinet, {"column": "DK2"}, "'DK2 SpotPriceEUR'.\n.*DKK or EUR with --unit"),
        (files.energinet, {"column": "SpotPriceEUR"}, "'DE-LU SpotPriceEUR', 'DK2 SpotPriceEUR'"),
        (files.energinet, {"column": "DK"}, "no column or zone 'DK'.*DK2"),
        (files.smard_german, {}, "Several series.*Deutschland.*Dänemark 1"),
        (files.entsoe_older, {"column": "FR"}, r"no column or zone 'FR'.*BZN\|DE-LU"),
        (files.entsoe, {"unit": "DKK/MWh"}, "are in EUR.*\n.*Nothing is exchanged"),
        (files.entsoe, {"unit": "MW"}, "not a unit of a price"),
    ],
)
def test_a_choice_that_is_missing_or_wrong_lists_what_there_is(read, layout, options, words):
    with pytest.raises(InputError, match=words):
        read(layout(PERIODS["autumn"]), **options)


@pytest.mark.parametrize(
    ("layout", "options", "value"),
    [
        (files.energinet, {"column": "dk2", "unit": "DKK/MWh"}, 11.25),
        (files.energinet, {"column": "DK2", "unit": "DKK"}, 11.25),
        (files.energinet, {"column": "DK2", "unit": "/MWh", "currency": "kr"}, 11.25),
        (files.energinet, {"column": "DK2 SpotPriceEUR"}, 1.5),
        (files.smard_german, {"column": "DK1"}, 2.5),
        (files.smard_german, {"column": "Dänemark 1"}, 2.5),
        (files.smard_german, {"column": 5}, 2.5),
        (files.entsoe, {"column": "DE-LU Sequence 2"}, 1.5),
        (files.nord_pool, {"column": "SE3"}, 1.5),
    ],
)
def test_a_series_is_chosen_by_zone_column_and_currency(read, layout, options, value):
    assert set(read(layout(PERIODS["autumn"]), **options).values) == {value}


@pytest.mark.parametrize(
    ("header", "unit", "money", "per", "currency"),
    [
        ("Preis (ct/kWh)", None, 0.08, "kWh", "ct"),
        ("Pris [øre/kWh]", None, 0.08, "kWh", "øre"),
        ("NBP p/therm", None, 0.08, "therm", "p"),
        ("price_eur_per_mwh", None, 8, "mwh", "eur"),
        ("price_eur_kwh", None, 8, "kwh", "eur"),
        ("Henry Hub ($/MMBtu)", None, 8, "MMBtu", "$"),
        ("Price per MWh (GBP)", None, 8, "MWh", "GBP"),
        ("value", "€/MWh", 8, "MWh", "€"),
        ("value", "ct/kWh", 0.08, "kWh", "ct"),
        ("Price (SEK)", "kWh", 8, "kWh", "SEK"),
    ],
)
def test_units_of_prices(read, header, unit, money, per, currency):
    series = read(hourly([8, 8], header), unit=unit)
    assert (series.values[0], *series.measure[2:]) == (pytest.approx(money), per, currency)


@pytest.mark.parametrize("header", ["price", "Price (EUR)", "Volume (MWh)"])
def test_a_unit_is_never_guessed(read, header):
    with pytest.raises(InputError, match="Give --unit €/MWh"):
        read(hourly([8, 9], header))


def test_the_unit_may_stand_in_the_cells(read):
    assert read(hourly(["€8.50", "-€2.25"])).values.tolist() == [8.5, -2.25]
    assert read(hourly(["8,5 ct/kWh", "-2 ct/kWh"], "Preis")).values.tolist() == [0.085, -0.02]
    with pytest.raises(InputError, match="Line 3 changes the unit from € to DKK"):
        read(hourly(["8 €", "60 DKK"]))
    with pytest.raises(InputError, match=r"Line 3: '\(2.25\)' cannot be read as a number"):
        read(hourly(["8.50", "(2.25)", "1.00"]))


def test_a_publishers_file_may_have_gained_titles_or_lost_its_capitals(read):
    rows = PERIODS["autumn"]
    assert_holds(read("# Exported on Monday\n" + files.entsoe(rows)), rows)
    assert_holds(read(files.energinet(rows).lower(), column="DE-LU", unit="EUR"), rows)


def test_a_unit_that_overrules_the_header_is_warned_of(read):
    assert "says €/MWh, but" in read(hourly([8, 9]), unit="€/kWh").doubts[0]


def test_spikes_zeros_and_error_codes_are_prices(read):
    values = [50, 50, 4000, 50, 0, 50, -999, -500, 9999, 50, 50, 50, 50]
    assert read(hourly(values)).values.tolist() == values


def test_empty_cells_and_missing_rows_are_gaps(read):
    lines = hourly(["-", 1, "n/e", "", 4, 5, 6, 7, 8, "N/A"]).splitlines()
    series = read("\n".join(lines[:7] + lines[8:]))
    assert ((series.edges - series.edges[0]) / HOUR).tolist() == [0, 1, 3, 4, 5, 6, 7, 8]
    np.testing.assert_array_equal(series.values, [1, np.nan, 4, 5, np.nan, 7, 8])


@pytest.mark.parametrize("seed", range(20))
def test_rows_that_are_left_out_are_never_covered_by_their_neighbours(seed):
    rows = np.array(PERIODS["hours, then quarters"])
    kept = np.random.default_rng(seed).random(len(rows)) > 0.1
    starts, ends = rows[kept].T.astype(float)
    lengths = row_lengths(starts)
    assert np.all(lengths <= ends - starts)
    assert np.mean(lengths == ends - starts) > 0.95


def test_trading_days_are_held_through_a_weekend_only_when_asked(read):
    days = {"27": 30, "28": 31, "31": 32}
    text = "date,TTF €/MWh\n" + "".join(f"2025-03-{day},{x}\n" for day, x in days.items())
    sunday = np.array([instant("2025-03-30 12:00")])
    assert np.isnan(read(text, plant_zone="Europe/Berlin").at(sunday))
    held = read(text, plant_zone="Europe/Berlin", max_gap="4 d")
    assert (held.at(sunday), held.edges[-1]) == (31, instant("2025-04-01"))
    assert "1 gap" in held.doubts[0]


@pytest.mark.parametrize(
    "months",
    [
        ("2024-08", "2024-09", "2024-10"),
        ("08/2024", "09/2024", "10/2024"),
        ("Aug 2024", "Sep 2024", "Okt 2024"),
        ("2024-08-01", "2024-09-01", "2024-10-01"),
        ("2024-08-31", "2024-09-30", "2024-10-31"),
    ],
)
def test_monthly_prices_hold_for_their_months(read, months):
    text = "month,gas [€/MWh]\n" + "".join(f"{month},{k}.5\n" for k, month in enumerate(months))
    series = read(text, plant_zone="Europe/Berlin")
    assert series.edges.tolist() == [instant(f"2024-{month:02d}-01") for month in (8, 9, 10, 11)]


def test_a_file_with_no_dates_counts_from_its_first_row(read):
    text = "hour,price [€/MWh]\n1,10\n2,20\n3,30"
    series = read(text)
    assert (series.clock, series.edges.tolist()) == ("none", [0, 3600, 7200, 10_800])
    dated = read(text, time_origin="2025-07-01", plant_zone="Europe/Berlin")
    assert dated.edges[0] == instant("2025-07-01 01:00")


def test_rows_at_no_steady_pace_hold_until_the_next(read):
    series = read("time,€/MWh\n2025-01-13 00:00,1\n2025-01-13 06:00,2\n2025-01-13 22:00,3")
    assert np.diff(series.edges).tolist() == [6 * HOUR, 16 * HOUR, 16 * HOUR]
    assert "no steady pace" in series.doubts[0]


def test_exports_may_overlap_if_they_agree(read):
    assert read(hourly([1, 2]) + "\n" + hourly([1, 2, 3])).values.tolist() == [1, 2, 3]
    with pytest.raises(InputError, match="more than one price, on lines 3, 6"):
        read(hourly([1, 2]) + "\n" + hourly([1, 9, 3]))
    with pytest.raises(InputError, match="Line 4 changes the unit from €/MWh to ct/kWh"):
        read(hourly([1, 2]) + "\n" + hourly([1, 2, 3], "ct/kWh"))


def test_a_price_in_the_hour_that_the_clocks_skip_is_refused(read):
    with pytest.raises(InputError, match="line 4, in the hour that the clocks"):
        read(hourly([1, 2, 3, 4]).replace("01-13", "03-30"), plant_zone="Europe/Berlin")


def test_the_sites_load_is_power_or_the_energy_of_each_interval(read):
    rows = "".join(f"\n2025-01-13 00:{minute},{x}" for minute, x in ((15, 100), (30, 50), (45, 75)))
    assert read("time,load [kW]" + rows, "power").values.tolist() == [1e5, 5e4, 7.5e4]
    metered = read("Interval end,kWh" + rows, "power")
    assert metered.values.tolist() == [4e5, 2e5, 3e5]
    assert metered.edges[0] == instant("2025-01-13", UTC)
    total = read(hourly([5000 + k * k for k in range(20)], "Import [kWh]"), "power")
    assert total.values[:3].tolist() == [1e3, 3e3, 5e3]


@pytest.mark.parametrize(
    ("header", "value"), [("Carbon intensity gCO₂eq/kWh (direct)", 360), ("CO2 [t/MWh]", "0,36")]
)
def test_units_of_co2(read, header, value):
    assert read(hourly([value] * 2, header), "co2").values == pytest.approx([1e-7] * 2)


def test_a_file_is_parsed_again_only_when_it_changes(tmp_path):
    path = tmp_path / "prices.csv"
    path.write_text(hourly([1, 2]), encoding="utf-8")
    assert read_intervals(path, ReadOptions()) is read_intervals(path, ReadOptions())
    path.write_text(hourly([1, 2, 3]), encoding="utf-8")
    assert len(read_intervals(path, ReadOptions()).values) == 3


def test_the_command_prints_a_file_that_reads_back_the_same(tmp_path, capsys, read):
    rows = PERIODS["autumn"]
    (path := tmp_path / "prices.csv").write_text(files.energinet(rows), encoding="utf-8")
    assert main(["prices", str(path), "--column", "DE-LU", "--unit", "EUR/MWh"]) == 0
    printed = capsys.readouterr()
    assert "25 values, from 2024-10-27 00:00:00+02:00 to 2024-10-28 00:00:00+01:00" in printed.err
    assert_holds(read(printed.out), rows)
