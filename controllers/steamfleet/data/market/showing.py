"""A series as it was read, for a user to check."""

from datetime import UTC

import numpy as np

from steamfleet import units
from steamfleet.data.market.intervals import Intervals, date_at
from steamfleet.data.market.money import currencies, worth
from steamfleet.data.notes import count, span
from steamfleet.data.time.clock import zone_called


def shown_unit(series: Intervals) -> tuple[str, float]:
    """The unit in which to show the values, and its size in theirs."""
    base, sign = series.measure.base, series.measure.currency
    if base in ("W", "J"):
        return "kW", 1e3
    if base == "kg/J":
        return "g/kWh", units.conversion("g/kWh", "emission_factor")[0]
    if worth(sign) != 1:  # The values are in whole money, and the sign is that of cents.
        sign = currencies(sign).pop() if len(currencies(sign)) == 1 else ""
    return f"{sign}/{base}", 1.0


def written_times(series: Intervals, times: np.ndarray) -> list[str]:
    """Dates with their offset from UTC where it is known, or seconds for a file with no dates."""
    if series.clock == "none":
        return [f"{time:.15g}" for time in times]
    zone = zone_called(series.zone) if series.zone else UTC
    dates = (date_at(time, zone) for time in times)
    if series.clock == "local":
        dates = (date.replace(tzinfo=None) for date in dates)
    return [date.isoformat(" ") for date in dates]


def overview(series: Intervals) -> list[str]:
    """Sentences on the series' extent, its values and its gaps. The mean is over time."""
    unit, size = shown_unit(series)
    lengths, known = np.diff(series.edges), ~np.isnan(series.values)
    values = series.values[known] / size
    first, last = written_times(series, series.edges[[0, -1]])
    sentences = [
        f"It has {count(values, 'value')}, from {first} to {last}.",
        f"Their mean is {np.average(values, weights=lengths[known]):.5g} {unit}, the lowest "
        f"{values.min():.5g} and the highest {values.max():.5g}. "
        f"Below zero: {count(values[values < 0], 'value')}.",
    ]
    if len(gaps := np.flatnonzero(~known)):
        sentences.append(
            f"It has {count(gaps, 'gap')} of up to {span(lengths[gaps].max())}, the first at "
            f"{written_times(series, series.edges[gaps[:1]])[0]}."
        )
    return sentences
