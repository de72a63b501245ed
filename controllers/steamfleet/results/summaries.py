"""The keys of `summary.json` and `comparison.json`, so that mypy finds one that is misspelt.

docs/reference/results.md and docs/reference/comparison.md say what they mean. At run time these are
plain dicts. A total of `totals.py` needs a line here only once some code reads it by its key.
"""

from typing import Any, Literal, NotRequired, TypedDict, cast


class BoilerSummary(TypedDict):
    name: str
    hours_on: float
    hours_cycling: float
    starts: int
    light_offs: int
    steam_kg: float
    gas_kg: float
    fuel_mwh: float
    electricity_mwh: float
    cost: float
    efficiency_percent: float | None
    pressure_dip_bar: float | None


class HeaderSummary(TypedDict):
    """The header's settings, and then its totals. Only a PI master has a band and a time."""

    pressure_bar: float
    min_pressure_bar: float
    max_pressure_bar: float
    master: str
    proportional_band_bar: NotRequired[float]
    integral_time_s: NotRequired[float]
    min_bar: float
    max_bar: float
    rms_error_bar: float
    below_min_s: float
    vented_kg: float
    burner_strokes: float


class SimpleTotals(TypedDict):
    """Those that `totals.TOTALS` lists for a run."""

    demand_kg: float
    unmet_steam_kg: float
    surplus_steam_kg: float
    starts: int
    light_offs: int
    steam_kg: float
    gas_kg: float
    fuel_mwh: float
    electricity_mwh: float
    cost: float
    earned_at_negative_prices: float
    wear_cost: float
    waste_earnings: float
    co2_kg: float
    fallback_steps: int
    solver_timeouts: int


class PeakTotals(TypedDict):
    """Of the whole site. `added_peak_cost` is the part of `peak_cost` that its boilers cause."""

    peak_import_mw: float
    peak_cost: float
    added_peak_cost: float


class RunTotals(SimpleTotals, PeakTotals):
    """All that is measured on the plant during a run."""

    duration_s: float
    scaled_gas: bool
    efficiency_percent: float | None
    unmet_charge_per_kg: float
    total_cost: float
    heat_cost: float
    trip_loss_kg: float
    worst_trip_loss_kg: float
    trip_exposure_kg_h: float
    limit_violations: int
    violations: dict[str, int]
    worst_pressure_dip_bar: float | None
    boilers: list[BoilerSummary]
    header: NotRequired[HeaderSummary]


class DemandSource(TypedDict):
    source: str
    notes: list[str]
    start_date: NotRequired[str | None]


class CheapestSequencer(TypedDict):
    """On a header: the sequencer that costs least, however it holds the pressure."""

    settings: dict[str, Any]
    header: HeaderSummary
    trip_loss_kg: float
    worst_trip_loss_kg: float
    saving_percent: float | None
    optimizer_saving_percent: float | None


class RunSummary(RunTotals):
    """The content of `summary.json`."""

    format_version: int
    name: str
    complete: bool
    strategy: str
    engine: str
    forecast: str | None
    currency: str
    trips: int
    wall_time_s: float
    demand: DemandSource
    notes: list[str]
    solvers: dict[str, str]
    couenne_failures: int
    exporter: str | None
    tube: dict[str, Any] | None
    versions: dict[str, str]
    scenario: dict[str, Any]

    # Of a scenario that an audit wrote with a warning.
    audit_warning: NotRequired[str]

    # Of a run that replays a plant's log.
    metered_fuel_mwh: NotRequired[float]
    reserve_kg_s: NotRequired[float]

    # Of the retuned sequencer. The last two are on a header only.
    settings: NotRequired[dict[str, Any]]
    holdout: NotRequired[dict[str, Any] | None]
    equal_pressure: NotRequired[bool]
    at_any_pressure: NotRequired[CheapestSequencer]


class Standing(TypedDict):
    """A run against the plant's own sequencer and against the lower bound."""

    cost_with_unmet: float
    saving_percent: float | None
    above_bound_percent: float | None
    gap_won_percent: float | None


class ComparedRun(RunSummary, Standing):
    """One strategy in a comparison."""

    saving_on_tuned_percent: float | None
    saving_on_operated_percent: NotRequired[float | None]
    saving_parts: dict[str, float]
    saving_on_tuned_parts: dict[str, float]
    same_cover: bool
    expected_trip_cost: float


class WithoutSpare(TypedDict):
    """The cheapest sequencer whatever a trip would lose, against one that keeps the cover."""

    settings: dict[str, Any]
    saving: float
    saving_percent: float | None
    trip_loss_kg: float
    worst_trip_loss_kg: NotRequired[float]
    trip_cost: float
    added_expected_trip_cost: float
    break_even_mean_time_s: float | None


class CoverSummary(TypedDict):
    """`present` names the strategy that stands for the plant as it is run now."""

    kept_by: str | None
    present: str
    mean_time_s: float
    mean_time_stated: bool
    without_spare: WithoutSpare | None


class Saving(TypedDict):
    saving: float
    saving_percent: float | None


class ElectricSaving(Saving):
    """A run against that without the electric boilers. Starts are those of the other boilers."""

    saving_parts: dict[str, float]
    added_peak_cost: float
    added_fuel_starts: int
    added_fuel_light_offs: int
    added_trip_loss_kg: float
    co2_saved_kg: float | None


class LimitAndDeadBand(Saving):
    """The plant's own sequencer with only these two settings retuned, against itself."""

    import_limit_mw: float | None
    dead_band_per_mwh: float
    trip_loss_kg: float


NoSaving = Literal["no-other-boiler", "demand-not-met"]


class ElectricSummary(TypedDict):
    """What the electric boilers save, and what control adds to that."""

    gas_alone: RunSummary | None
    why_no_saving: NoSaving | None
    plain_rule: ElectricSaving | None
    retuned: ElectricSaving | None
    limit_and_dead_band: LimitAndDeadBand | None
    retuning_adds: Saving
    optimizer_adds: Saving
    billing_period_s: float | None


class ComparisonSummary(TypedDict):
    """The content of `comparison.json`."""

    format_version: int
    name: str
    forecast: str | None
    baseline: str
    extra: list[str]
    lower_bound_cost: float
    lower_bound_total: float
    unavoidable_unmet_kg: float
    cover: CoverSummary
    strategies: dict[str, ComparedRun]
    electric: NotRequired[ElectricSummary]


# For arguments. A caller may pass the plain dict that a user gets, and inside the function mypy
# still checks each key against the typed half of the union.
Summary = RunSummary | dict[str, Any]
Comparison = ComparisonSummary | dict[str, Any]
HeaderFigures = HeaderSummary | dict[str, Any]


def typed_run(summary: dict[str, Any]) -> RunSummary:
    """The same dict, with its keys known to mypy."""
    return cast(RunSummary, summary)
