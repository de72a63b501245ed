"""From a pandas object to a `Frame`: the CSV text that the one reader takes from there.

Importing this module imports pandas.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from steamfleet.common.signals import TAU
from steamfleet.data.formats.cells import classify
from steamfleet.data.formats.frame import Frame
from steamfleet.data.formats.source import check_size
from steamfleet.data.layout.column_names import is_unit
from steamfleet.data.layout.columns import is_named_as_time, time_unit_of
from steamfleet.data.layout.table import Column
from steamfleet.data.notes import quoted
from steamfleet.errors import InputError

_UNIX_TIME = 9e8
"""From here on, the reader takes bare numbers for dates."""

_Named = tuple[str, Any]
"""A column's header, and its values as a Series with the default index."""


def frame_of(data: Any, name: str | None = None) -> Frame:
    """A copy of a Series or a DataFrame. `name` is what messages call it."""
    if isinstance(data, pd.Series):
        kind, label = "Series", _label(data.name)
        name = name or (f"the Series {quoted(label)}" if label else "the Series")
        columns = [_column(label if classify(label) == "text" else "value", data)]
    else:
        kind, name = "DataFrame", name or "the DataFrame"
        columns = [_column(_label(label), values) for label, values in data.items()]
    if data.empty:
        raise InputError(f"{name} is empty.")
    try:
        check_size(rows=len(data), columns=len(columns), cells=data.size)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None

    index, in_seconds = _index_columns(data.index, columns)
    labels, values = zip(*index, *columns, strict=True)
    if all(classify(label) == "number" for label in labels):  # it would pass for a row of data
        labels = tuple(f"value {label}" for label in labels)
    table = pd.concat(values, axis=1, ignore_index=True)
    text = table.to_csv(header=list(labels), index=False, lineterminator="\n")
    return Frame(text.encode(errors="replace"), kind, name, in_seconds)


def _label(label: Hashable) -> str:
    """A header on one line. The levels ("B1", "Steam", "t/h") give "B1 Steam [t/h]"."""
    if not isinstance(label, tuple):
        return "" if label is None else " ".join(str(label).split())
    # `read_csv` calls the empty cells of a header "Unnamed: 1_level_0".
    first, *rest = [x for x in map(_label, label) if x and not x.startswith("Unnamed: ")] or [""]
    if rest and is_unit(rest[-1]) and len(rest[-1]) > 1 and rest[-1][0] not in "[(":
        rest[-1] = f"[{rest[-1]}]"
    return " ".join([first, *rest])


def _column(label: str, values: Any) -> _Named:
    """A period stands for its start, and a length of time is written in seconds."""
    values = pd.Series(values.array).infer_objects()
    if isinstance(values.dtype, pd.PeriodDtype):
        return label, values.dt.start_time
    if values.dtype.kind == "m":
        return "time [s]", values.dt.total_seconds()
    return label, values


def _index_columns(index: Any, columns: list[_Named]) -> tuple[list[_Named], bool]:
    """The index as columns, and whether bare numbers in it were taken for seconds.

    Numbers with no name are left out if they only count the rows.
    """
    levels = [
        _column(_label(name), index.get_level_values(number))
        for number, name in enumerate(index.names)
    ]
    if len(levels) > 1:
        return [x for x in levels if x[0] or x[1].dtype.kind not in "iu"], False
    label, values = levels[0]
    if values.dtype.kind not in "iuf" or label.lower() not in ("", "t", "time"):
        return [(label or "time", values)], False

    numbers = np.unique(values.dropna().to_numpy(float))
    step = np.median(np.diff(numbers)) if len(numbers) > 1 else 0.0
    counts_rows = step == 1 and len(columns) > 1
    if not label and (counts_rows or any(_holds_times(*column) for column in columns)):
        return [], False
    # Steps below the plant's sample time are more likely rows or hours: the reader asks for a unit.
    if step >= TAU and numbers[0] < _UNIX_TIME:
        return [("time [s]", values)], True
    return [("time", values)], False


def _holds_times(label: str, values: Any) -> bool:
    column = Column(0, (label,), "")
    if is_named_as_time(column) or time_unit_of(column):
        return True
    return any(classify(str(cell)) in ("date", "clock") for cell in values.dropna().iloc[:3])
