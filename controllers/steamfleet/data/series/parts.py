"""The tags or boilers of a list that make up one series, and their sum."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from steamfleet.data.layout.column_names import bare_name
from steamfleet.data.layout.columns import likely_columns
from steamfleet.data.layout.lists import Entry
from steamfleet.data.layout.table import Column
from steamfleet.data.layout.tag_names import meaning
from steamfleet.data.notes import listed, quoted
from steamfleet.data.options import option
from steamfleet.data.time import timebase
from steamfleet.errors import InputError


@dataclass(frozen=True, eq=False)
class Part:
    """A cleaned series on the file's clock. `absent` if it is zero between its rows, too."""

    time: np.ndarray
    values: np.ndarray
    measured: np.ndarray
    absent: bool = False


def described(column: Column, entry: Entry) -> Column:
    """A column with what a list's rows say of it: their name and unit."""
    tags = () if column.units() or entry.unit else entry.tags
    labels = (*tags, *column.labels, *([f"[{entry.unit}]"] if entry.unit else []))
    return replace(column, labels=labels, entry=entry.name)


def choose_entries(
    entries: list[Entry], wanted: str | None, kind: str, may_add: bool, notes: list[str]
) -> list[Entry]:
    """The tag that is asked for or that suits the kind, for every boiler that has it."""
    if wanted is not None:
        terms = [wanted] if _named(entries, wanted) else wanted.split("+")
        if not all(_named(entries, term) for term in terms):
            raise _choice(f"There is no column or tag {quoted(wanted)}", entries)
        chosen = list(dict.fromkeys(x for term in terms for x in _named(entries, term)))
        if len(terms) > 1:
            return chosen
        entries = chosen
    tags = list(dict.fromkeys(entry.tags for entry in entries))
    if len(tags) > 1:
        columns = {
            Column(0, (" ".join(x.tags), *([f"[{x.unit}]"] if x.unit else [])), "number"): x.tags
            for x in entries
        }
        likely = {columns[column] for column in likely_columns(list(columns), kind, sure=True)}
        if len(likely) != 1:
            rivals = [entry for entry in entries if entry.tags in likely] or entries
            raise _choice(f"The file lists several tags that could be the {kind}", rivals)
        entries = [entry for entry in entries if entry.tags in likely]
        name = quoted(" ".join(entries[0].tags))
        notes.append(f"The {kind} is taken from the tag {name}; --column chooses another.")
    if len({entry.name for entry in entries}) < len(entries):
        units = listed([entry.unit for entry in entries])
        raise InputError(f"The rows change their unit: {units}.\nConvert the file to one unit.")
    totals = [entry for entry in entries if meaning([entry.boiler]).only_plant]
    if len(entries) > 1 and (not may_add or len(totals) > 1):
        raise _choice("The file lists several boilers", entries)
    if totals and len(entries) > 1:
        notes.append(f"The {kind} is taken from the rows of {quoted(totals[0].boiler)}.")
    return totals or entries


def _named(entries: list[Entry], wanted: str) -> list[Entry]:
    def names(entry: Entry) -> tuple[str, ...]:
        return (entry.name, entry.boiler, *entry.tags)

    return [x for x in entries if wanted.strip() in filter(None, names(x))] or [
        x for x in entries if bare_name(wanted) in filter(None, map(bare_name, names(x)))
    ]


def _choice(problem: str, entries: list[Entry]) -> InputError:
    names = listed(list(dict.fromkeys(entry.name for entry in entries if entry.name)))
    return InputError(
        f"{problem}: see {names}.\nChoose with {option('column', 'NAME')}; A+B adds two."
    )


def added(
    parts: Sequence[Part], time: np.ndarray, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The sum at these times, and where all of it stands as measured."""
    total, measured = np.zeros(len(time)), np.ones(len(time), bool)
    for part in parts:
        values = np.interp(time, part.time, part.values)
        steps = np.diff(part.time if len(part.time) > 2 else time)
        usual = np.percentile(steps, 25, method="lower")
        place = np.interp(time, part.time, np.arange(len(part.time)))
        nearest = np.round(place).astype(int)
        near = np.abs(part.time[nearest] - time) <= usual / 2
        # In a sum, a series counts only from its first row to its last.
        ends = np.arange(len(part.time)) == len(part.time) - 1
        if part.absent and len(part.time) > 2 and not timebase.is_regular(part.time):
            ends[:-1] = timebase.missing_periods(part.time)
        elif part.absent:
            ends[:-1] = np.diff(part.time) > 1.5 * usual
        before = place.astype(int)
        held = ~ends[before] | (time < part.time[before] + usual)
        off = ~(near | (held & (time >= part.time[0]))) & (len(parts) > 1)
        if off.any():
            notes.append("A boiler or tag is taken to be off at times for which it has no rows.")
        total += np.where(off, 0.0, values)
        measured &= off | (near & part.measured[nearest])
    if any(part.absent for part in parts) and timebase.missing_rows(time, dated=True).any():
        notes.append("Where no boiler has a row, a straight line bridges the gap.")
    return total, measured
