"""Data that a user gave as a pandas object. It stands wherever a data file can."""

import hashlib
import re
import sys
from pathlib import Path

_FILE_LAYOUT = ("decimal", "encoding", "sheet", "date_order", "time_column", "time_unit")
_FIRST_ROW = 2
"""The line of the CSV text that holds the row at position 0."""
_ABOUT_A_FILE = re.compile(
    r"""(?<!\w)(?:'[^']*'|"[^"]*")"""  # the user's own text, which stays as it is
    r"|\b(?P<line>[Ll]ines?) (?P<numbers>\d+(?:, \d+)*)"
    r"|(?<=\b[Tt]he )(?P<file>file)\b"
    r"|--[a-z-]+(?P<example> \S+)? \(in a scenario, the key (?P<key>\w+)\)"
)


def is_pandas(value: object) -> bool:
    """Whether this is a Series or a DataFrame. It does not import pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Series | pandas.DataFrame)


class Frame:
    """A copy of a Series or a DataFrame, as the `content` of a CSV file with one line of header.

    `kind` is "Series" or "DataFrame", and `name` is what messages call it. `index_in_seconds` says
    that its index had no unit, and was written as seconds. `saved_as` is a file in a folder of
    results that holds the same content.

    It is no dataclass, since pydantic would write that out as a table of its fields.
    """

    def __init__(self, content: bytes, kind: str, name: str, index_in_seconds: bool) -> None:
        self.content, self.kind, self.name = content, kind, name
        self.index_in_seconds = index_in_seconds
        self.digest = hashlib.sha256(content).hexdigest()[:16]
        self.saved_as: Path | None = None

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<pandas {self.name.removeprefix('the ')} {self.digest}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Frame) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    @property
    def own_options(self) -> tuple[str, ...]:
        """The reader's options that it never takes over from the file whose place it takes."""
        return (*_FILE_LAYOUT, "column") if self.kind == "Series" else _FILE_LAYOUT


DataSource = Path | Frame


def reworded(message: str, source: object) -> str:
    """The reader's note or error, in the words that suit its source.

    For a `Frame`, lines become rows, counted from 0 as by `iloc`, and flags become keys.
    """
    if not isinstance(source, Frame):
        return message

    def for_a_frame(match: re.Match[str]) -> str:
        if match["line"]:
            rows = ", ".join(str(int(line) - _FIRST_ROW) for line in match["numbers"].split(", "))
            return f"{match['line'].replace('line', 'row').replace('Line', 'Row')} {rows}"
        if match["key"]:
            example = (match["example"] or "").strip()
            return f'`{match["key"]}` = "{example}"' if example else f"`{match['key']}`"
        return source.kind if match["file"] else match[0]

    return _ABOUT_A_FILE.sub(for_a_frame, message)


def explained(error: Exception, source: object) -> str:
    """The message of the reader's error, with the name of its source in front."""
    message = reworded(str(error), source)
    if isinstance(source, Frame) and re.match(r"No \w+ unit is stated", message):
        named = "its name" if source.kind == "Series" else "the column's name"
        message += f"\nOr put the unit in {named}, in square brackets, as in a file's header."
    return f"{source}: {message}"


def version_of(source: DataSource) -> object:
    """Something that changes when the source does, so that what was read from it can be kept."""
    if isinstance(source, Frame):
        return source.digest
    try:
        status = source.stat()
    except OSError:
        return None  # The reader says what is wrong.
    return status.st_ino, status.st_mtime_ns, status.st_ctime_ns, status.st_size
