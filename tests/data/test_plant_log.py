"""A plant's log in every layout, with its units, times and limits."""

import gzip
import io
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest

from plant_logs import (
    COLUMNS,
    FIRST,
    HEAT,
    HOURS,
    SECOND,
    START,
    STEAM,
    TIMES,
    assert_is_the_plant,
    per_boiler,
    text,
    wide,
    zipped,
)
from steamfleet.data.formats import source
from steamfleet.errors import InputError


def by_boiler(keep=lambda hour, n: True):
    rows = [
        (time, f"Boiler {n + 1}", STEAM[hour, n], HEAT[hour, n])
        for hour, time in enumerate(TIMES)
        for n in range(2)
        if keep(hour, n)
    ]
    return text(["Time", "Boiler", "Steam [kg/s]", "Gas [MW]"], rows)


def by_tag(header, cells):
    rows = [(t, *cells(x), v) for x in COLUMNS for t, v in zip(TIMES, COLUMNS[x], strict=True)]
    return text(["Time", *header, "Value"], rows)


def workbook():
    book = openpyxl.Workbook()
    for n in range(2):
        sheet = book.create_sheet(f"Boiler {n + 1}")
        for row in [
            ("Time", "Steam [kg/s]", "Gas [MW]"),
            *zip(TIMES, STEAM[:, n], HEAT[:, n], strict=True),
        ]:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


GERMAN = [f"{time:%d.%m.%Y %H:%M}" for time in TIMES]
AMERICAN = [f"{time:%m/%d/%Y %I:%M %p}" for time in TIMES]
LAYOUTS = {
    "columns": wide,
    "newest first": lambda: wide(rows=slice(None, None, -1)),
    "two header rows": lambda: "\n".join(
        [
            ",Boiler 1,,Boiler 2,",
            "Time,Steam,Gas,Steam,Gas",
            ",kg/s,MW,kg/s,MW",
            *wide().split("\n")[1:],
        ]
    ),
    "German": lambda: (
        wide(times=GERMAN)
        .replace(",", ";")
        .replace(".", ",")
        .replace(",01,", ".01.")
        .replace(",02,2025", ".02.2025")
        .encode("utf-16")
    ),
    "row per boiler": by_boiler,
    "row per running boiler": lambda: by_boiler(lambda hour, n: HEAT[hour, n] > 0),
    "row per tag": lambda: by_tag(["Tag"], lambda name: [name]),
    "tags with units": lambda: by_tag(["Tag", "Unit"], lambda x: x[:-1].split(" [")),
    "tags with descriptions": lambda: by_tag(
        ["Tag", "Description"], lambda x: [f"FT{list(COLUMNS).index(x)}", x]
    ),
    "boiler and parameter": lambda: by_tag(["Boiler", "Parameter"], lambda x: [x[:8], x[9:]]),
    "file per boiler": lambda: {f"Boiler {n + 1}.csv": per_boiler(n) for n in range(2)},
    "file per tag": lambda: {
        f"{x.split(' [')[0]}.csv": wide({f"Value [{x.split('[')[1]}": COLUMNS[x]}) for x in COLUMNS
    },
    "file per month": lambda: {
        "feb.csv": wide(times=AMERICAN, rows=SECOND),
        "jan.csv": wide(times=AMERICAN, rows=slice(25)),
    },
    "file per boiler and month": lambda: zipped(
        {
            f"Boiler {n + 1}{mark}2025-{month}.csv": per_boiler(n, rows)
            for n, mark in enumerate("/_")
            for month, rows in (("01", FIRST), ("02", SECOND))
        }
        | {"README.txt": "A log.", "__MACOSX/._a.csv": "x"}
    ),
    "sheet per boiler": workbook,
    "gzip": lambda: gzip.compress(wide().encode()),
    "gzip in zip": lambda: zipped({"a.csv.gz": gzip.compress(wide().encode())}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_reads_the_same(read_log, layout):
    assert_is_the_plant(read_log(LAYOUTS[layout]()))


@pytest.mark.parametrize(
    ("header", "stated", "watts", "basis", "fuel"),
    [
        ("gas [Nm3/h]", {}, 0.78 * 48e6 / 3600, "lower", "natural gas"),
        ("gas [m³/h]", {"basis": "higher"}, 0.78 * 48e6 * 1.108 / 3600, "higher", "natural gas"),
        ("oil [l/h]", {}, 0.84 * 43e6 / 3600, "lower", "light oil"),
        ("fuel [kg/s]", {"fuel": "lpg"}, 47.3e6, "lower", "lpg"),
        ("fuel [kg/s]", {"options": {"heating_value": "53MJ/kg"}}, 53e6, "lower", "natural gas"),
        ("heat input [MMBtu/h]", {}, 293_071.07, "higher", "natural gas"),
        ("gas [kW HHV]", {}, 1e3, "higher", "natural gas"),
        ("gas [kWh]", {}, 1e3, "lower", "natural gas"),
    ],
)
def test_fuel_in_its_usual_units(read_log, header, stated, watts, basis, fuel):
    log = read_log(wide({"B1 steam [t/h]": STEAM[:, 0], f"B1 {header}": HEAT[:, 0]}), **stated)
    assert log.heat[:, 0] == pytest.approx(watts * HEAT[:, 0])
    assert (log.basis, log.fuels) == (basis, (fuel,))


def test_two_fuels_are_added_as_heat(read_log):
    log = read_log(wide(COLUMNS | {"Boiler 1 oil [kg/h]": np.full(HOURS, 36)}))
    assert log.heat[:, 0] == pytest.approx(HEAT[:, 0] * 1e6 + 430e3)


def test_totalisers(read_log):
    totals = {
        name.replace("kg/s", "t").replace("MW", "MWh"): np.append(0, values.cumsum())
        * (3.6 if "steam" in name else 1)
        + 1000
        for name, values in COLUMNS.items()
    }
    assert_is_the_plant(read_log(wide(totals, [*TIMES, START + timedelta(hours=HOURS)])))


def test_nothing_is_interpolated(read_log):
    steam = [*STEAM[:, 0]]
    steam[3], steam[5], steam[7], steam[20:23] = "Bad", -9999, 400, [999.9] * 3
    lines = wide(COLUMNS | {"Boiler 1 steam [kg/s]": steam}).split("\n")
    log = read_log("\n".join(lines[:41] + lines[43:]))
    expected = STEAM.copy()
    expected[[3, 5, 7, 20, 21, 22], 0] = expected[40:42] = np.nan
    np.testing.assert_allclose(log.steam, expected)


def test_a_start_survives_beside_a_pilot_flame(read_log):
    steam, gas = np.zeros(HOURS), np.full(HOURS, 0.01)
    steam[20:23], gas[20:23], gas[40] = [1, 1.1, 1.2], [2.6, 2.9, 3.1], 1
    log = read_log(wide({"B1 steam [kg/s]": steam, "B1 gas [MW]": gas}))
    assert log.heat[:, 0] == pytest.approx(gas * 1e6)


def test_late_stamps_and_faster_tags_come_to_one_period(read_log):
    late = np.random.default_rng(2).integers(0, 20, HOURS) * (np.arange(HOURS) > 0)
    rows = []
    for name, values in COLUMNS.items():
        for time, value, seconds in zip(TIMES, values, late.tolist(), strict=True):
            if "gas" in name:
                rows.append((time + timedelta(seconds=seconds), name, value))
            else:
                rows += [
                    (time + timedelta(minutes=30 * i), name, value * (0.5 + i)) for i in (0, 1)
                ]
    assert_is_the_plant(read_log(text(["Time", "Tag", "Value"], rows)))


def test_readings_at_uneven_times_keep_their_integral(read_log):
    random = np.random.default_rng(3)
    seconds, flows = random.integers(10, 200, 500).cumsum(), random.uniform(1, 2, 500)
    seconds -= seconds[0]
    rows = zip(seconds, flows, flows, strict=True)
    log = read_log(text(["time_s", "B1 steam [kg/s]", "B1 gas [MW]"], rows))
    whole = int(seconds[-1] // log.step)
    by_second = np.repeat(flows[:-1], np.diff(seconds))[: int(whole * log.step)]
    assert log.steam[:whole, 0] == pytest.approx(by_second.reshape(whole, -1).mean(axis=1))


@pytest.mark.parametrize(
    "start", [datetime(2025, 3, 29, tzinfo=UTC), datetime(2025, 10, 25, tzinfo=UTC)]
)
def test_a_clock_change_in_one_file_holds_for_all(read_log, start):
    zone = ZoneInfo("Europe/Berlin")
    times = [f"{(start + timedelta(hours=h)).astimezone(zone):%F %R}" for h in range(HOURS)]
    parts = {"a.csv": slice(12), "b.csv": slice(12, 36), "c.csv": slice(36, None)}
    log = read_log({name: wide(times=times, rows=rows) for name, rows in parts.items()})
    assert log.steam == pytest.approx(STEAM)


@pytest.mark.parametrize(
    "content",
    [
        lambda: gzip.compress(wide().encode() + b" " * 200_000),
        lambda: zipped({"a.csv": wide() + " " * 200_000}),
        lambda: zipped({f"{n}.csv": wide() + " " * 30_000 for n in range(5)}),
        lambda: zipped({"a.gz": gzip.compress(b" " * 200_000)}),
        lambda: wide(
            times=[datetime(2025, 1, 1, 0, 0, s) for s in range(47)] + [datetime(2099, 1, 1)]
        ),
    ],
)
def test_size_limits_hold_for_unpacked_data(read_log, monkeypatch, content):
    monkeypatch.setattr(source, "MAX_BYTES", 100_000)
    with pytest.raises(InputError, match="too large"):
        read_log(content())


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})])
def test_a_damaged_archive_is_refused(read_log, pack):
    with pytest.raises(InputError, match=r"log\.csv: The file cannot be read"):
        read_log(pack(wide().encode())[:-40])


def test_a_file_of_steam_and_a_faster_one_of_gas_that_begins_earlier(read_log):
    quarters = [START + timedelta(minutes=15 * i) for i in range(-1, 4 * HOURS)]
    gas = {f"B{n + 1} [MW]": np.append(9, HEAT[:, n].repeat(4)) for n in range(2)}
    steam = {f"B{n + 1} [kg/s]": STEAM[:, n] for n in range(2)}
    log = read_log({"steam.csv": wide(steam), "gas.csv": wide(gas, quarters)})
    assert_is_the_plant(log, ("B1", "B2"))


def test_a_rows_verdict_holds_for_its_steam_and_its_fuel(read_log):
    header, *rows = by_boiler().split("\n")
    marked = [f"{row},{'Bad' if i == 4 else 'Good'}" for i, row in enumerate(rows)]
    log = read_log("\n".join([f"{header},Quality", *marked]))
    for values in (log.steam, log.heat):
        assert np.argwhere(np.isnan(values)).tolist() == [[2, 0]]


CASES = Path(__file__).parents[1] / "cases" / "files"


@pytest.mark.parametrize("options", [{}, {"time_column": 1}])
def test_each_tag_has_its_own_time(read_log, options):
    log = read_log((CASES / "time_per_tag.csv").read_text(), options)
    assert log.steam.sum() * log.step == pytest.approx(2_496_699, abs=1)


def test_a_demand_is_read_by_its_own_time(read):
    content = (CASES / "time_per_tag.csv").read_text()
    series = read(content, column=6, zeros="keep")
    assert list(series.time[:3]) == [0, 6 * 3600, 7 * 3600]
    assert series.values[:3] * 3.6 == pytest.approx([0, 4.8959, 4.3759])
    with pytest.raises(InputError, match="times of their own"):
        read(content, column="2+6")


def test_rows_missing_at_a_steady_pace_are_noted(read_log):
    log = read_log((CASES / "rows_missing.csv").read_text())
    assert any(note.startswith("Rows are missing") and "24 rows" in note for note in log.notes)


@pytest.mark.parametrize("title", ["", "Export of plant 7\n"])
def test_a_header_with_no_rows(read_log, read, title):
    for reader in (read_log, read):
        with pytest.raises(InputError, match="no rows"):
            reader(title + (CASES / "header_only.csv").read_text())
