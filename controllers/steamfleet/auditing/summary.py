"""The summary of an audit, which is stored as audit.json.

docs/reference/audit.md describes its keys.
"""

from typing import Literal, TypedDict

FORMAT_VERSION = 1

SavingKind = Literal["same_boilers", "practical", "any_boilers"]
Verdict = Literal["saving", "no saving", "cannot tell"]
WORTH_FINDING = 0.6
"""In percent. While the interval reaches this far, "no saving" would say too much."""


class SavingSummary(TypedDict):
    """`percent` of the fuel, with its interval from `low` to `high`, and what it amounts to."""

    percent: float
    low: float
    high: float
    shown: bool
    fuel_mwh: float
    co2_kg: float
    money: float | None
    starts: int


class BoilerSummary(TypedDict):
    """Flows of steam are in kg/s, and `curve` holds pairs of kg/s and MW."""

    name: str
    fuel: str
    trusted: bool
    steam_kg: float
    fuel_mwh: float
    hours_on: float
    hours_advised: float
    steam_min: float
    steam_max: float
    curve: list[list[float]]
    holdout_bias_percent: float
    efficiency_percent: float
    starts: int
    start_mwh: float
    start_is_typical: bool
    standby_mw: float
    min_up_s: float
    min_down_s: float
    hours_out: float
    hours_without_steam_reading: float
    hours_without_fuel_reading: float
    findings: list[str]


class LeftOutBoiler(TypedDict):
    name: str
    fuel: str
    trusted: bool
    findings: list[str]


class MeterCheck(TypedDict):
    """A boiler whose meters are not trusted, why, and its part of the plant's metered fuel."""

    name: str
    reasons: list[str]
    fuel_percent: float


class MeterGap(TypedDict):
    """By their meters, the boiler `worse` burns `percent` more than `better` for the same steam.

    It `decides` if most of the saving would be gone were the boilers of each fuel alike.
    """

    worse: str
    better: str
    percent: float
    decides: bool


class Replacement(TypedDict):
    """The boilers to run instead, and by how much they fall short of the top of the band."""

    run: list[str]
    short_kg_s: float


class StagingBand(TypedDict):
    """A band of the joint load of the boilers in `among`.

    `loads_kg_s` has each running boiler's steam at both its ends.
    """

    from_kg_s: float
    to_kg_s: float
    loads_kg_s: dict[str, list[float]]
    raise_in_order: list[str]
    among: list[str]
    if_out: dict[str, Replacement]


class MeterPair(TypedDict):
    """A boiler, and the columns or tags of its steam and its fuel."""

    name: str
    steam: str
    fuel: str


class AuditSummary(TypedDict):
    format_version: int
    name: str
    verdict: Verdict
    checks: list[MeterCheck]
    check_worth_percent: float | None
    gap: MeterGap | None
    depends_on: list[str]
    saves: Literal["fuel", "cost"]
    steam_kg: float
    fuel_mwh: float
    basis: str
    co2_kg: float
    cost: float | None
    currency: str
    hours: float
    hours_used: float
    meter_error_percent: float
    reserve_kg_s: float
    savings: dict[SavingKind, SavingSummary]
    boilers: list[BoilerSummary]
    left_out: list[LeftOutBoiler]
    meters_possible: bool
    staging: list[StagingBand]
    pairing: list[MeterPair]
    notes: list[str]
