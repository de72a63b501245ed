"""The figure of a comparison's verdict: the steps from a plant's cost down to the bound."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from steamfleet.common.text import energy, money
from steamfleet.reporting.cost_steps import Step, steps
from steamfleet.reporting.electricity_text import fuel_word, has_electric, the_electric_boiler
from steamfleet.reporting.figures.plotting import COLOURS, INK, panels, picture
from steamfleet.reporting.page import Picture
from steamfleet.reporting.trip_text import lost_steam
from steamfleet.reporting.verdict_on_cover import gives_up_cover, worthwhile_without_spare
from steamfleet.reporting.verdict_on_electricity import gas_alone
from steamfleet.results.saving import BASELINE, OPTIMIZER, SHOWN, TUNED, cost_base, running_cost
from steamfleet.results.summaries import Comparison, Summary, WithoutSpare

_SAVED, _LOST, _LEFT = COLOURS[2], COLOURS[5], "#c9d1d8"
_BAR = 0.62
"""A bar's height, in rows."""


class _Row(NamedTuple):
    """One step down. `loss` is what a trip loses after it, in words."""

    name: str
    step: Step
    colour: str
    loss: str | None


def cost_picture(comparison: Comparison) -> Picture:
    """The cost that savings count from, the steps down from it, and apart from them the spare's.

    The axis is in percent of that cost. It is in money for a plant with electric boilers, and where
    negative prices have taken most of the cost away.
    """
    own, spare = comparison["strategies"][BASELINE], worthwhile_without_spare(comparison)
    first, rows = gas_alone(comparison) or own, _rows(comparison)
    cost = running_cost(first)
    in_percent = not has_electric(own) and 0 < cost == cost_base(first)
    if in_percent:
        unit, falls = 100 / cost, [row.step.percent or 0.0 for row in rows]
    else:
        unit, falls = 1.0, [row.step.money for row in rows]
    ends = unit * cost - np.cumsum([0.0, *falls])
    retuned = ends[-3]
    without_spare = retuned - (unit * spare["saving"] if spare else 0.0)
    lowest = min(ends.min(), without_spare)
    room = max(float(ends.max() - lowest), 0.003 * unit * cost_base(first)) or 1.0
    axis_start, axis_end = lowest - 0.3 * room, ends.max() + 0.6 * room
    if lowest >= 0:
        axis_start = max(axis_start, 0.0)

    names = [_first_name(first, own), *(row.name for row in rows)]
    losses = [_loss_to_a_trip(first), *(row.loss for row in rows)]
    figure, (axes,) = panels(1, 0.3 + 0.5 * (len(names) + bool(spare)), left=3.5)
    places = np.arange(len(rows))
    axes.barh(0, ends[0] - axis_start, left=axis_start, color=COLOURS[0], height=_BAR)
    colours = [row.colour for row in rows]
    axes.barh(places + 1, np.diff(ends), left=ends[:-1], color=colours, height=_BAR)
    axes.vlines(ends[:-1], places - _BAR / 2, places + 1 + _BAR / 2, color=INK, linewidth=0.7)

    first_text = money(cost, own["currency"])
    if not has_electric(own):
        first_text = f"{energy(own['fuel_mwh'])}, {first_text}"
    texts = [first_text, *(row.step.label(own["currency"]) for row in rows)]
    edges = [ends[0], *np.maximum(ends[:-1], ends[1:]).tolist()]
    for place, (text, edge) in enumerate(zip(texts, edges, strict=True)):
        axes.text(edge + 0.015 * room, place, text, va="center", size=11, weight="bold", color=INK)
    if spare:
        place, width = len(names), retuned - without_spare
        names.append("Giving up the spare saves")
        losses.append(_loss_to_a_trip(spare))
        axes.axhline(place - 0.5, color=INK, linewidth=0.7, linestyle=":")
        axes.barh(place, width, left=without_spare, height=_BAR, fill=False, hatch="///", ec=_LOST)
        text = Step(spare["saving"], spare["saving_percent"]).label(own["currency"])
        axes.text(retuned + 0.015 * room, place, text, va="center", size=11, color=INK)
    _name_rows(axes, names, losses)
    if not in_percent:  # a long number at the very edge would be cut off
        axes.set_xlim(axis_start, axis_end)
        axes.set_xticks([tick for tick in axes.get_xticks() if tick < axis_end - 0.05 * room])
    in_money = f"Cost, {own['currency']}" if own["currency"] else "Cost"
    axes.set(
        xlim=(axis_start, axis_end),
        ylim=(len(names) - 0.5, -0.5),
        xlabel="Cost, in percent of the present" if in_percent else in_money,
    )
    return picture(figure, "costs", _caption(comparison, from_zero=axis_start == 0))


def _first_name(first: Summary, own: Summary) -> str:
    if first is not own:
        return f"On {fuel_word(own)} alone, the plant costs"
    return "The plant costs now" if has_electric(own) else "The plant burns now"


def _rows(comparison: Comparison) -> list[_Row]:
    """The steps in their order. The last three are retuning, the optimizer, and what is left."""
    runs, found, rows = comparison["strategies"], steps(comparison), []

    def add(name: str, step: Step, strategy: str) -> None:
        if strategy != BASELINE and gives_up_cover(comparison, strategy):
            name += ", at less cover"
        colour = _SAVED if step.money >= 0 else _LOST
        rows.append(_Row(name, step, colour, _loss_to_a_trip(runs[strategy])))

    if alone := gas_alone(comparison):
        step, subject = Step.between(runs[BASELINE], alone), the_electric_boiler(alone).capitalize()
        add(f"{subject} {'loses' if step.is_loss else 'saves'}", step, BASELINE)
    add("Retuning costs" if found.retuning.is_loss else "Retuning saves", found.retuning, TUNED)
    verb = "loses" if found.optimizer.is_loss else "adds"
    add(f"The optimizer {verb}", found.optimizer, OPTIMIZER)
    return [*rows, _Row("Left to the bound, at most", found.left, _LEFT, None)]


def _caption(comparison: Comparison, from_zero: bool) -> str:
    own, found = comparison["strategies"][BASELINE], steps(comparison)
    start = f"cost on {fuel_word(own)} alone" if gas_alone(comparison) else "present cost"
    caption = f"From the {start} down to the bound, which no control can get under."
    if gas_alone(comparison):
        caption += (
            " The first step is under the plain rule. Each percentage is of the cost before its "
            "step, and that of the bound is of the cost under the plain rule."
        )
    charged_between_steps = found.both.money - found.retuning.money - found.optimizer.money
    if found.both.percent is not None and 100 * charged_between_steps > SHOWN * cost_base(own):
        side = "less" if found.both.percent >= 0 else "more"
        caption += (
            " Each step is charged for leaving more steam unmet than the one before. Taken in one "
            f"step, the optimizer costs {abs(found.both.percent):.2f} % {side} than the present."
        )
    if worthwhile_without_spare(comparison):
        caption += (
            " Giving up the spare is no part of these steps, and counts from the retuned cost."
        )
    if not from_zero:
        caption += " The axis does not begin at zero."
    if not own["currency"]:
        caption += " Money is in the unit of the scenario's prices."
    return caption


def _loss_to_a_trip(run: Summary | WithoutSpare) -> str | None:
    """None for a stored run that has no such figures."""
    if "worst_trip_loss_kg" not in run:
        return None
    mean, worst = lost_steam(run["trip_loss_kg"]), lost_steam(run["worst_trip_loss_kg"])
    return f"a trip loses {mean} on average, {worst} at worst"


def _name_rows(axes: Axes, names: list[str], losses: list[str | None]) -> None:
    """Write each row's name, and under it what a trip loses, if it has such a figure."""
    axes.set_yticks([])
    place = axes.get_yaxis_transform()
    for row, (name, loss) in enumerate(zip(names, losses, strict=True)):
        height = row if loss is None else row - 0.17
        axes.text(-0.01, height, name, transform=place, ha="right", va="center", size=11)
        if loss is not None:
            axes.text(-0.01, row + 0.2, loss, transform=place, ha="right", va="center", size=9)
