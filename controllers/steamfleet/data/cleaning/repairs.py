"""The order in which the rules of cleaning apply to one series."""

from dataclasses import dataclass

import numpy as np

from steamfleet.data.cleaning import rules as cleaning
from steamfleet.data.cleaning import totaliser
from steamfleet.data.cleaning.rules import Samples
from steamfleet.data.cleaning.scaling import Scaling
from steamfleet.data.layout.lists import Entry
from steamfleet.data.layout.table import Column
from steamfleet.data.notes import at, count
from steamfleet.data.options import ReadOptions, option
from steamfleet.errors import InputError


@dataclass(frozen=True, eq=False)
class Request:
    """A series to read: the rows `entry` of the column `source`, which `column` describes."""

    column: Column
    source: Column
    entry: Entry
    options: ReadOptions
    kind: str
    scaling: Scaling
    notes: list[str]


def clean(samples: Samples, request: Request, gaps: np.ndarray, printed: bool) -> np.ndarray:
    """Apply the rules, and return which values stand as measured.

    `printed` marks the output of `steamfleet demand`, which has been cleaned once already.
    """
    options = request.options
    limit = options.si("max_gap") or (np.inf if printed else cleaning.DEFAULT_MAX_GAP)
    inferred = np.zeros(len(samples.time), bool)
    if request.kind == "pressure":
        samples.drop(np.flatnonzero(samples.values <= 0), "impossible pressure")
    else:
        if not printed and options.spikes != "keep" and not totaliser.counts_up(samples.values):
            codes = cleaning.find_codes(samples, request.scaling.scale)
            samples.drop(codes, "error code", f" If real, give {option('spikes', 'keep')}.")
        if _is_totaliser(samples, request):
            cleaning.check_gaps(samples, gaps, limit)
            inferred = totaliser.differentiate(samples)
        elif request.scaling.amount:
            totaliser.per_interval(samples)
        cleaning.repair_negatives(samples)
    _treat_spikes(samples, options.spikes, printed)
    if options.zeros == "missing":
        samples.drop(np.flatnonzero(samples.values == 0), "zero")
    elif options.zeros is None and request.kind == "steam" and not printed:
        _treat_dropouts(samples)
    if not len(samples.known()):
        raise InputError(f"No usable value is left in {request.column.title}.")
    cleaning.check_gaps(samples, gaps, limit)
    return ~np.isnan(samples.values) & ~inferred


def _is_totaliser(samples: Samples, request: Request) -> bool:
    stated, amount, title = request.options.totaliser, request.scaling.amount, request.column.title
    if stated and amount is False:
        raise InputError(
            f"A totaliser counts an amount, but {title} has the unit of a flow.\n"
            f"Give the unit of the total, as in {option('unit', 't')}."
        )
    if stated is not None:
        return stated
    rising, sawtooth = totaliser.counts_up(samples.values), totaliser.is_sawtooth(samples.values)
    if amount and rising:
        samples.notes.append(f"The values count up, so {title} is read as a totaliser.")
        return True
    if amount or (amount is None and (sawtooth or (rising and len(samples.time) >= 20))):
        other = "the amount in each interval" if amount else "a flow"
        raise InputError(
            f"The values in {title} may be a running total or {other}.\n"
            "Give --totaliser or --no-totaliser (in a scenario, totaliser = true or false)."
        )
    if sawtooth:
        samples.notes.append(
            f"The values count up and reset like a totaliser, but {title} is read as a flow, as "
            f"its unit says. For a total, give its unit and {option('totaliser')}."
        )
    return False


def _treat_spikes(samples: Samples, rule: str | None, printed: bool) -> None:
    if rule == "keep" or not len(rows := cleaning.find_spikes(samples)):
        return
    if printed and rule is None:
        samples.notes.append(
            f"Kept {count(rows, 'value')} that may be a spike ({at(samples.lines[rows])}); "
            f"see {option('spikes', 'repair')}."
        )
    else:
        samples.drop(rows, "spike value", f" If real, give {option('spikes', 'keep')}.")


def _treat_dropouts(samples: Samples) -> None:
    if not len(samples.known()):
        return
    dropouts, doubtful = cleaning.find_dropouts(samples)
    samples.drop(dropouts, "dropout zero", f" If real, give {option('zeros', 'keep')}.")
    if len(doubtful):
        samples.notes.append(
            f"Kept {count(doubtful, 'sudden zero')} ({at(samples.lines[doubtful])}). If the meter "
            f"was out, give {option('zeros', 'missing')}."
        )
