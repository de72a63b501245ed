"""A sweep from its design to its folder of results."""

import json
import math
import warnings
from collections.abc import Iterator
from contextlib import closing
from dataclasses import asdict, dataclass
from pathlib import Path

from steamfleet.building.ignored_settings import TABLES, Use, warn_of_ignored_settings
from steamfleet.building.study import prepare
from steamfleet.errors import InputError, RunError, SteamfleetWarning, with_remark
from steamfleet.files import write_json
from steamfleet.identification.model import BoilerModel
from steamfleet.progress import progress_bar
from steamfleet.results.folder import publish, staging
from steamfleet.results.saving import BASELINE
from steamfleet.scenario.demand import demand_profile
from steamfleet.scenario.frames import frame_from, is_data
from steamfleet.scenario.schema import Scenario
from steamfleet.simulation.own.strategy import OwnStrategy
from steamfleet.simulation.workers import usable_cores
from steamfleet.sweeps.design import STRATEGY, Design, Variant
from steamfleet.sweeps.inputs import EXTRA, PAIRED, Inputs, digest
from steamfleet.sweeps.journal import Journal, open_journal
from steamfleet.sweeps.local import run_locally
from steamfleet.sweeps.shipping import Shipped, shipped
from steamfleet.sweeps.table import Row, completed, failed, write_table


@dataclass(frozen=True)
class Execution:
    """Where and how the runs take place. None of it changes a run's results."""

    workers: int | None
    scheduler: str | None
    timeout: float
    retry_failed: bool
    progress: bool

    def __post_init__(self) -> None:
        if self.workers is not None and self.scheduler:
            raise InputError("Give --workers or --scheduler: a cluster has its own workers.")
        if self.workers is not None and self.workers < 1:
            raise InputError(f"A sweep needs at least one worker, and --workers is {self.workers}.")
        if not 0 < self.timeout < math.inf:
            raise InputError(f"The time-out must be above zero, and it is {self.timeout}.")

    def repeats(self, row: Row) -> bool:
        return self.retry_failed and row["status"] == "failed"


class Sweep:
    def __init__(
        self,
        scenario: Scenario,
        design: Design,
        baseline: str | None,
        models: tuple[BoilerModel, ...] | None,
        extra: tuple[OwnStrategy, ...] = (),
    ) -> None:
        """Every variant is checked here, and the first is prepared, before anything runs."""
        if scenario.control.engine == "auto":  # many short runs would all take `reference`
            scenario = scenario.with_values({"control.engine": "fast"})
        self.scenario, self.design, self.inputs = scenario, design, Inputs(models)
        self.inputs.strategies = {own.name: shipped(own) for own in extra}
        self.baseline = _baseline(design, baseline)
        self._paired = self.baseline is not None
        self._study, self._keys = self._identity(self.inputs, self._paired)
        warn_of_ignored_settings(self._uses())
        first = self._varied(design.variants[0])
        prepare(first, models, duration=demand_profile(first.demand).duration)

    def write(
        self, out: Path, execution: Execution, report: bool, lasting: bool = True
    ) -> tuple[Row, list[Row]]:
        """The summary and the table. A folder that is not `lasting` keeps nothing to resume."""
        with open_journal(out, self._study) as journal:
            if not journal.extendable:
                return self._reopen(journal, out, execution, report)
            try:
                self._run(journal, execution)
            except (KeyboardInterrupt, RunError) as error:
                if not lasting:
                    raise
                done = sum(key in journal.rows for key in self._keys)
                kept = f"{done:,} finished runs are kept in {out}. The same command resumes."
                raise with_remark(error, kept) from error
            return self._publish([journal.rows[key] for key in self._keys], out, report)

    def _identity(self, inputs: Inputs, paired: bool, *more: str) -> tuple[str, list[str]]:
        """A hash of the study, and one of each run."""
        models = [asdict(model) for model in inputs.models or ()]
        study = digest([inputs.portable(self.scenario), *more, models])
        tables = (self._table(inputs, variant, paired) for variant in self.design.variants)
        return study, [digest(table) for table in tables]

    def _table(self, inputs: Inputs, variant: Variant, paired: bool) -> Row:
        """All that makes a run."""
        table, own = inputs.portable(self._varied(variant)), self._own(variant)
        if own:
            table[EXTRA] = [own.name, own.identity]
        if paired:
            table[PAIRED] = True
        return table

    def _uses(self) -> Iterator[Use]:
        """One for each choice of the controller's settings. Numbers drawn from a range are none."""
        kinds = {}
        for variant in self.design.variants:
            choices = [
                (key, value)
                for key, value in variant.values.items()
                if key.partition(".")[0] in TABLES
                and (key in self.design.grid_keys or not isinstance(value, float))
            ]
            kinds[repr(choices)] = variant
        for variant in kinds.values():
            scenario = self._varied(variant)
            strategy = None if self._own(variant) else scenario.control.strategy
            yield Use(scenario, strategy, self._paired)

    def _own(self, variant: Variant) -> Shipped | None:
        return self.inputs.strategies.get(str(variant.values.get(STRATEGY, "")))

    def _reopen(
        self, journal: Journal, out: Path, execution: Execution, report: bool
    ) -> tuple[Row, list[Row]]:
        """Another version's runs give their table, and are never mixed with ours."""
        study, keys = self._study, self._keys
        if journal.version == 1:  # its hashes hold the library of that release
            release = json.loads(Path(__file__).with_name("library-1.json").read_bytes())
            inputs = Inputs(self.inputs.models, release["files"])
            study, keys = self._identity(inputs, False, release["library"])
        elif self._paired and not any(key in journal.rows for key in keys):
            # Some versions start each run from the steady state of its own strategy.
            study, keys = self._identity(self.inputs, False)
        if journal.study != study:
            raise InputError(
                f"{out} holds the runs of another sweep: the scenario, its files or its models "
                "differ.\nChoose another folder with --out, or delete that one."
            )
        closed = (
            f"The runs in {out} were made by another version of steamfleet or of its library, so "
            "that sweep cannot be extended: old and new runs are never mixed."
        )
        absent = failed("Not run before steamfleet changed.")
        results = [journal.rows.get(key, absent) for key in keys]
        missing = sum(row is absent or execution.repeats(row) for row in results)
        if not missing:
            warnings.warn(closed, SteamfleetWarning, stacklevel=2)
            return self._publish(results, out, report)
        if any(key in journal.rows for key in keys) and not (out / "runs.csv").exists():
            self._publish(results, out, report)
            closed += f"\nThe table of its finished runs is {out / 'runs.csv'}."
        raise InputError(
            f"{closed}\nIt lacks {missing:,} of these {len(keys):,} runs. To run them all, choose "
            "another folder with --out."
        )

    def _publish(self, results: list[Row], out: Path, report: bool) -> tuple[Row, list[Row]]:
        from steamfleet.sweeps.findings import summarize
        from steamfleet.sweeps.statistics import add_savings

        pairs = enumerate(zip(self.design.variants, results, strict=True))
        rows = [
            {"run": k, "sample": variant.sample, **variant.values, **completed(result)}
            for k, (variant, result) in pairs
        ]
        if self.baseline:
            add_savings(rows, self.design.grid_keys, self.baseline)
        summary = summarize(self.scenario.name, self.design, rows, self.baseline)
        with staging(out) as stage:
            write_table(stage / "runs.csv", rows)
            write_json(stage / "sweep.json", summary)
            if report:
                from steamfleet.sweeps.report import write_sweep_report

                write_sweep_report(stage, summary, self.design, rows)
            publish(stage, out)
        return summary, rows

    def _varied(self, variant: Variant) -> Scenario:
        """Another series of demand keeps the window and the scale, so that one thing varies."""
        kept = {}
        series = variant.values.get("demand.file", variant.values.get("demand"))
        if is_data(series) or variant.values.keys() & {"demand.file", "demand.steps"}:
            own = {"file", "steps", *(frame_from(series).own_options if is_data(series) else ())}
            demand = self.scenario.demand.model_dump(exclude_unset=True, exclude=own)
            kept = {f"demand.{key}": value for key, value in demand.items()}
        start = {STRATEGY: BASELINE} if self._own(variant) else {}
        return self.scenario.with_values(kept | variant.values | start)

    def _run(self, journal: Journal, execution: Execution) -> None:
        todo = {
            key: variant
            for key, variant in zip(self._keys, self.design.variants, strict=True)
            if key not in journal.rows or execution.repeats(journal.rows[key])
        }
        if not todo:
            return
        jobs = ((key, self._table(self.inputs, each, self._paired)) for key, each in todo.items())
        if execution.scheduler:
            from steamfleet.sweeps.cluster import run_on_cluster

            results = run_on_cluster(jobs, self.inputs, execution.timeout, execution.scheduler)
        else:
            workers = execution.workers or usable_cores()
            results = run_locally(jobs, self.inputs, execution.timeout, workers)
        with closing(results), progress_bar("Sweep", len(todo), "run", execution.progress) as bar:
            for key, row in results:
                journal.add(key, row)
                bar.update()


def _baseline(design: Design, asked: str | None) -> str | None:
    """lead-lag if it is on the grid, and otherwise the grid's last strategy."""
    on_grid = STRATEGY in design.grid_keys
    strategies = list(dict.fromkeys(v.values[STRATEGY] for v in design.variants if on_grid))
    if asked is not None and asked not in strategies:
        raise InputError(
            f"The baseline must be on the grid: --grid control.strategy=lookahead,{asked}"
        )
    if len(strategies) < 2:
        return None
    return asked or (BASELINE if BASELINE in strategies else strategies[-1])
