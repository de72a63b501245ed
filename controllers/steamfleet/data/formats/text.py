"""Rows from delimited text and from Modelica table text, in any usual encoding."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from steamfleet.data.formats.cells import WITH_UNIT, classify
from steamfleet.data.formats.html import html_rows, is_html
from steamfleet.data.formats.source import MAX_COLUMNS, Cell, Row, Source, check_size, choose_sheet
from steamfleet.data.options import ReadOptions, option
from steamfleet.errors import InputError
from steamfleet.units import kind_of

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LONGEST_LINE = 1_000_000
_SEPARATORS = "\t;|, "
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [\[(][^\])]*[\])])?)')
# What a spreadsheet or a C library writes for a value that it lacks. Any other # starts a comment.
_FAILED = re.compile(r"#[¡¿]?[\w/]+[!?]|#N[/.]?[ABDV]|#{3,}|-?1\.#[A-Z]+\d*")
_DECLARATION = re.compile(r"\s*(?:double|float)\s+(\w+)\s*\(\s*(\d{1,12})\s*,\s*(\d{1,12})\s*\)")


def _encoding(data: bytes, notes: list[str]) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    start = data[:400]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) / 3:
            return name
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        name = _code_page(data)
        notes.append(f"The text is not UTF-8 and is read as {name}; see {option('encoding')}.")
        return name
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Western text has lone accents. Whole words outside ASCII go to charset-normalizer."""
    words = b"\n".join(line for line in data[:100_000].splitlines() if not line.isascii())
    if re.search(rb"[\x80-\xff]{3}", words):
        from charset_normalizer import from_bytes

        pages = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]
        if best := from_bytes(words, cp_isolation=pages).best():
            return best.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"


def _to_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    encoding = encoding or _encoding(data, notes)
    try:
        data = data.decode(encoding).encode("utf-8")
    except (LookupError, ValueError):
        raise InputError(
            f"The file cannot be read as {encoding!r} text.\n"
            f"Name its encoding with {option('encoding', 'cp1252')}."
        ) from None
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
    _check_is_text(data)
    data = re.sub(rb"\x00+", "\ufffd".encode(), data) if 0 in data else data
    data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    check_size(rows=data.count(b"\n"))
    return data


def _check_is_text(utf8: bytes) -> None:
    if len(re.findall(rb"[\x00-\x08]", utf8[:1000])) > 2:
        raise InputError("This is not CSV, TSV, XLSX, Parquet or Modelica table text.")


def _lines(data: bytes) -> Iterator[str]:
    for line in io.BytesIO(data):
        if len(line) > MAX_COLUMNS:
            check_size(columns=max(line.count(mark.encode()) for mark in "\t;|,"))
        yield line.decode("utf-8")


def _delimited(lines: Iterable[str], separator: str) -> Iterator[Row]:
    if separator == " ":
        for number, line in enumerate(lines, 1):
            yield number, [inside or bare for inside, bare in _WORD.findall(line.lstrip("#"))]
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            # A quote left open swallows the rows below it.
            if reader.line_num > number and re.search(
                rf"\n[^\n]*\d{re.escape(separator)} ?-?\d", "".join(cells)
            ):
                raise InputError(f"Line {number} opens a quote that it does not close.")
            yield number, list(cells)
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"Line {number} has an unclosed quote or an overlong field.") from None


def _is_data(cell: str) -> bool:
    match = WITH_UNIT.fullmatch(cell.strip())
    return classify(cell) not in ("", "text") or bool(match and kind_of(match[2]))


def _may_be_spaced_data(line: str) -> bool:
    """Whether a line's words could be a row of data, unlike those of "Time,Boiler 1 steam"."""
    words = line[:2000].replace('"', "").split()
    data = list(map(_is_data, words))
    timed = any(classify(word) in ("date", "clock") for word in words)
    return timed or any(data[:1]) or sum(data) >= len(data) / 2


def _separator(sample: list[str]) -> str:
    """The first separator under which most lines fall into times and numbers."""
    if sample and (match := re.fullmatch(r'"?sep=([^\w"])"?\n', sample[0])):
        return match[1]

    def score(separator: str) -> int:
        rows = (line[:2000].replace('"', "").split(separator) for line in sample)
        found = (sum(map(_is_data, row)) for row in rows if len(row) > 1)
        return sum(3 if n > 1 else n for n in found)

    scores = [score(separator) for separator in _SEPARATORS]
    # Dates hold spaces too, so a mark that is on every line comes before them.
    filled = [line for line in sample if line.strip()]
    if any(scores[i] and all(s in line for line in filled) for i, s in enumerate(_SEPARATORS[:-1])):
        scores[-1] = 0
    # So does one that stands between quoted cells on most lines, below titles that lack it.
    if any(sum(f'"{s}"' in line for line in filled) > len(filled) / 2 for s in _SEPARATORS[:-1]):
        scores[-1] = 0
    if not any(map(_may_be_spaced_data, filled)):
        scores[-1] = 0
    return next(s for s, n in zip(_SEPARATORS, scores, strict=True) if n >= max(scores) / 2)


def _modelica(data: bytes, wanted: str | int | None) -> Iterator[Row]:
    """The rows of a `double name(rows, columns)` table, as CombiTimeTable reads them."""
    tables = {
        match[1]: (number, int(match[2]), int(match[3]))
        for number, line in enumerate(_lines(data), 1)
        if (match := _DECLARATION.match(line))
    }
    name = choose_sheet(list(tables), list(tables), wanted)
    start, height, width = tables[name]
    row: list[Cell] = []
    found = 0
    for number, line in islice(enumerate(_lines(data), 1), start, None):
        if _DECLARATION.match(line):
            break
        for word in re.findall(r"[^\s,;]+", line):
            failed = len(row) < width and _FAILED.fullmatch(word) and (row or word[-1] in "!?")
            row += [word] if failed else filter(None, [word.partition("#")[0]])
            if "#" in word and not failed:
                break
        if len(row) > width:
            raise InputError(f"Line {number}: table {name} declares {width} values to a row.")
        if len(row) == width:
            yield number, row
            row, found = [], found + 1
    if found != height or row:
        raise InputError(
            f"Line {start} declares {height} rows of {width} values, but {found} follow.\n"
            "Correct the declaration, or export the table again."
        )


def is_modelica(head: bytes) -> bool:
    """Whether text that begins so declares a Modelica table."""
    lines = head.replace(b"\0", b"").decode("latin-1").splitlines()
    return any(map(_DECLARATION.match, lines[:200]))


def open_text(data: bytes, options: ReadOptions, notes: list[str]) -> Source:
    """The rows of a text file."""
    data = _to_utf8(data, options.encoding, notes)
    if is_html(data):
        return Source(iter(html_rows(data)))
    sample = list(islice(_lines(data), 200))
    if any(_DECLARATION.match(line) for line in sample):
        return Source(_modelica(data, options.sheet), modelica=True)
    separator = _separator(sample)
    return Source(_delimited(_lines(data), separator), separator)


def _streamed_lines(chunks: Iterable[bytes], encoding: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    rest = ""
    for chunk in chunks:
        text = rest + decoder.decode(chunk).replace("\ufeff", "")
        if "\0" in text:  # A logger that loses power leaves a run of these.
            text = re.sub("\0+(?=[^\0])", "\ufffd", re.sub("\0+", "\0", text))
        whole = text.rstrip("\r")
        *lines, rest = (
            whole.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")
        )
        rest += text[len(whole) :]
        if len(rest) > _LONGEST_LINE:
            check_size(columns=len(rest))
        yield from (line + "\n" for line in lines)
    yield rest.rstrip("\r\0\x1a")


def stream_text(
    head: bytes, chunks: Iterable[bytes], options: ReadOptions, notes: list[str]
) -> Source:
    """The rows of delimited text that is too large to hold. `head` is how it begins."""
    encoding = options.encoding or _encoding(head[: head.rfind(b"\n")], notes)
    _to_utf8(bytes(4), encoding, notes)  # Refuses an encoding that does not exist.
    _check_is_text(head[:1000].decode(encoding, "replace").rstrip("\0").encode())
    lines = _streamed_lines(chunks, encoding)
    sample = list(islice(lines, 200))
    separator = _separator(sample)
    return Source(_delimited(chain(sample, lines), separator), separator)
