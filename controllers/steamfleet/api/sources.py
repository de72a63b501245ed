"""The forms in which the API takes a scenario and its models."""

from collections.abc import Sequence
from pathlib import Path

from steamfleet.identification.model import BoilerModel
from steamfleet.identification.storage import load_models
from steamfleet.scenario.loading import load_scenario
from steamfleet.scenario.schema import Scenario

ScenarioSource = Scenario | str | Path
ModelSource = str | Path | Sequence[BoilerModel] | None


def as_scenario(source: ScenarioSource) -> Scenario:
    return source if isinstance(source, Scenario) else load_scenario(source)


def as_models(source: ModelSource) -> tuple[BoilerModel, ...] | None:
    if isinstance(source, str | Path):
        return load_models(Path(source))
    return None if source is None else tuple(source)
