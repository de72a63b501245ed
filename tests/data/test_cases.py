"""The files in tests/cases/files, and others of their kinds."""

import gzip
import io
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from steamfleet.data import ReadOptions, read_columns, read_series
from steamfleet.errors import InputError

CASES = Path(__file__).parents[1] / "cases" / "files"
WAVE = [1.9, 2.0, 2.1, 1.95, 2.05]


def case(name, **options):
    return read_series(CASES / name, ReadOptions(**options))


def table(header, rows):
    """Rows an hour apart, in which @ stands for the time."""
    lines = (row.replace("@", f"2025-02-{17 + i // 24} {i % 24}:00") for i, row in enumerate(rows))
    return "\n".join([header, *lines])


@pytest.mark.parametrize(
    ("name", "options", "step", "values"),
    [
        ("two_tags.csv", {"unit": "t/h"}, 900, [2] * 6),
        ("two_tags.csv", {"unit": "t/h", "column": "stack_temp"}, 900, [40] * 6),
        ("two_boilers_long.csv", {}, 3600, [3] * 4 + [4] * 2 + [3] * 6),
        ("two_boilers_long.csv", {"column": "B"}, 3600, [1, 1]),
        ("per_boiler.csv", {"column": "2+3"}, 900, [3] * 3),
        ("per_boiler.csv", {"column": "Boiler 1 + Boiler 2"}, 900, [3] * 3),
        ("hour_column.csv", {}, 3600, ([1] * 8 + [3] * 8 + [1] * 8) * 2),
        ("marker_row.csv", {"unit": "t/h", "column": 3}, 900, [2] * 30),
        ("marker_row.csv", {"unit": "t/h"}, 900, [2] * 30),
        ("wrong_choices.csv", {}, 3600, np.array([60, 61, 60, 61]) * 453.59237 / 3600),
        ("strict.xlsx", {}, 900, [1, 1.5, 2]),
        ("korean_clock.csv", {}, 3600, [1, 1.5, 2]),
        ("dates_across.csv", {}, 86_400, [1, 1.5, 2]),
        ("div0.mos", {"column": 3, "unit": "kg/s"}, 900, [1.5, 1.6, 1.7, 1.8]),
        ("div0.mos", {"column": 2, "unit": "kg/s"}, 900, [350.1, 350.55, 351, 351.2]),
    ],
)
def test_cases(name, options, step, values):
    series = case(name, **options)
    assert series.values == pytest.approx(values)
    assert set(np.diff(series.time)) == {step}


@pytest.mark.parametrize(("name", "bad"), [("status_left.csv", 5), ("stuck_code.csv", 3)])
def test_bad_readings_are_missing(name, bad):
    series = case(name)
    assert np.sum(~series.measured) == bad
    assert series.values == pytest.approx(2, abs=0.101)


def test_amounts_follow_a_change_of_period():
    assert case("interval_change.csv", totaliser=False).values == pytest.approx([1] * 16)


def test_choices_can_be_told_apart_and_added(read):
    with pytest.raises(InputError, match=r"Steam Flow.*Steam Export.*\n.*--column 2\+3"):
        case("long_names.csv")
    header = ",".join(f"{'North ' * 30}{x} {'steam ' * 30}[t/h]" for x in ("left", "right"))
    with pytest.raises(InputError, match=r"left.*right"):
        read(table(f"Time,{header}", ["@,1,2"] * 3))


def test_a_list_gives_each_tag_its_own_unit(read):
    rows = ["@,B1 steam,3.6,t/h\n@,B2 steam,7200,kg/h\n@,B1 steam pressure,9,barg"] * 3
    text = table("Time,Name,Value,Unit", rows)
    with pytest.raises(InputError, match=r"several tags.*'B1 steam', 'B2 steam'\."):
        read(text)
    assert read(text, column="B1 steam+B2 steam").values == pytest.approx([3] * 3)
    assert read(text, "pressure").values == pytest.approx([1_001_325] * 3)


def test_a_tag_that_starts_below_the_first_rows_is_found(read):
    rows = [
        f"{tag},{60 * i},{v}" for tag, v in (("stack_temp", 144), ("steam", 2)) for i in range(600)
    ]
    assert set(read("\n".join(["Tag,time_s,Value", *rows]), unit="kg/s").values) == {2}


def test_a_total_among_the_boilers_is_not_added(read):
    text = table("Time,Boiler,Steam [kg/s]", ["@,1,1\n@,2,2\n@,Total,3"] * 3)
    assert list(read(text).values) == [3] * 3


def test_a_boiler_is_off_between_its_runs_and_after_its_last_row(read):
    rows = ["@,A,1" + "\n@,B,2" * (i in (1, 2, 6, 7)) + "\n@,C,0\n" * (i == 0) for i in range(10)]
    rows[1] += "\n@,C,4"
    series = read(table("Time,Boiler,Steam [kg/s]", rows))
    assert list(series.values) == [1, 7, 3, 1, 1, 1, 3, 3, 1, 1]


def test_remarks_and_shifts_are_no_tags(read):
    rows = [f"@,{i},{'day' if i % 2 else 'night'},{'checked' * (i == 2)}" for i in range(6)]
    assert list(read(table("Time,Steam [kg/s],Shift,Description", rows)).values) == [*range(6)]


def test_a_boilers_log_may_be_a_list(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(
        table("Time,Tag,Value", [f"@,steam_kg_s,{i}\n@:07,gas_kg_s,1" for i in range(5)])
    )
    series = read_columns(path, {kind: (ReadOptions(), kind) for kind in ("steam", "fuel")})
    assert list(series["steam"].values) == [*range(5)]
    assert list(series["fuel"].values) == [1] * 5
    assert series["fuel"].measured.all()


@pytest.mark.parametrize(("name", "first"), [("HE", 1), ("OP_HOUR", 0), ("Stunde", 0)])
def test_hours_beside_the_date(read, name, first):
    series = read(
        f"Date,{name},kg/s\n" + "".join(f"2025-02-17,{first + i},{i}\n" for i in range(24))
    )
    assert series.origin == datetime(2025, 2, 17)
    assert list(series.time / 3600) == list(series.values) == [*range(24)]


def test_minutes_beside_the_hour(read):
    rows = "".join(f"2025-02-17,{i // 4},{i % 4 * 15},{i}\n" for i in range(8))
    assert list(read("Date,Hour,Minute,kg/s\n" + rows).time / 900) == [*range(8)]


def test_days_are_never_averaged(read):
    rows = "".join(f"2025-02-{17 + i // 24},{i % 24},{i}\n" for i in range(48))
    with pytest.raises(InputError, match=r"DATE\+TIME"):
        read("Date,Slot,Steam [t/h]\n" + rows)


@pytest.mark.parametrize(
    ("name", "good", "bad", "value"),
    [
        ("Quality", "Good", "Uncertain", 2),
        ("Quality", "192", "24", 2),
        ("Status", "OK", "Comm Fail", 2),
        ("Status", "{ok}", "{down,stale}", 2),
        ("Boiler status", "Running", "Down", 0),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_verdicts_on_either_side(read, name, good, bad, value, order):
    rows = [(name, "Steam [kg/s]"), (good, "2"), (bad, "0"), (good, "2")]
    header, *lines = (";".join(row[::order]) for row in rows)
    assert read(table(f"Time;{header}", [f"@;{x}" for x in lines])).values[1] == value


def test_each_value_has_its_own_verdict(read):
    text = table(
        "Time,Status,Steam A [kg/s],Status,Steam B [kg/s]",
        ["@,Good,1,Good,2", "@,Good,5,Bad,0"] * 2,
    )
    assert list(read(text, column=3).values) == [1, 5, 1, 5]
    assert list(read(text, column=5).values) == [2] * 4


@pytest.mark.parametrize("code", [9999, 99.99, 3276.7, 850])
def test_error_codes_of_any_length(read_values, code):
    series = read_values([*WAVE * 4, *[code] * 12, *WAVE * 4])
    assert series.values.max() == 2.1


def test_a_high_step_is_no_error_code(read_values):
    assert read_values([*WAVE * 4, *[9] * 12, *WAVE * 4]).values.max() == 9
    assert read_values([100] * 5 + [999] * 5, "steam_kg_h").measured.all()


@pytest.mark.parametrize(
    "stamp",
    [
        "2025/2/17 下午 01:30:00",
        "2025年2月17日 午後1時30分",
        "2025년 2월 17일 오후 1:30",
        "2025. 2. 17. 오후 1:30:00",
        "17/2/2025 1:30:00 μμ",
        "17/02/2025 1:30 p. m.",
    ],
)
def test_halves_of_the_day_in_other_languages(read, stamp):
    series = read(f"Time;kg/s\n{stamp};1\n{stamp.replace('30', '45')};2")
    assert (series.origin, series.time[1]) == (datetime(2025, 2, 17, 13, 30), 900)


@pytest.mark.parametrize(
    "text",
    [
        "Steam [kg/s],00:00,12:00\n2025-02-17,1,2\n2025-02-18,3,4",
        "Steam [kg/s],2025-02-17,2025-02-18\n00:00,1,3\n12:00,2,4",
        "Report\nTag,Unit,2025-02-17 00:00,2025-02-17 12:00,2025-02-18 00:00,2025-02-18 12:00\n"
        "Stack,degC,9,9,9,9\nSteam,kg/s,1,2,3,4",
    ],
)
def test_times_across_the_page(read, text):
    series = read(text)
    assert list(series.values) == [1, 2, 3, 4]
    assert list(series.time / 43_200) == [0, 1, 2, 3]


@pytest.mark.parametrize("word", ["#N/A", "#VALUE!", "#¡DIV/0!", "-1.#IND", "#####"])
def test_failed_values_in_a_modelica_table(read, word):
    text = f"#1\ndouble t(3,3) # a comment\n0 5 1 #N/A\n#TODO\n1 {word} 2\n2 5 3#last"
    assert list(read(text, column=3, unit="kg/s").values) == [1, 2, 3]


def test_packed_demand(read):
    text = b"time_s,kg/s\n0,1\n60,2"
    assert list(read(gzip.compress(text)).values) == [1, 2]
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("a.csv", text)
        archive.writestr("b.csv", text + b"5")
    with pytest.raises(InputError, match=r"'a.csv', 'b.csv'.*\n.*--sheet"):
        read(file.getvalue())
    assert list(read(file.getvalue(), sheet="b.csv").values) == [1, 25]


@pytest.mark.parametrize(("header", "names"), [("Source", ("north", "south")), ("ID", (101, 102))])
def test_meters_that_take_turns_are_not_mixed(read, header, names):
    text = table(f"Time,{header},Flow [kg/s]", [f"@,{names[0]},1\n@:05,{names[1]},2"] * 9)
    with pytest.raises(InputError, match="several tags"):
        read(text)
    assert set(read(text, column=str(names[1])).values) == {2}


def test_headers_that_only_look_like_a_lists(read):
    assert list(read(table("Time,Boiler", ["@,3", "@,4"]), unit="kg/s").values) == [3, 4]
    marked = table("Time,Steam [kg/s],Tag", ["@,3,", "@,4,check", "@,5,"])
    assert list(read(marked).values) == [3, 4, 5]
    with pytest.raises(InputError, match="no column 'flow': see column 1"):
        read(marked, column="flow")


def test_a_boiler_named_after_its_house_is_no_total(read):
    text = table("Time,Boiler,Steam [kg/s]", ["@,North house,1\n@,Spare,2"] * 3)
    assert list(read(text).values) == [3] * 3
