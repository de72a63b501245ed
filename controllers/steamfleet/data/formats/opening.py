"""Opening a file by its content, and rows from XLSX and Parquet."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import chain, islice
from typing import Any, TypeVar

from steamfleet.data.formats import source
from steamfleet.data.formats.archives import ZIP, Member, joined, members
from steamfleet.data.formats.cells import classify
from steamfleet.data.formats.frame import DataSource, Frame
from steamfleet.data.formats.source import Cell, Row, Source, check_size, choose_sheet
from steamfleet.data.formats.text import is_modelica, open_text, stream_text
from steamfleet.data.options import ReadOptions
from steamfleet.errors import InputError
from steamfleet.threads import ignoring

_LONGEST_TEXT = 1000
_PIECE = 1 << 20
WHOLE_CHUNKS = 16
"""Text of more chunks than this, of 1 MiB each, is read as it comes and never held whole."""
_PARQUET = b"PAR1"
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/"
_Item = TypeVar("_Item")
_XLS = b"\xd0\xcf\x11\xe0"


def open_source(path: DataSource, options: ReadOptions, notes: list[str]) -> Source:
    """The rows of a file in any of the formats, whatever its name ends in."""
    notes += notes_on_index(path, options)
    files = {member.name: member.read() for member in members(path)}
    if len(files) == 1:
        return _open(files.popitem()[1], options, notes)
    chosen = choose_sheet(list(files), list(files), options.sheet)
    return _open(files[chosen], replace(options, sheet=None), notes)


def notes_on_index(path: DataSource, options: ReadOptions) -> list[str]:
    """What was assumed of a pandas object before it came to the reader."""
    if isinstance(path, Frame) and path.index_in_seconds and not options.time_unit:
        return ["The index has no unit, and is read as seconds; see `time_unit`."]
    return []


def open_tables(
    member: Member, options: ReadOptions, notes: list[str], stream: bool
) -> Iterator[tuple[str, Source]]:
    """A file's table, or each of a workbook's several with the name of its sheet.

    With `stream`, little of the text will be kept, so it may be larger than the limit.
    """
    is_text = not member.head.startswith((ZIP, _PARQUET, _XLS))
    if stream and is_text:
        yield "", stream_text(member.head, member.chunks(), options, notes)
        return
    chunks = member.held_chunks()
    data = joined(islice(chunks, WHOLE_CHUNKS))
    if (more := next(chunks, b"")) and is_text and not is_modelica(member.head):
        source = stream_text(data, chain(_pieces(data), [more], chunks), options, notes)
        yield "", replace(source, rows=_within_limit(source.rows))
        return
    data = joined(chain([data, more], chunks))
    whole_book = data.startswith(ZIP) and options.sheet is None
    sheets = list(_guarded(_filled_sheets(data), "an XLSX workbook")) if whole_book else []
    if len(sheets) < 2:
        source = _open(data, options, notes)
        del data
        yield "", source
    else:
        yield from ((x, _open(data, replace(options, sheet=x), notes)) for x in sheets)


def _pieces(data: bytes) -> Iterator[bytes]:
    return (data[place : place + _PIECE] for place in range(0, len(data), _PIECE))


def _within_limit(rows: Iterator[Row]) -> Iterator[Row]:
    for row in rows:
        if row[0] > source.MAX_ROWS:
            check_size(rows=row[0])
        yield row


def _open(data: bytes, options: ReadOptions, notes: list[str]) -> Source:
    if data.startswith(ZIP):
        return Source(_guarded(_xlsx(data, options.sheet), "an XLSX workbook"))
    if data.startswith(_PARQUET):
        return Source(_guarded(_parquet(data), "Parquet"))
    if data.startswith(_XLS):
        raise InputError("This is an old XLS or a locked workbook. Save it as plain XLSX or CSV.")
    return open_text(data, options, notes)


def _guarded(rows: Iterator[_Item], format_name: str) -> Iterator[_Item]:
    """The rows, without the library's warnings, and with its failures as bad input."""
    while True:
        try:
            with ignoring():
                batch = list(islice(rows, 100))
        except (InputError, MemoryError):
            raise
        except Exception as error:  # Both libraries raise many types on a damaged file.
            reason = str(error).partition("\n")[0][:200]
            raise InputError(
                f"The file cannot be read as {format_name}: {reason}\nSave it again, or as CSV."
            ) from None
        if not batch:
            return
        yield from batch


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(value)[:_LONGEST_TEXT]


def _xlsx_cell(value: Any) -> Cell:
    # Dates are stored as fractions of a day, and a series filled down drifts by milliseconds.
    if isinstance(value, time):
        return str(_xlsx_cell(datetime.combine(date.min, value))).partition(" ")[2]
    if isinstance(value, datetime) and not 50_000 < value.microsecond < 950_000:
        value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
    return _cell(value)


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()
    size = cells = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        width = len(values)
        cells += width
        check_size(size=size, rows=number, cells=cells, columns=width)
        if width:
            size += sum(len(value) for value in values if isinstance(value, str))
            yield number, [_xlsx_cell(value) for value in values]


def _holds_data(sheet: Any) -> bool:
    rows = (cells[:200] for _, cells in islice(_sheet_rows(sheet), 200))
    return sum(sum(classify(c) not in ("", "text") for c in cells) > 1 for cells in rows) > 1


def _transitional(data: bytes) -> bytes:
    """A workbook in the names that openpyxl knows: Strict Open XML has others."""
    # zipfile stops at a member's declared size, so the directory bounds what is unpacked.
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(size=sum(member.file_size for member in archive.infolist()))
        if "_rels/.rels" not in archive.namelist() or not _STRICT.search(
            archive.read("_rels/.rels")
        ):
            return data
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as renamed:
            for name in dict.fromkeys(archive.namelist()):
                renamed.writestr(name, _STRICT.sub(_TRANSITIONAL, archive.read(name)))
    return copy.getvalue()


@contextmanager
def _workbook(data: bytes) -> Iterator[tuple[Any, list[str], list[str]]]:
    """The book, its sheets, and those of them that hold data."""
    import openpyxl

    file = io.BytesIO(_transitional(data))
    with closing(
        openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    ) as book:
        names = [sheet.title for sheet in book.worksheets]
        yield book, names, names if len(names) == 1 else [n for n in names if _holds_data(book[n])]


def _xlsx(data: bytes, wanted: str | int | None) -> Iterator[Row]:
    with _workbook(data) as (book, names, filled):
        yield from _sheet_rows(book[choose_sheet(names, filled, wanted)])


def _filled_sheets(data: bytes) -> Iterator[str]:
    with _workbook(data) as (_, _, filled):
        yield from filled


def _parquet(data: bytes) -> Iterator[Row]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(data))
    meta = file.metadata
    check_size(rows=meta.num_rows, columns=meta.num_columns, cells=meta.num_rows * meta.num_columns)
    chunks = [
        meta.row_group(group).column(column)
        for group in range(meta.num_row_groups)
        for column in range(meta.num_columns)
    ]
    check_size(size=sum(chunk.total_uncompressed_size for chunk in chunks))
    # One stored string can stand for every row. Its length is at most that of its chunk.
    strings = sum(c.total_uncompressed_size for c in chunks if "BYTE_ARRAY" in c.physical_type)
    batch_size = max(1, min(8192, source.MAX_BYTES // 20 // (strings + 1)))
    names = [
        field.name
        for field in file.schema_arrow
        if not pa.types.is_nested(field.type)
        and not (field.name.startswith("__index_level_") and pa.types.is_integer(field.type))
    ]
    yield 0, list(names)
    size = number = 0
    for batch in file.iter_batches(batch_size, columns=names):
        size += batch.nbytes
        check_size(size=size)
        for cells in zip(*(_arrow_cells(column) for column in batch.columns), strict=True):
            number += 1
            yield number, list(cells)


def _arrow_cells(column: Any) -> list[Cell]:
    import pyarrow as pa

    if pa.types.is_dictionary(column.type):
        entries = _arrow_cells(column.dictionary)
        return ["" if index is None else entries[index] for index in column.indices.to_pylist()]
    if pa.types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("us", column.type.tz), safe=False)
        if column.type.tz is None:
            column = column.cast(pa.string())
    return [_cell(value) for value in column.to_pylist()]
