"""Synthetic files in many spellings give the clean file's result, or name what is unclear."""

import csv
import io
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from steamfleet.data import ReadOptions, read_columns, read_series
from steamfleet.errors import InputError

START = datetime(2024, 1, 12, 21)
KG_H = [4321.5, 5000.25, 980.75, 0.0, 12_345.5, 7000.0, 6500.5, 6100.0]
STAMPS = [
    "%Y-%m-%dT%H:%M:%S",
    "%Y-%m-%d %H:%M:%S.%f",
    "%Y-%m-%dT%H:%M:%SZ",
    "%Y/%m/%d %H:%M",
    "%d/%m/%Y %H:%M",
    "%d/%m/%y %H:%M",
    "%d.%m.%Y %H:%M",
    "%d.%m.%Y %H.%M",
    "%m/%d/%Y %I:%M:%S %p",
    "%d-%b-%y %H:%M:%S",
    "%d%b%Y %H:%M",
    "%B %d, %Y %I:%M %p",
    "%a %b %d %H:%M:%S %Y",
    "%H:%M %d %b %Y",
    "%Y%m%d%H%M",
    "%Y%m%dT%H%M%S",
    "%Y%m%d %H:%M",
    "%d.%m.%Y|%H:%M",
    "%Y%m%d|%H:%M",
    "%m/%d/%Y|%I:%M %p",
]


@settings(max_examples=200)
@given(
    stamp=st.sampled_from(STAMPS),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from(["_.", ",.", "_,", ".,", "\u00a0,", "'."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    rows=st.permutations(range(len(KG_H))),
    extras=st.sets(st.sampled_from(["title", "units", "blank", "total", "mirror", "quotes"])),
)
def test_variations_combine(
    tmp_path_factory, stamp, separator, marks, encoding, line_end, rows, extras
):
    spell = str.maketrans({",": marks[0].strip("_"), ".": marks[1]})
    times = ["Date", "Time"][: 1 + stamp.count("|")]
    table = [[*times, "Steam" if "units" in extras else "Steam (kg/h)", "Temp °C", "Remark"]]
    if "units" in extras:
        table.append([""] * len(times) + ["kg/h", "°C", ""])
    for i in rows:
        when = (START + timedelta(hours=i)).strftime(stamp).split("|")
        table.append([*when, f"{KG_H[i]:,}".translate(spell), "180", "ok; é, 2"])
    if "blank" in extras:
        table.insert(4, [""] * 4)
    if "total" in extras:
        table.append(["Total"] + [""] * (len(times) - 1) + ["42248", "", ""])
    if "mirror" in extras:
        table = [row[::-1] for row in table]
    if "title" in extras:
        table = [["Boiler house 2, export"], ["Made", "2024-02-01"], ["Rows", "8"], [], *table]
    text = io.StringIO()
    quoting = csv.QUOTE_ALL if "quotes" in extras else csv.QUOTE_MINIMAL
    csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting).writerows(table)
    path = tmp_path_factory.getbasetemp() / "varied.csv"
    path.write_bytes(text.getvalue().encode(encoding))

    series = read_series(path)

    assert series.time.tolist() == [3600 * i for i in range(len(KG_H))]
    assert series.values * 3600 == pytest.approx(KG_H)
    assert series.origin.replace(tzinfo=None) == START


def test_a_clean_file_has_no_notes(read):
    series = read("time_s,steam_kg_s\n100,1.5\n160,0\n400,2.125\n")
    assert (series.time.tolist(), series.values.tolist()) == ([0, 60, 300], [1.5, 0, 2.125])
    assert (series.first_time, series.origin, series.notes) == (100, None, ())
    assert series.measured.all()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("t_h,steam_t_h\n0,3.6\n1,7.2", {}),
        ("Time [min]   Steam [t/h]\n0   3.6\n60   7.2", {}),
        ("# time_s demand_kg_s\n0 1\n3600 2", {}),
        ("time,steam\n0 min,3.6 t/h\n60 min,7.2 t/h", {}),
        ("Date,Time,kg/s\n45292,1:00,1\n45292,2:00,2", {}),
        ("D,H,kg/s\n20240101,23,1\n20240102,0,2", {"time_column": "D+H", "time_unit": "h"}),
        ("time,kg/s\n10:00 Oct 12 2024,1\n11:00 Oct 12 2024,2", {}),
        ("time_s,kg/s,remark\n0,1,a\0b\n3600,2,c", {}),
        ("hour,tph\n0,3.6\n1,7.2", {}),
        ("time,steam\ns,kg/s\n\n0,1\n3600,2", {}),
        ("time,steam\n[h],[kg/s]\n0,1\n1,2", {}),
        ("time,steam\n(h),(kg/s)\n0,1\n1,2", {}),
        (",time_s,steam_kg_s\n0,0,1\n1,3600,2", {}),
        (",steam_kg_s\n2024-01-01 00:00,1\n2024-01-01 01:00,2", {}),
        ("sep=;\nZeit [h];Dampf in t/h\n0;3,6\n1;7,2", {}),
        ("time_s,gas_kg_s,steam_kg_s,steam pressure\n0,5,1,9\n3600,5,2,9", {}),
        ("time_s,A,B\n0,5,1\n3600,5,2", {"column": "b", "unit": "kg/s"}),
        ("0,5,1\n1,5,2", {"column": 3, "unit": "kg/s", "time_unit": "h"}),
        ("time_s,7,9\n0,5,1\n3600,5,2", {"column": "9", "unit": "kg/s"}),
        ("time_s;steam_kg_h\n0;3.600\n3600;7.200", {"decimal": "comma"}),
        ("time_s;steam_kg_h;p_bar\n0;3.600;9,5\n3600;7.200;9,5", {}),
        ("time_s,steam_kg_s\n0,1.000\n3600,2.000", {}),
        ("time_s,steam_kg_s\n0,１\n3600,2e0", {}),
        ("Date,Hour,Steam kg/s\n2024-01-01,23,1\n2024-01-01,24,2", {}),
        ("Date,Time,Steam kg/s\n2024-01-01,23:00,1\n,24:00,2", {}),
        ("Time,Steam kg/s\n23:30,1\n00:30,2", {}),
        ("D,A,B,kg/s\n2024-01-01,1:00,1:30,1\n2024-01-01,2:00,2:10,2", {"time_column": "D+A"}),
        ("time,kg/s\n1704067200,1\n1704070800,2", {}),
        ("time,kg/s\n1704067200000,1\n1704070800000,2", {}),
        ("date,kg/s\n45292,1\n45292.041667,2", {}),
        ("date,kg/s\n01/02/2024 0:00,1\n01/02/2024 1:00,2", {"date_order": "mdy"}),
        ("#1\ndouble a(2,2) # flow\n# remark\n0 1\n3600;2", {"unit": "kg/s"}),
        ("#1\ndouble a(1,2)\n0 9\nfloat b(2,2)\n0,1\n3600,2", {"unit": "kg/s", "sheet": "b"}),
    ],
)
def test_layouts(read, text, options):
    series = read(text, **options)
    assert series.time.tolist() == [0, 3600]
    assert series.values == pytest.approx([1, 2])


@pytest.mark.parametrize(
    ("name", "encoding"), [("Расход пара котельной", "cp1251"), ("Débit", "cp1252")]
)
def test_a_code_page_is_found_and_reported(read, name, encoding):
    series = read(f"time_s;x;{name}\n0;5;1\n1;5;2".encode(encoding), column=name, unit="kg/s")
    assert series.values.tolist() == [1, 2]
    assert encoding in series.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("time_s,steam_kg_s\n", "no rows"),
        ("time_s,steam_kg_s\n0,1\n", "two rows"),
        ("time_s,steam_kg_s\n0,Bad\n1,Bad", "'Bad' on lines 2, 3"),
        ("steam_kg_s\n1\n2", "--time-column"),
        ("time_s,steam\n0,1\n1,2", "--unit.*key unit"),
        ("time_s,steam (x100 lb/h)\n0,1\n1,2", "--unit"),
        ("time_s,steam x1000 kg/h\n0,1\n1,2", "--unit"),
        ("time_s,steam_k_lb_h\n0,1\n1,2", "--unit"),
        ("time_s,steam [ton/h]\n0,1\n1,2", "--unit"),
        ("time_s,steam [t/h]\ns,kg/s\n0,1\n1,2", "several units"),
        ("time,steam_kg_s\n0,1\n1,2", "--time-unit"),
        ("time_s,a_kg_s,b_kg_s\n0,1,1\n1,2,2", "'a_kg_s'.*'b_kg_s'.*\n.*--column"),
        ("time_s,gas_kg_s\n0,1\n1,2", "--column"),
        ("time_s,steam [kW]\n0,1\n1,2", "--steam-pressure.*--feed-temperature"),
        ("time_s;steam_kg_h\n0;1.234\n1;2.345", "Line 2: '1.234'.*\n.*--decimal"),
        ('time_s,steam_kg_h\n0,"1,234"\n1,950', "--decimal"),
        ("time_s;steam_kg_s\n0;1.5\n1;2,5", "Line 3"),
        ("time_s,steam_kg_s\n0,1,5\n1,2,5", "Line 2 has more values"),
        ('time_s,steam_kg_s,note\n0,1\n1,2,"oh\n2,3\n3,4', "Line 3 opens a quote"),
        ("time_s,steam_kg_s\n0,1\n1,2\ntime_s,steam_t_h\n2,9", "Line 4 changes the unit"),
        ("date,kg/s\n01/02/2024 0:00,1\n02/02/2024 0:00,2", "--date-order dmy.mdy"),
        ("date,kg/s\n13/02/2024,1\n02/14/2024,2", "line 3.*line 2"),
        ("date,kg/s\n2024-02-28,1\n2024-02-30,2", "line 3"),
        ("date,kg/s\n2024-02-01 1:00,1\n2024-02-01 1:75,2\n2024-02-01 2:00,2", "Line 3"),
        ("a,b,kg/s\n2024-02-01,2024-02-02,1\n2024-02-02,2024-02-03,2", "--time-column"),
        ("#1\ndouble a(3,2)\n0 1\n1 2", "declares 3 rows"),
        ("\0\1\2\3\4\5\0\0\0\0", "not CSV"),
    ],
)
def test_refusals_name_the_file_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=message) as error:
        read(text)
    assert "data.csv" in str(error.value)


@settings(max_examples=300)
@given(
    st.lists(
        st.sampled_from(
            [*'0159,,;.:-/ "\n\n\te', "2024-03-31 ", "2:30", "1,2\n", "Bad", "kg/s", "nan", "PM"]
        ),
        max_size=25,
    ),
    st.sampled_from(["", "time_s,kg/s\n", "time_s,t\n0,1\n", "date,kg/s\n2024-03-30,1\n"]),
)
def test_any_text_gives_a_sound_series_or_an_input_error(tmp_path_factory, pieces, header):
    path = tmp_path_factory.getbasetemp() / "noise.csv"
    path.write_text(header + "".join(pieces))
    try:
        series = read_series(path)
    except InputError as error:
        assert "noise.csv" in str(error)
    else:
        assert series.time[0] == 0 and np.all(np.diff(series.time) > 0)
        assert np.all(np.isfinite(series.values) & (series.values >= 0))


def test_a_log_shares_one_time_base(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(
        "time_min,Steam [t/h],Gas [Nm³/h],Drum pressure (gauge) [bar]\n"
        "0,3.6,360,9\n1,Bad,720,9\n2,10.8,0,8\n",
        encoding="utf-8",
    )
    wanted = {kind: (ReadOptions(gas_density=0.8), kind) for kind in ("steam", "fuel", "pressure")}
    log = read_columns(path, wanted)
    assert log["steam"].values == pytest.approx([1, 2, 3])
    assert log["fuel"].values == pytest.approx([0.08, 0.16, 0])
    assert log["pressure"].values == pytest.approx([1_001_325, 1_001_325, 901_325])
    assert log["steam"].measured.tolist() == [True, False, True] and log["fuel"].measured.all()
    with pytest.raises(InputError, match="--gas-density"):
        read_series(path, kind="fuel")
