"""What a verdict has to add on a header: at which pressure its savings were made."""

from typing import NamedTuple

from steamfleet.reporting.verdict_on_cover import warning_of_more_loss
from steamfleet.results.pressure_service import pressure_excesses, worse_pressure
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
    return f"an RMS error of {header['rms_error_bar']:.3f} bar and a dip of {_dip(header):.2f} bar"


def what_is_worse(ours: HeaderSummary, theirs: HeaderSummary) -> str:
    """Those figures of `ours` that are worse than `theirs`, each against the other's."""
    excesses, figures = pressure_excesses(ours, theirs), []
    if excesses.rms_error:
        figures.append(
            f"an RMS error of {ours['rms_error_bar']:.3f} bar against {theirs['rms_error_bar']:.3f}"
        )
    if excesses.dip:
        figures.append(f"a dip of {_dip(ours):.2f} bar against {_dip(theirs):.2f}")
    if excesses.time_below:
        figures.append(
            f"{ours['below_min_s']:,.0f} s below the least pressure against "
            f"{theirs['below_min_s']:,.0f} s"
        )
    return ", and ".join(figures)


def _dip(header: HeaderSummary) -> float:
    return header["pressure_bar"] - header["min_bar"]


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
    """The advice, and after it what is to be said about the pressure."""
    sentences = [advice_on_fuel, *_whether_pressures_are_equal(comparison)]
    if cheaper := cheaper_sequencer(comparison):
        rival = "the retuned one" if cheaper.optimizer_saving > 0 else "the optimizer"
        sentences.append(f"At a worse pressure, a sequencer costs less than {rival}.")
    return " ".join(sentences)


def cheaper_choice(comparison: Comparison) -> list[str]:
    """A line on the sequencer that is cheaper at a worse pressure, if there is one."""
    if not (cheaper := cheaper_sequencer(comparison)):
        return []
    on_own = f"saves {cheaper.saving:.2f} % on the present control"
    if cheaper.saving < SHOWN:
        on_own = "costs less than the retuned one"
    saved, found = cheaper.optimizer_saving, cheaper.found
    result = f"saves only {saved:.2f} % on it" if saved > 0 else f"loses {-saved:.2f} % to it"
    held = error_and_dip(found["header"])
    excesses = pressure_excesses(found["header"], comparison["strategies"][TUNED]["header"])
    if excesses.time_below:
        held += f", with {found['header']['below_min_s']:,.0f} s below the least pressure,"
    choice = f"If {held} will do, a sequencer {on_own}, and the optimizer {result}."
    warnings = warning_of_more_loss(
        comparison, found.get("trip_loss_kg"), found.get("worst_trip_loss_kg")
    )
    return [" ".join([choice, *warnings])]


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
                f"{what_is_worse(run['header'], own)}."
            )
    return notes


def _whether_pressures_are_equal(comparison: Comparison) -> list[str]:
    """Sentences on which of the optimizer and its rivals holds the pressure less well."""
    runs = comparison["strategies"]
    optimizer, sentences = runs[OPTIMIZER]["header"], []
    if not runs[TUNED]["equal_pressure"]:
        sentences.append(
            "No sequencer that was tried holds the pressure as well as the optimizer: the retuned "
            "one has "
            f"{what_is_worse(runs[TUNED]['header'], optimizer)}."
        )
    for name, rival in _RIVALS.items():
        if name in runs and worse_pressure(optimizer, runs[name]["header"]):
            sentences.append(
                f"The optimizer holds the pressure less well than {rival}, with "
                f"{what_is_worse(optimizer, runs[name]['header'])}."
            )
            break
    return sentences or ["The retuned sequencer holds the pressure no worse than the optimizer."]
