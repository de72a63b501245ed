"""Figures of the identified models: the paper's 2, 4 and 5."""

import numpy as np

from steamfleet.common.signals import TAU
from steamfleet.control.medium_level.ensemble import reference_model
from steamfleet.identification.model import BoilerModel
from steamfleet.reporting.figures.plotting import (
    COLOURS,
    legend,
    name_key,
    name_labels,
    panels,
    picture,
)
from steamfleet.reporting.figures.run_figures import MW_PER_KWH_S
from steamfleet.reporting.page import Picture


def models_picture(
    models: list[BoilerModel], reference: BoilerModel, electric: bool = False
) -> Picture:
    """Of boilers that all burn a fuel, or that are all `electric`."""
    scale = MW_PER_KWH_S if electric else 1.0
    figure, (static, step, ensemble) = panels(1, 2.7, columns=3)
    handles = []
    for model, colour in zip(models, COLOURS, strict=False):
        steam = np.array(model.static_steam)
        static.plot(steam, scale * np.array(model.static_gas), "o", color=colour, markersize=3.5)
        on_line = scale * (model.gain * steam + model.bias)
        handles += static.plot(steam, on_line, color=colour, linewidth=1)
        if not model.step_steam:
            continue
        u = np.array(model.step_steam)
        time, linear = TAU * np.arange(len(u)), scale * model.simulate(u)
        measured = scale * np.array(model.step_gas)
        step.plot(time[::2], measured[::2], "o", color=colour, markersize=2.5)
        step.plot(time, linear, color=colour, linewidth=1)
        ensemble.plot(time, linear, color=colour, linewidth=1)
        as_reference = scale * reference_model(reference, model).simulate(u)
        ensemble.plot(time, as_reference, "--", color=colour)
    names = [model.name for model in models]
    legend(static, handles, name_labels(names, 12))
    static.set(xlabel="Steam, kg/s", ylabel="Power, MW" if electric else "Gas, kg/s")
    step.set_xlabel("Time, s")
    ensemble.set_xlabel("Time, s")
    for axes, title in (
        (static, "Static map"),
        (step, "FMU and model"),
        (ensemble, "Reference model"),
    ):
        axes.text(0.97, 0.03, title, transform=axes.transAxes, ha="right", weight="bold")
    caption = (
        "Left: steady states of the FMUs (dots) and the affine maps (the paper's figure 2). "
        "Middle: a step of steam on the FMUs (dots) and on the identified models (figure 4). "
        "Right: the identified models and, dashed, their reference models (figure 5)."
    )
    if electric:
        return picture(figure, "electric-models", f"Electric boilers. {caption}{name_key(names)}")
    return picture(figure, "models", caption + name_key(names))
