"""What is kept of a run: the columns of its time series, the traces of its figures, its totals."""

from dataclasses import dataclass, replace

from steamfleet.results import signals, totals


@dataclass(frozen=True)
class Recording:
    """`header_totals` stand under the key `header` of a summary."""

    columns: tuple[signals.Column, ...]
    traces: tuple[signals.Trace, ...]
    header_totals: tuple[totals.Total, ...] = ()

    def with_grid(self) -> "Recording":
        """The same, with the signals of a site that has a `[grid]`."""
        return replace(
            self,
            columns=(*self.columns, *signals.GRID_COLUMNS),
            traces=(*self.traces, *signals.GRID_TRACES),
        )


DIRECT = Recording(signals.COLUMNS, signals.TRACES)
ON_HEADER = Recording(
    (*signals.COLUMNS, *signals.HEADER_COLUMNS),
    (*signals.TRACES, *signals.HEADER_TRACES),
    totals.HEADER_TOTALS,
)
