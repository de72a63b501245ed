"""pandas objects in a scenario: taking them in, writing them out, and keeping them with results."""

import copy
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from steamfleet.data.formats.frame import Frame, is_pandas
from steamfleet.errors import InputError
from steamfleet.files import replacing

TAKES_DATA = ("demand", "forecast", "price", "cost", "site_load", "co2", "log")
"""The keys of the tables that name a data file. A pandas object can stand for the whole table."""
FOLDER = "inputs"
"""In a folder of results, this holds a CSV file of each pandas object."""


class Mention(str):
    """The text that stands for a `frame` in a table of plain values, such as a summary.

    It carries the frame, so the table gives a scenario again. Written as JSON, the text is left:
    the path of the frame's file among the results, or else words that `refuse_mention` knows.
    """

    frame: Frame


def mention_of(frame: Frame) -> Mention:
    mention = Mention(frame.saved_as or repr(frame))
    mention.frame = frame
    return mention


def is_data(value: object) -> bool:
    """Whether this is a pandas object, or stands for one."""
    return isinstance(value, Frame | Mention) or is_pandas(value)


def frame_from(value: Any) -> Frame:
    """The frame of a value that `is_data`."""
    if isinstance(value, Frame):
        return value
    if isinstance(value, Mention):
        return value.frame
    from steamfleet.data.from_pandas import frame_of

    return frame_of(value)


def refuse_mention(value: object) -> None:
    """Say what is wrong with a mention that has lost its frame."""
    if isinstance(value, str) and re.fullmatch(r"<pandas .* [0-9a-f]{16}>", value):
        raise ValueError(
            f"{value} was given in Python, and its data were not stored. Give the pandas object "
            "again, or name a file. A run with `out` keeps such data in its folder"
        )


def _mapped(node: Any, change: Callable[[Any, str], Any], key: str = "") -> Any:
    """Nested tables and lists, with `change(value, its key)` for each plain value."""
    if type(node) is dict:
        return {name: _mapped(value, change, name) for name, value in node.items()}
    if type(node) in (list, tuple):
        return type(node)(_mapped(item, change) for item in node)
    return change(node, key)


def with_mentions(node: Any) -> Any:
    """The value or table, with a mention in place of each pandas object."""
    return _mapped(
        node, lambda value, _: mention_of(frame_from(value)) if is_data(value) else value
    )


def with_file_tables(table: Any) -> Any:
    """The table, with `{"file": data}` where a pandas object stands for a whole table."""
    return _mapped(table, lambda x, key: {"file": x} if key in TAKES_DATA and is_data(x) else x)


def with_frames(table: Any, frames: Mapping[str, Frame]) -> Any:
    """The table, in which each file that is one of these texts carries its frame again."""

    def carrying(value: Any, key: str) -> Any:
        return mention_of(frames[value]) if key == "file" and value in frames else value

    return _mapped(table, carrying) if frames else table


def destined_for(table: Any, out: Path) -> Any:
    """The table, with frames that name their files in `out`. `save_frames` writes those.

    A file is named after its content, so it never replaces one that earlier results refer to.
    """

    def destined(value: Any, _: str) -> Any:
        if not isinstance(value, Mention):
            return value
        frame = copy.copy(value.frame)
        frame.saved_as = out.resolve() / FOLDER / f"{frame.kind.lower()}-{frame.digest}.csv"
        return mention_of(frame)

    return _mapped(table, destined)


def save_frames(frames: Mapping[str, Frame]) -> None:
    """Write the file of each frame that names one."""
    for frame in frames.values():
        if frame.saved_as is None:
            continue
        try:
            with replacing(frame.saved_as) as temporary:
                temporary.write_bytes(frame.content)
        except OSError as error:
            raise InputError(
                f"Cannot write results to {frame.saved_as.parents[1]}: {error.strerror}.\n"
                "Choose another folder."
            ) from error
