"""The content of `electrification.json`. docs/reference/electrify.md says what each key means."""

from typing import Literal, TypedDict

FORMAT_VERSION = 1
NOTED_SHORTAGE = 100.0
"""From this many kg a year, steam that goes unmet because of the electric boiler is warned of."""

Varied = Literal["gas_price", "fee", "peak_charge"]


class LimitSummary(TypedDict):
    import_limit_mw: float
    saving_per_year: float


class SizeSummary(TypedDict):
    power_mw: float
    steam_kg_s: float
    import_limit_mw: float | None
    saving_per_year: float
    saving_percent: float | None
    saving_without_limit: float
    added_peak_cost: float
    investment: float
    upkeep_per_year: float
    payback_years: float | None
    gain: float
    pays: bool
    break_even_investment: float
    co2_saved_kg: float | None
    hours_on: float
    electricity_mwh: float
    fuel_saved_mwh: float
    added_gas_starts: float
    peak_import_mw: float
    trip_loss_kg: float
    unmet_steam_kg: float
    monthly_saving: list[float]


class GasOnlySummary(TypedDict):
    cost_per_year: float
    fuel_mwh: float
    gas_starts: float
    peak_import_mw: float
    trip_loss_kg: float
    unmet_steam_kg: float


class CaseSummary(TypedDict):
    """The last two are of the size that the report examines, and the others of the advised one."""

    value: float
    advised_mw: float
    import_limit_mw: float | None
    saving_per_year: float
    payback_years: float | None
    examined_saving_per_year: float
    examined_payback_years: float | None


class SensitivitySummary(TypedDict):
    stated: float
    cases: list[CaseSummary]
    break_even: float | None
    searched_to: float


class TermsSummary(TypedDict):
    investment_per_kw: float
    connection: float
    upkeep_percent: float
    life_years: float | None
    interest_percent: float | None
    longest_payback_years: float


class PricesSummary(TypedDict):
    first_day: str | None
    last_day: str | None
    days: float
    months: list[str]
    mean_per_mwh: float
    gas_price: str | None


class ElectrificationSummary(TypedDict):
    format_version: int
    name: str
    currency: str
    advised_mw: float
    examined_mw: float
    whole_year: bool
    sizes: list[SizeSummary]
    gas_only: GasOnlySummary
    limits: list[LimitSummary]
    sensitivity: dict[Varied, SensitivitySummary]
    terms: TermsSummary
    prices: PricesSummary
    cautions: list[str]
    assumptions: dict[str, str]


def examined(summary: ElectrificationSummary) -> SizeSummary:
    """The advised size, or else the one that comes nearest to paying."""
    return next(size for size in summary["sizes"] if size["power_mw"] == summary["examined_mw"])
