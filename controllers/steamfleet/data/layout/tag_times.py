"""Tables in which each tag has a time column of its own, just before its values."""

import re

from steamfleet.data.layout.columns import time_unit_of
from steamfleet.data.layout.table import Column, Table

# Such names mark two views of one row's time, and not the times of two tags.
_ANOTHER_VIEW = re.compile(r"(?<![a-z])(?:utc|gmt|local|start|end|from|to|last)(?![a-z])")


def times_by_tag(table: Table) -> dict[Column, list[Column]]:
    """For each column beside a time of its own, that time's columns. Empty for any other table.

    The table must be a row of two or more like groups: a time, or a date and a time of day, and
    then equally many other columns.
    """
    columns = [column for column in table.columns if column.holds or column.labels]
    groups: list[tuple[list[Column], list[Column]]] = []
    for column in columns:
        numeric_time = time_unit_of(column) and column.labels == columns[0].labels
        if column.holds in ("date", "clock") or numeric_time:
            if not groups or groups[-1][1]:
                groups.append(([], []))
            groups[-1][0].append(column)
        elif groups:
            groups[-1][1].append(column)
    shapes = {(tuple(time.holds for time in times), len(others)) for times, others in groups}
    if len(groups) < 2 or len(shapes) > 1:
        return {}
    names = {times[0].name.lower() for times, _ in groups}
    if len(names) > 1 and any(map(_ANOTHER_VIEW.search, names)):
        return {}
    if len(groups[0][0]) > 1 and [time.holds for time in groups[0][0]] != ["date", "clock"]:
        return {}
    return {column: times for times, others in groups for column in others}
