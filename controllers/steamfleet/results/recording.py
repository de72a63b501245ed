"""What is kept of a run: the columns of its time series, the traces of its figures, its totals."""

from dataclasses import dataclass

from steamfleet.results import signals, totals


@dataclass(frozen=True)
class Recording:
    """`header_totals` stand under the key `header` of a summary."""

    columns: tuple[signals.Column, ...]
    traces: tuple[signals.Trace, ...]
    header_totals: tuple[totals.Total, ...] = ()


DIRECT = Recording(signals.COLUMNS, signals.TRACES)
ON_HEADER = Recording(
    (*signals.COLUMNS, *signals.HEADER_COLUMNS),
    (*signals.TRACES, *signals.HEADER_TRACES),
    totals.HEADER_TOTALS,
)
