"""What a verdict has to add on a header: at which pressure its savings were made."""

from steamfleet.reporting.summary_text import service
from steamfleet.results.pressure_service import worse_pressure
from steamfleet.results.saving import (
    BASELINE,
    OPERATED,
    OPTIMIZER,
    SHOWN,
    TUNED,
    Comparison,
    Summary,
)

WORTH_SAYING = 0.05
"""A saving that equal pressure rules out is told from this many percent."""


def with_pressure(comparison: Comparison, text: str) -> str:
    """`text` is the advice on fuel."""
    if "header" not in comparison["strategies"][OPTIMIZER]:
        return text
    if other := cheaper_sequencer(comparison):
        saved = other["optimizer_saving_percent"]
        on_own = f"saves {other['saving_percent']:.2f} % on the present control"
        if other["saving_percent"] < SHOWN:
            on_own = "costs less than the retuned one"
        result = f"saves only {saved:.2f} % on it" if saved > 0 else f"loses {-saved:.2f} % to it"
        return (
            f"If {service(other['header'])} will do, a sequencer {on_own}, and the optimizer "
            f"{result}. At the optimizer's pressure: {text[0].lower()}{text[1:]}"
            + _on_pressure(comparison)
        )
    return text + _on_pressure(comparison)


def at_any_pressure(comparison: Comparison) -> str:
    if not (other := cheaper_sequencer(comparison)):
        return ""
    saved = other["optimizer_saving_percent"]
    return (
        " That counts what it costs a sequencer to hold the pressure as well. Against the cheapest "
        f"one, it {'saves' if saved > 0 else 'loses'} {abs(saved):.2f} %."
    )


def cheaper_sequencer(comparison: Comparison) -> Summary | None:
    """On a header: one that saves notably more than the retuned one, at a worse pressure."""
    tuned, best = (comparison["strategies"][name] for name in (TUNED, OPTIMIZER))
    other = tuned.get("at_any_pressure")
    if not other or None in (other["optimizer_saving_percent"], other["saving_percent"]):
        return None
    hidden = best["saving_on_tuned_percent"] - other["optimizer_saving_percent"]
    return other if hidden >= WORTH_SAYING else None


def _on_pressure(comparison: Comparison) -> str:
    """Whether the savings are at equal pressure."""
    runs = comparison["strategies"]
    ours, tuned = runs[OPTIMIZER]["header"], runs[TUNED]["header"]
    text = " The retuned sequencer holds the pressure no worse than the optimizer."
    if not runs[TUNED]["equal_pressure"]:
        text = (
            f" No sequencer that was tried holds the pressure as well: the retuned one has "
            f"{service(tuned)}, and the optimizer {service(ours)}."
        )
    rivals = {OPERATED: "the plant as it was run", BASELINE: "the present control"}
    for name, words in (rivals | {TUNED: "the retuned sequencer"}).items():
        if name in runs and worse_pressure(ours, runs[name]["header"]):
            text = text * (not runs[TUNED]["equal_pressure"])
            return text + (
                f" The optimizer holds the pressure less well than {words}, with {service(ours)} "
                f"against {service(runs[name]['header'])}."
            )
    return text
