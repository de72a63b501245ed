"""The five kinds of result, and how to tell them by their summaries."""

from enum import Enum
from typing import Any, NamedTuple


class _Description(NamedTuple):
    noun: str
    file_name: str
    own_key: str
    """A key that every release gave this kind of summary, and no other kind."""


class Kind(_Description, Enum):
    RUN = "a run", "summary.json", "strategy"
    COMPARISON = "a comparison", "comparison.json", "strategies"
    SWEEP = "a sweep", "sweep.json", "groups"
    AUDIT = "an audit", "audit.json", "staging"
    ELECTRIFICATION = "an electrification study", "electrification.json", "advised_mw"


def kind_of(summary: Any) -> Kind | None:
    """None for anything that is not one of our summaries. Users may put that in a `Result`."""
    if not isinstance(summary, dict):
        return None
    return next((kind for kind in Kind if kind.own_key in summary), None)


def of_its_release(summary: dict[str, Any]) -> list[str]:
    """A warning, if the release that wrote the summary could show a saving and hide its risk."""
    kind = kind_of(summary)
    if kind is Kind.COMPARISON and "cover" not in summary:
        return ["Its release did not count what a trip loses, so a saving may have cost a spare."]
    if kind is Kind.AUDIT and "verdict" not in summary:
        return ["Its release did not leave out doubtful meters. Audit again before you act."]
    return []
