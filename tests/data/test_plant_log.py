"""One synthetic plant, written in every layout."""

import gzip
import io
import zipfile
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest

from steamfleet.data import ReadOptions, source
from steamfleet.data.plant_log import read_plant_log
from steamfleet.errors import InputError

START = datetime(2025, 1, 31)
HOURS = 48
STEAM = np.random.default_rng(1).uniform(1, 2, (HOURS, 2)).round(2)
HEAT = (2.5 * STEAM + 0.2).round(2)
STEAM[10:31, 1] = HEAT[10:30, 1] = 0  # Hour 30 is a start: fuel, and no steam.
TIMES = [START + timedelta(hours=hour) for hour in range(HOURS)]
COLUMNS = {
    f"Boiler {n + 1} {what}": values[:, n]
    for n in range(2)
    for what, values in (("steam [kg/s]", STEAM), ("gas [MW]", HEAT))
}


def text(header, rows):
    return "\n".join(",".join(map(str, row)) for row in [header, *rows])


def wide(columns=COLUMNS, times=TIMES, rows=slice(None)):
    return text(["Time", *columns], list(zip(times, *columns.values(), strict=True))[rows])


def renamed(*names):
    return wide(dict(zip(names, COLUMNS.values(), strict=True)))


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def per_boiler(n, rows=slice(None)):
    return wide({"Steam [kg/s]": STEAM[:, n], "Gas [MW]": HEAT[:, n]}, rows=rows)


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


@pytest.fixture
def read_log(tmp_path):
    def read_log(files, options=None, **stated):
        files = files if isinstance(files, dict) else {"log.csv": files}
        for name, content in files.items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        paths = [tmp_path / name for name in files]
        return read_plant_log(paths, ReadOptions(**options or {}), **stated)

    return read_log


def assert_is_the_plant(log, names=("Boiler 1", "Boiler 2")):
    assert (log.names, log.step, log.origin) == (names, 3600, START)
    assert log.steam == pytest.approx(STEAM)
    assert log.heat == pytest.approx(HEAT * 1e6)


FIRST, SECOND = slice(24), slice(24, None)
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
    ("steam", "fuel", "name"),
    [
        ("B#_steam_kg_s", "B#_fuel_MW", "B#"),
        ("Steam Boiler # (kg/s)", "Gas Boiler # (MW)", "Boiler #"),
        ("PLANT.BLR0#.SteamFlow.PV [kg/s]", "PLANT.BLR0#.GasFlow.PV [MW]", "PLANT.BLR0#"),
        ("Dampfmenge Kessel # [kg/s]", "Erdgasverbrauch K# [MW]", "Kessel #"),
        ("Gas boiler # steam [kg/s]", "Gas boiler # heat input [MW]", "Gas boiler #"),
        ("FT-1#0 Boiler # steam [kg/s]", "FT-1#5 Boiler # gas [MW]", "Boiler #"),
        ("#号锅炉蒸汽流量 [kg/s]", "#号锅炉燃气流量 [MW]", "#号锅炉"),
        ("=<b>#</b> steam [kg/s]", "=<b>#</b> gas [MW]", "=<b>#</b>"),
        ("North # [kg/s]", "North # [MW]", "North #"),
    ],
)
def test_columns_pair_by_name(read_log, steam, fuel, name):
    headers = [x.replace("#", n) for n in "12" for x in (steam, fuel)]
    log = read_log(renamed(*headers))
    assert_is_the_plant(log, tuple(name.replace("#", n) for n in "12"))
    assert log.pairing[1][1:] == tuple(headers[2:])


@pytest.mark.parametrize("total", ["Total", "Header", "Boiler house", "", "Main", "Brewery"])
def test_totals_and_other_columns_are_no_boilers(read_log, total):
    others = {
        f"{total} steam [kg/s]": STEAM.sum(axis=1),
        f"{total} gas [MW]": HEAT.sum(axis=1),
        "Boiler 1 steam pressure [barg]": STEAM[:, 0],
        "Boiler 1 feed water [t/h]": STEAM[:, 0],
        "Boiler 1 steam total [t]": STEAM[:, 0].cumsum(),
        "Boiler 2 flue gas flow [Nm3/h]": STEAM[:, 0],
        "Boiler 2 spray [t/h]": STEAM[:, 0],
        "Boiler 2 blower [kW]": STEAM[:, 0],
        "Turbine steam [t/h]": STEAM[:, 0],
        "Turbine output [MW]": STEAM[:, 0],
        "Boiler 2 gas valve [%]": STEAM[:, 0],
    }
    assert_is_the_plant(read_log(wide(others | COLUMNS)))


def test_a_boiler_may_carry_as_much_as_two_others(read_log):
    columns = {
        f"{name} {what}": size * STEAM[:, 0]
        for name, size in (("A", 2), ("B", 1), ("C", 1))
        for what in ("steam [t/h]", "gas [MW]")
    }
    assert read_log(wide(columns)).names == ("A", "B", "C")


def test_unclear_names_are_refused_and_can_be_paired(read_log):
    content = renamed("FT101 steam", "FT102 gas", "FT201 steam", "FT202 gas")
    with pytest.raises(InputError, match=r"Steam: 'FT101 steam', 'FT201 steam'(.|\n)*--pair"):
        read_log(content)
    pairs = [("East", "ft101 steam", "3"), ("West", "FT201 steam", "FT202 gas")]
    with pytest.raises(InputError, match="--steam-unit"):
        read_log(content, pairs=pairs)
    log = read_log(content, pairs=pairs, steam_unit="kg/s", fuel_unit="MW")
    assert_is_the_plant(log, ("East", "West"))
    for wrong, message in (
        (("A", "2", "FT9"), "no column or tag 'FT9'"),
        (("A", "2", "2"), "twice"),
    ):
        with pytest.raises(InputError, match=message):
            read_log(content, pairs=[wrong])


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


def test_a_boiler_named_main_is_a_boiler(read_log):
    names = [f"{x} {y}" for x in ("Main", "Spare") for y in ("steam [kg/s]", "gas [MW]")]
    assert_is_the_plant(read_log(renamed(*names)), ("Main", "Spare"))


def test_a_meter_that_may_be_the_header_is_refused(read_log):
    meter = {"Mill steam [kg/s]": 0.96 * STEAM.sum(axis=1), "Mill gas [MW]": HEAT.sum(axis=1)}
    with pytest.raises(InputError, match=r"'Mill' is close to the sum.*\n.*--pair"):
        read_log(wide(COLUMNS | meter))


@pytest.mark.parametrize(
    "name", ["B{n}_{month}.csv", "log B{n} 15min 2025{month}.csv", "B{n}/{month}.csv"]
)
def test_a_files_name_gives_the_boiler_and_not_the_month(read_log, name):
    files = {
        name.format(n=n + 1, month=month): per_boiler(n, rows).replace("Steam", "Steam outlet")
        for n in range(2)
        for month, rows in (("01", FIRST), ("02", SECOND))
    }
    assert_is_the_plant(read_log(zipped(files)), ("B1", "B2"))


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


def test_a_boiler_without_its_fuel_is_left_out(read_log):
    log = read_log(wide(COLUMNS | {"Boiler 2 gas [MW]": [""] * HOURS}))
    assert log.names == ("Boiler 1",)
    assert any("no fuel: 'Boiler 2'" in note for note in log.notes)


def test_the_epas_columns_in_any_order(read_log):
    rows = epa(OLD, [("Mill", 12)]).split("\r\n")
    assert read_log("\n".join(",".join(row.split(",")[::-1]) for row in rows)).names == ("01",)


@pytest.mark.parametrize("name", ["=SUM(A1)", "Water tube", 'Old (spare) "x"'])
def test_a_boiler_may_have_any_name(read_log, name):
    names = [f"{x} {y}" for x in (name, "B2") for y in ("steam [kg/s]", "gas [MW]")]
    assert_is_the_plant(read_log(renamed(*names)), (name, "B2"))


def test_a_meter_of_two_boilers_is_no_boiler(read_log):
    both = {"Boiler 1+2 steam [kg/s]": STEAM.sum(axis=1), "Boiler 1+2 gas [MW]": HEAT.sum(axis=1)}
    assert_is_the_plant(read_log(wide(COLUMNS | both)))


def test_the_epas_headers_with_other_units_are_an_ordinary_log(read_log):
    rows = [("A", "2025-02-17", hour, 1, 3.6, 3) for hour in range(3)]
    header = ["Unit ID", "Date", "Hour", "Operating Time", "Steam Load (t/h)", "Heat Input (MW)"]
    log = read_log(text(header, rows))
    assert (log.steam[0, 0], log.heat[0, 0]) == pytest.approx((1, 3e6))


@pytest.mark.parametrize("start", [OLD, epa(OLD)])
def test_the_epas_header_does_not_lift_the_limits(read_log, monkeypatch, start):
    monkeypatch.setattr(source, "MAX_BYTES", 100_000)
    monkeypatch.setattr("steamfleet.data.epa._MOST_ROWS", 1000)
    with pytest.raises(InputError, match="too large"):
        read_log(gzip.compress(start.encode() + b"\n" * 200_000))
