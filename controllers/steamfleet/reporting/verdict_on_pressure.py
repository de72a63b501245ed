"""What a verdict has to add on a header: at which pressure its savings were made."""

from typing import NamedTuple

from steamfleet.reporting.verdict_on_cover import warning_of_more_loss
from steamfleet.results.pressure_service import worse_pressure
from steamfleet.results.saving import BASELINE, OPERATED, OPTIMIZER, SHOWN, TUNED
from steamfleet.results.summaries import CheapestSequencer, Comparison, HeaderSummary

WORTH_SAYING = 0.05
"""A sequencer that holds the pressure less well is mentioned if it saves this many percent more."""
_RIVALS = {
    OPERATED: "the plant as it was run",
    BASELINE: "the present control",
    TUNED: "the retuned sequencer",
}


class CheaperSequencer(NamedTuple):
    """With its saving on the plant's own sequencer, and the optimizer's on it, in percent."""

    found: CheapestSequencer
    saving: float
    optimizer_saving: float


def error_and_dip(header: HeaderSummary) -> str:
    """How well a header's pressure was held."""
    dip = header["pressure_bar"] - header["min_bar"]
    return f"an RMS error of {header['rms_error_bar']:.3f} bar and a dip of {dip:.2f} bar"


def cheaper_sequencer(comparison: Comparison) -> CheaperSequencer | None:
    """The sequencer that saves notably more than the retuned one at a worse pressure, if any."""
    runs = comparison["strategies"]
    if "at_any_pressure" not in runs[TUNED]:
        return None
    cheapest = runs[TUNED]["at_any_pressure"]
    saving, on_cheapest = cheapest["saving_percent"], cheapest["optimizer_saving_percent"]
    on_tuned = runs[OPTIMIZER]["saving_on_tuned_percent"]
    if saving is None or on_cheapest is None or on_tuned is None:
        return None
    if on_tuned - on_cheapest < WORTH_SAYING:
        return None
    return CheaperSequencer(cheapest, saving, on_cheapest)


def advice_with_pressure(comparison: Comparison, advice_on_fuel: str) -> str:
    """The advice, with what is to be said about the pressure before and after it."""
    text = advice_on_fuel
    if cheaper := cheaper_sequencer(comparison):
        on_own = f"saves {cheaper.saving:.2f} % on the present control"
        if cheaper.saving < SHOWN:
            on_own = "costs less than the retuned one"
        saved = cheaper.optimizer_saving
        result = f"saves only {saved:.2f} % on it" if saved > 0 else f"loses {-saved:.2f} % to it"
        cheaper_choice = (
            f"If {error_and_dip(cheaper.found['header'])} will do, a sequencer {on_own}, and the "
            f"optimizer {result}."
        )
        warning = warning_of_more_loss(comparison, cheaper.found.get("trip_loss_kg"))
        at_pressure = f"At the optimizer's pressure: {text[0].lower()}{text[1:]}"
        text = " ".join([cheaper_choice, *warning, at_pressure])
    return " ".join([text, *_whether_pressures_are_equal(comparison)])


def saving_at_any_pressure(comparison: Comparison) -> list[str]:
    """Sentences on the optimizer against a cheaper sequencer, if there is one."""
    if not (cheaper := cheaper_sequencer(comparison)):
        return []
    saved = cheaper.optimizer_saving
    return [
        "That counts what it costs a sequencer to hold the pressure as well.",
        f"Against the cheapest one, it {'saves' if saved > 0 else 'loses'} {abs(saved):.2f} %.",
    ]


def savings_at_worse_pressure(comparison: Comparison) -> list[str]:
    """A caution for each strategy that saves, and holds the pressure less well than the plant's own
    sequencer. The advice says this of the optimizer."""
    own, notes = comparison["strategies"][BASELINE]["header"], []
    for name, run in comparison["strategies"].items():
        saves = (run["saving_percent"] or 0.0) >= SHOWN
        if saves and name != OPTIMIZER and worse_pressure(run["header"], own):
            notes.append(
                f"{name} holds the pressure less well than the plant's own sequencer, with "
                f"{error_and_dip(run['header'])} against {error_and_dip(own)}."
            )
    return notes


def _whether_pressures_are_equal(comparison: Comparison) -> list[str]:
    """Sentences on which of the optimizer and its rivals holds the pressure less well."""
    runs = comparison["strategies"]
    optimizer, sentences = runs[OPTIMIZER]["header"], []
    if not runs[TUNED]["equal_pressure"]:
        sentences.append(
            "No sequencer that was tried holds the pressure as well: the retuned one has "
            f"{error_and_dip(runs[TUNED]['header'])}, and the optimizer {error_and_dip(optimizer)}."
        )
    for name, rival in _RIVALS.items():
        if name in runs and worse_pressure(optimizer, runs[name]["header"]):
            sentences.append(
                f"The optimizer holds the pressure less well than {rival}, with "
                f"{error_and_dip(optimizer)} against {error_and_dip(runs[name]['header'])}."
            )
            break
    return sentences or ["The retuned sequencer holds the pressure no worse than the optimizer."]
