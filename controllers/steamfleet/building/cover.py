"""The cover for a trip that a scenario asks the optimizers to keep."""

from steamfleet.building.staging import staging_of
from steamfleet.building.study import Study
from steamfleet.control.baselines.present_cover import OperatorsCover, SequencerCover
from steamfleet.control.cover.steady_loss import PresentCover
from steamfleet.scenario.operated import operated_of


def present_cover(study: Study) -> PresentCover | None:
    """That of the plant as it is run today, or None where the price of trips alone decides."""
    scenario = study.scenario
    if scenario.cover_kept_by is None:
        return None
    if operated := operated_of(scenario):
        return OperatorsCover(study.fleet, operated.time, operated.steam)
    return SequencerCover(study.fleet, staging_of(scenario.lead_lag.model_dump(), study.names))
