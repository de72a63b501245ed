"""XLSX, Parquet and the size limits, on synthetic files."""

import io
import zipfile
from datetime import UTC, datetime, timedelta

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from steamfleet.data import read_series
from steamfleet.data.formats import source
from steamfleet.errors import InputError

TIMES = [datetime(2024, 2, 1, 23) + timedelta(minutes=30 * i) for i in range(4)]
FLOWS = [1.234, 2.345, 3.456, 4.567]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def parquet(columns, **options):
    file = io.BytesIO()
    pq.write_table(pa.table(columns), file, compression="zstd", **options)
    return file.getvalue()


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        (["Time"], lambda t: [t]),
        (["Time"], lambda t: [t - timedelta(milliseconds=3)]),
        (["Date", "Time"], lambda t: [t.date(), t.time()]),
        (["Elapsed"], lambda t: [t - TIMES[0]]),
    ],
)
def test_xlsx(read, names, cells):
    rows = [[None, *cells(t), q] for t, q in zip(TIMES, FLOWS, strict=True)]
    data = workbook(About=[["Read me"]], Data=[["Plant"], [], [None, *names, "kg/s"], *rows])
    series = read(data)
    assert series.time.tolist() == [0, 1800, 3600, 5400] and series.values.tolist() == FLOWS
    assert series.origin == (None if names == ["Elapsed"] else TIMES[0])


def test_sheets(read):
    header = ["time_s", "kg/s"]
    data = workbook(May=[header, [0, 1], [1, 2]], June=[header, [0, "3,5"], [1, 4]])
    with pytest.raises(InputError, match=r"'May', 'June'.\n.*--sheet"):
        read(data)
    assert read(data, sheet="june").values.tolist() == [3.5, 4]


def test_parquet(read):
    times = pa.array([t.replace(tzinfo=UTC) for t in TIMES], pa.timestamp("ns", "Europe/Rome"))
    quality = pa.array(["Good"] * 4).dictionary_encode()
    flows = [1.0, None, 3.0, 4.0]
    series = read(parquet({"kg/s": flows, "q": quality, "tags": [[1]] * 4, "at": times}))
    assert series.time.tolist() == [0, 1800, 3600, 5400]
    assert series.values.tolist() == [1, 2, 3, 4]
    assert series.origin == TIMES[0].replace(tzinfo=UTC)
    assert read(parquet({"at": TIMES, "kg/s": FLOWS})).origin == TIMES[0]


def test_damaged_and_absent_files(read, tmp_path):
    for data in (workbook(A=[[1]]), parquet({"a": [1]})):
        with pytest.raises(InputError, match="cannot be read as"):
            read(data[:-30])
    with pytest.raises(InputError, match="no such file"):
        read_series(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="cannot be read"):
        read_series(tmp_path)


def swollen_workbook():
    file = io.BytesIO(workbook(A=[[1]]))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 2_000_000)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (lambda: b"0,1" + b" " * 2_000_000, "1 MB"),
        (lambda: b"0,1\n" * 2000, "1,000 rows"),
        (lambda: b"0," * 30_000, "20,000 columns"),
        (swollen_workbook, "1 MB"),
        (lambda: workbook(A=[[0, 1], *[[]] * 2000, [1, 2]]), "1,000 rows"),
        (lambda: workbook(A=[{1: i, 2: 1, 16_000: 1} for i in range(9)]), "50,000 cells"),
        (lambda: parquet({"a": [0] * 2000}), "1,000 rows"),
        (lambda: parquet({"a": ["x" * 2_000_000]}), "1 MB"),
        (lambda: parquet({"a": ["x" * 10_000] * 500}), "1 MB"),
    ],
)
def test_size_limits_hold_for_what_a_file_unpacks_to(read, monkeypatch, content, limit):
    monkeypatch.setattr(source, "MAX_BYTES", 1_000_000)
    monkeypatch.setattr(source, "MAX_ROWS", 1000)
    monkeypatch.setattr(source, "MAX_CELLS", 50_000)
    with pytest.raises(InputError, match=f"too large: the limit is {limit}"):
        read(content())
