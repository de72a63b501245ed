"""Rows from a table in HTML, which is what Nord Pool's older files named .xls hold."""

import re
from html.parser import HTMLParser

from steamfleet.data.formats.source import Row, check_size

_BEGINNING = re.compile(rb"\s*<(?:!doctype html|html|table|meta)\b", re.I)


def is_html(utf8: bytes) -> bool:
    return _BEGINNING.match(utf8[:1000]) is not None


def html_rows(utf8: bytes) -> list[Row]:
    """The rows of the first table, numbered from 1."""
    parser = _FirstTable()
    parser.feed(utf8.decode("utf-8"))
    parser.close()
    return parser.rows


class _FirstTable(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self._in_cell = self._ended = False
        self._skipped = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if self._ended:
            return
        if tag == "tr":
            self.rows.append((len(self.rows) + 1, []))
            self._in_cell, self._skipped = False, 0
            check_size(rows=len(self.rows))
        elif tag in ("td", "th") and self.rows:
            cells = self.rows[-1][1]
            check_size(columns=len(cells) + self._skipped)
            cells += [""] * (self._skipped + 1)
            # A cell that spans several columns moves the next one to the right.
            span = dict(attrs).get("colspan") or ""
            self._skipped = max(int(span[:6]) - 1, 0) if span.isdecimal() else 0
            self._in_cell = True

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._in_cell = False
        if tag == "table" and self.rows:
            self._ended = True

    def handle_data(self, data: str) -> None:
        if self._in_cell:
            cells = self.rows[-1][1]
            cells[-1] = f"{cells[-1]}{data}"
