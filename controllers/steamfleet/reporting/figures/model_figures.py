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
from steamfleet.reporting.page import Picture


def models_picture(models: list[BoilerModel], reference: BoilerModel) -> Picture:
    figure, (static, step, ensemble) = panels(1, 2.7, columns=3)
    handles = []
    for model, colour in zip(models, COLOURS, strict=False):
        steam = np.array(model.static_steam)
        static.plot(steam, model.static_gas, "o", color=colour, markersize=3.5)
        handles += static.plot(steam, model.gain * steam + model.bias, color=colour, linewidth=1)
        if not model.step_steam:
            continue
        u = np.array(model.step_steam)
        time, linear = TAU * np.arange(len(u)), model.simulate(u)
        step.plot(time[::2], model.step_gas[::2], "o", color=colour, markersize=2.5)
        step.plot(time, linear, color=colour, linewidth=1)
        ensemble.plot(time, linear, color=colour, linewidth=1)
        ensemble.plot(time, reference_model(reference, model).simulate(u), "--", color=colour)
    names = [model.name for model in models]
    legend(static, handles, name_labels(names, 12))
    static.set(xlabel="Steam, kg/s", ylabel="Gas, kg/s")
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
    return picture(figure, "models", caption + name_key(names))
