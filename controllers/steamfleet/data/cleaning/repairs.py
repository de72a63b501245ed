"""The order in which the rules of cleaning apply to one series, of a demand or of a log."""

from dataclasses import dataclass

import numpy as np

from steamfleet.data.cleaning import rules as cleaning
from steamfleet.data.cleaning import totaliser
from steamfleet.data.cleaning.rules import Samples
from steamfleet.data.notes import at, count
from steamfleet.data.options import ReadOptions, option
from steamfleet.data.time.timebase import missing_periods
from steamfleet.errors import InputError

CLEAR_FALLS = 10
"""A series that stands alone must fall this often before its falls cannot pass for resets."""


@dataclass(frozen=True)
class Reading:
    """What is known of a series beside its values."""

    title: str
    """How messages name it."""
    kind: str
    """Pressure and steam have rules of their own. Any other kind is cleaned as a flow."""
    scale: float
    """The SI value of 1 as the file writes it."""
    amount: bool | None
    """Whether its unit is that of an amount, such as kg, and not of a flow. None with no unit."""
    cleaned_before: bool = False
    """It is the output of `steamfleet demand`."""
    in_plant_log: bool = False
    """It is one of the meters of a plant's boilers."""
    log_has_totalisers: bool = False
    """Some meter of that log counts up."""


def clean(
    samples: Samples, reading: Reading, options: ReadOptions, gaps: np.ndarray | None = None
) -> np.ndarray:
    """Turn amounts into flows and faulty values into NaN. Returns which values are as measured.

    A caller that will interpolate gives `gaps`, the intervals in which rows are missing. The
    series is then refused if it has too long a stretch without a value.
    """

    def check_gaps() -> None:
        if gaps is not None:
            usual = np.inf if reading.cleaned_before else cleaning.DEFAULT_MAX_GAP
            cleaning.check_gaps(samples, gaps, options.si("max_gap") or usual)

    inferred = np.zeros(len(samples.time), bool)
    if reading.kind == "pressure":
        samples.drop(np.flatnonzero(samples.values <= 0), "impossible pressure")
    elif _is_totaliser(samples, reading, options.totaliser):
        check_gaps()
        inferred = totaliser.differentiate(samples)
        # Over missing rows, the count gives the amount but not when it flowed.
        inferred[:-1] |= missing_periods(samples.time)
    else:
        if not reading.cleaned_before and options.spikes != "keep":
            codes = cleaning.find_codes(samples, reading.scale)
            samples.drop(codes, "error code", f" If real, give {option('spikes', 'keep')}.")
        if reading.amount:
            inferred = totaliser.per_interval(samples)
        cleaning.repair_negatives(samples)
    if not samples.fills:
        samples.values[inferred] = np.nan

    _treat_spikes(samples, reading, options.spikes)
    if options.zeros == "missing":
        samples.drop(np.flatnonzero(samples.values == 0), "zero")
    elif options.zeros is None and reading.kind == "steam" and not reading.cleaned_before:
        _treat_dropouts(samples)
    if samples.fills and not len(samples.known()):
        raise InputError(f"No usable value is left in {reading.title}.")
    check_gaps()
    return ~np.isnan(samples.values) & ~inferred


def _is_totaliser(samples: Samples, reading: Reading, stated: bool | None) -> bool:
    """Whether the values are a running total. Where they could be either, the user has to say."""
    title = reading.title
    if stated and reading.amount is False:
        raise InputError(
            f"A totaliser counts an amount, but {title} has the unit of a flow.\n"
            f"Give the unit of the total, as in {option('unit', 't')}."
        )
    if stated is not None:
        return stated
    if reading.amount:
        return _amount_is_total(samples, reading)
    sawtooth = totaliser.is_sawtooth(samples.values)
    long_rise = totaliser.counts_up(samples.values) and len(samples.time) >= 20
    if reading.amount is None and (sawtooth or long_rise):
        raise _cannot_tell(title, "a flow")
    if sawtooth:
        samples.notes.append(
            f"The values count up and reset like a totaliser, but {title} is read as a flow, as "
            f"its unit says. For a total, give its unit and {option('totaliser')}."
        )
    return False


def _amount_is_total(samples: Samples, reading: Reading) -> bool:
    """Whether a series in a unit such as kg is a running total, or the amount in each period."""
    changes = np.diff(samples.values[samples.known()])
    rises, falls = np.sum(changes > 0), np.sum(changes < 0)
    idle_counter = reading.log_has_totalisers and not falls
    if totaliser.counts_up(samples.values) or idle_counter:
        samples.notes.append(f"The values count up, so {reading.title} is read as a totaliser.")
        return True
    if falls >= rises / 2 and (reading.in_plant_log or falls >= CLEAR_FALLS):
        samples.notes.append("The values are read as the amount in each period.")
        return False
    raise _cannot_tell(reading.title, "the amount in each interval")


def _cannot_tell(title: str, alternative: str) -> InputError:
    return InputError(
        f"The values in {title} may be a running total or {alternative}.\n"
        "Give --totaliser or --no-totaliser (in a scenario, totaliser = true or false)."
    )


def _treat_spikes(samples: Samples, reading: Reading, rule: str | None) -> None:
    if rule == "keep" or not len(rows := cleaning.find_spikes(samples)):
        return
    if reading.in_plant_log:
        # A short firing is no spike, however long the boiler idles, if it has held such a flow.
        rows = rows[samples.values[rows] > 1.25 * _highest_held(samples)]
    if reading.cleaned_before and rule is None:
        samples.notes.append(
            f"Kept {count(rows, 'value')} that may be a spike ({at(samples.lines[rows])}); "
            f"see {option('spikes', 'repair')}."
        )
    else:
        samples.drop(rows, "spike value", f" If real, give {option('spikes', 'keep')}.")


def _highest_held(samples: Samples) -> float:
    """The highest value that three samples in a row reach."""
    values = samples.values[samples.known()]
    return float(np.minimum(np.minimum(values[:-2], values[1:-1]), values[2:]).max(initial=0.0))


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
