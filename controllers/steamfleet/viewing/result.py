"""The classes of results. pandas and Matplotlib are imported only when a result is looked at."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from steamfleet.errors import InputError
from steamfleet.results.plot_series import PlotSeries
from steamfleet.viewing.kinds import Kind, kind_of
from steamfleet.viewing.records import RunRecord, Series, record_in

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MAIN_TRACES = ("time", "demand", "total_steam", "total_gas", "gas_target")
_MAIN_TRACES_ON_HEADER = ("time", "header", "steam", "firing")
_NOT_OURS = (LookupError, TypeError, ValueError, AttributeError)
"""What describing a summary raises, if a user has edited it or made it up."""


class _NotOfThisKind(InputError, AttributeError):
    """Also an `AttributeError`, so that `hasattr` and a notebook's completion work."""


@contextmanager
def _explaining_gaps() -> Iterator[None]:
    """`load_result` checks a summary's main keys. One that is missing deeper down shows here."""
    try:
        yield
    except KeyError as error:
        raise InputError(
            f"This result's summary lacks the key {error}. It is damaged, or has been edited."
        ) from error


@dataclass(frozen=True, repr=False)
class Result:
    """What `run`, `compare`, `audit`, `electrify` and `load_result` return.

    Printed, or as the last line of a notebook's cell, it gives the verdict and the caveats on it.
    Two results are equal if their summaries and their folders are.

    Attributes:
        summary: The content of the folder's JSON file, such as `summary.json`. A key ends with
            its unit, as in `gas_kg`, and money is in the scenario's currency.
        folder: The folder as it was given, or None if no files were asked for.

    Examples:
        >>> import steamfleet
        >>> result = steamfleet.run("paper", engine="fast")
        >>> result.summary["duration_s"], result.folder
        (3900.0, None)
        >>> print(result)
        Result of a run: ...
    """

    summary: dict[str, Any]
    folder: Path | None

    def __post_init__(self) -> None:
        # Note at once which runs these are and where, before a `cd` or an edit of the summary.
        with suppress(*_NOT_OURS):
            _ = self._records

    @cached_property
    def table(self) -> "pd.DataFrame":
        """The main figures as a pandas DataFrame, under the keys that they have in `summary`.

        | Result of | A row per | Index |
        |---|---|---|
        | `run` | boiler | its name |
        | `compare` | strategy | its name |
        | `sweep` | run, with the columns of `runs.csv` | its number |
        | `audit` | boiler, but for those in `summary["left_out"]` | its name |
        | `electrify` | size, in the column `power_mw` | its number |

        A figure that is not known is NaN.

        Examples:
            >>> import steamfleet
            >>> table = steamfleet.run("paper", engine="fast").table
            >>> list(table.index)
            ['B1', 'B2', 'B3', 'B4', 'B5']
            >>> gas_per_steam = table["gas_kg"] / table["steam_kg"]
        """
        from steamfleet.viewing import tables

        with _explaining_gaps():
            match self._kind():
                case Kind.RUN | Kind.AUDIT:
                    return tables.boiler_table(self.summary["boilers"])
                case Kind.COMPARISON:
                    return tables.strategy_table(self.summary["strategies"])
                case Kind.SWEEP:
                    return tables.table_of(self._rows())
                case _:
                    return tables.size_table(self.summary["sizes"])

    @cached_property
    def timeseries(self) -> "pd.DataFrame":
        """A run's time series as a pandas DataFrame, with the columns of `timeseries.csv`.

        A row holds the mean flows from its `time_s` to that of the next. The series is read on
        first use, from the folder or else from a temporary file, and then stays in memory. A year
        of five boilers at 10 s takes 730 MB: `read_timeseries` reads less.

        Raises:
            InputError: The result is not of a run, or its folder has been deleted, damaged or
                overwritten by another run.

        Examples:
            >>> import steamfleet
            >>> series = steamfleet.run("paper", engine="fast").timeseries
            >>> list(series.columns[:5])
            ['time_s', 'demand_kg_s', 'steam_kg_s', 'gas_kg_s', 'B1.on']
        """
        return self.read_timeseries()

    def read_timeseries(
        self, columns: str | Sequence[str] | None = None, *, interval: float | str | None = None
    ) -> "pd.DataFrame":
        """Read a part of a run's time series, and never hold more than that in memory.

        Args:
            columns: The names of the columns, or None for all. `time_s` always comes first.
            interval: The time per row, in s or as in `"1 h"`. It is a multiple of the run's
                `output.interval`, which is the default. Flows are means over the row, `on` is 1
                if the boiler fed at all, and pressures are those at the row's time.

        Returns:
            A new pandas DataFrame.

        Raises:
            InputError: There is no such column, the interval is no such multiple, or `timeseries`
                would raise it.

        Examples:
            >>> import steamfleet
            >>> result = steamfleet.run("paper", engine="fast")
            >>> result.read_timeseries(["gas_kg_s", "B1.on"], interval="15 min").shape
            (5, 3)
        """
        import pandas as pd

        from steamfleet.viewing.series import SeriesReader

        if (kind := self._kind()) is not Kind.RUN:
            hint = "\nEach of its runs has one, as in result.runs['lookahead'].timeseries."
            raise _NotOfThisKind(
                f"This is the result of {kind.noun}, and only a run has a time series."
                + (hint if kind is Kind.COMPARISON else "")
            )
        with _explaining_gaps():
            reader = SeriesReader(self._records[""].series, self.summary)
            return pd.DataFrame(reader.read(columns, interval), copy=False)

    @cached_property
    def runs(self) -> dict[str, "Result"]:
        """A comparison's runs, by strategy. Each is a `Result`, with its own time series and plot.

        A plant with electric boilers also has the run `"gas-alone"`, which does without them.

        Raises:
            InputError: The result is not of a comparison.

        Examples:
            >>> import steamfleet
            >>> short = steamfleet.load_scenario("paper").with_values({"demand.duration": "10 min"})
            >>> runs = steamfleet.compare(short, engine="fast").runs
            >>> len(runs["lead-lag"].timeseries)
            60
        """
        if (kind := self._kind()) is not Kind.COMPARISON:
            raise _NotOfThisKind(f"This is the result of {kind.noun}. Only a comparison has runs.")
        runs = {}
        for name, summary in _compared_runs(self.summary).items():
            runs[name] = Result(summary, None if self.folder is None else Path(self.folder, name))
            if name in self._records:
                vars(runs[name])["_records"] = {"": self._records[name]}
        return runs

    def plot(self) -> "Figure":
        """Draw the main figure of the report, with its caption. It needs no folder and no display.

        | Result of | The figure |
        |---|---|
        | `run` | Steam and gas over time. On a header: its pressure, and the firing rates. |
        | `compare` | The steps from the present cost down to the lower bound |
        | `sweep` | How the savings, costs and risks are spread over the runs |
        | `audit` | The three savings, with their intervals |
        | `electrify` | What each size saves, and what it must save to pay |

        A run from `load_result` is drawn from its time series, which lacks the gas target.

        Returns:
            A new Matplotlib figure. A notebook shows it, and its `savefig` saves it.

        Raises:
            InputError: A loaded run's time series cannot be read, or a sweep's runs all failed.

        Examples:
            >>> import steamfleet
            >>> figure = steamfleet.run("paper", engine="fast").plot()
            >>> figure.axes[0].get_ylabel()
            'Steam, kg/s'
            >>> figure.savefig("steam.png")
        """
        from steamfleet.viewing import figures

        with _explaining_gaps():
            match self._kind():
                case Kind.RUN:
                    return figures.run_figure(self.summary, self._records[""])
                case Kind.COMPARISON:
                    return figures.comparison_figure(self.summary)
                case Kind.SWEEP:
                    return figures.sweep_figure(self.summary, self._rows())
                case Kind.AUDIT:
                    return figures.audit_figure(self.summary)
                case _:
                    return figures.electrification_figure(self.summary)

    def __repr__(self) -> str:
        if kind := kind_of(self.summary):
            from steamfleet.viewing.display import as_text

            with suppress(*_NOT_OURS):
                return as_text(kind, self.summary, self.folder)
        return f"{type(self).__name__}(summary={self.summary!r}, folder={self.folder!r})"

    def _repr_html_(self) -> str | None:
        """None makes a notebook fall back on `repr`."""
        if kind := kind_of(self.summary):
            from steamfleet.viewing.display import as_html

            with suppress(*_NOT_OURS):
                return as_html(kind, self.summary, self.folder)
        return None

    def __getstate__(self) -> dict[str, Any]:
        """Pickles and copies leave out the tables that have been read."""
        return {k: v for k, v in vars(self).items() if k not in ("table", "timeseries", "runs")}

    @cached_property
    def _records(self) -> dict[str, RunRecord]:
        """A run's record under "", or those of a comparison's runs under their names.

        It is no field, so that equality, `asdict` and `replace` see the summary and folder alone.
        """
        folder = None if self.folder is None else Path(self.folder).absolute()
        match kind_of(self.summary):
            case Kind.RUN:
                return {"": record_in(folder, self.summary)}
            case Kind.COMPARISON:
                runs = _compared_runs(self.summary).items()
                return {name: record_in(folder and folder / name, run) for name, run in runs}
        return {}

    def _kind(self) -> Kind:
        if kind := kind_of(self.summary):
            return kind
        raise _NotOfThisKind("This result's summary is not one that steamfleet wrote.")

    def _rows(self) -> list[dict[str, Any]]:
        if isinstance(self, SweepResult):
            return self.rows
        raise _NotOfThisKind("A sweep's runs are in a SweepResult, and this is a plain Result.")


@dataclass(frozen=True, repr=False)
class SweepResult(Result):
    """What `sweep` returns: a `Result` that also has the rows of its table as plain dictionaries.

    Attributes:
        summary: The content of `sweep.json`: the savings, the distributions and the failures.
        folder: The folder as it was given, or None if no files were asked for.
        rows: The content of `runs.csv`: a dictionary per run, with its inputs and its totals.

    Examples:
        >>> import steamfleet
        >>> short = steamfleet.load_scenario("paper").with_values({"demand.duration": "10 min"})
        >>> result = steamfleet.sweep(short, grid={"boiler.B2.cost": [60, 120]}, workers=1)
        >>> [(row["boiler.B2.cost"], row["status"]) for row in result.rows]
        [(60, 'ok'), (120, 'ok')]
    """

    rows: list[dict[str, Any]]


def simulated_result(
    summary: dict[str, Any], folder: Path | None, kept: Mapping[str, tuple[PlotSeries, Series]]
) -> Result:
    """The result of a run or a comparison that has just ended.

    `kept` has the traces and the temporary series of the run under "", or of the comparison's runs
    under their names. With a folder, the series in it are used instead.
    """
    result = Result(summary, folder)
    for name, (plot, spooled) in kept.items():
        series = spooled if folder is None else result._records[name].series
        result._records[name] = RunRecord(series, _main_traces(plot))
    return result


def _main_traces(plot: PlotSeries) -> PlotSeries:
    """Only those of the main figure, since a script may hold thousands of results."""
    needed = _MAIN_TRACES_ON_HEADER if "header" in plot.series else _MAIN_TRACES
    traces = {
        name: values
        for name, values in plot.series.items()
        if name.removesuffix("_min").removesuffix("_max") in needed
    }
    return PlotSeries.finished(traces, plot.steps, plot.end)


def _compared_runs(comparison: dict[str, Any]) -> dict[str, Any]:
    from steamfleet.reporting.verdict import all_runs

    return all_runs(comparison)
