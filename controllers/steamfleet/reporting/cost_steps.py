"""The steps from a plant's present cost down to the bound, and a saving in words."""

from typing import NamedTuple

from steamfleet.common.text import money
from steamfleet.results.saving import (
    BASELINE,
    OPTIMIZER,
    SHOWN,
    TUNED,
    full_cost,
    percent_of_cost,
    running_cost,
    saving,
)
from steamfleet.results.summaries import Comparison, Summary

SMALLEST_AMOUNT = 0.005
"""Less money than this would be printed as zero."""


class Step(NamedTuple):
    """A saving. A loss is negative. `percent` is None for a baseline that costs nothing."""

    money: float
    percent: float | None

    @classmethod
    def between(cls, run: Summary, baseline: Summary) -> "Step":
        saved = saving(run, baseline)
        return cls(saved, percent_of_cost(saved, baseline))

    @property
    def is_nothing(self) -> bool:
        if self.percent is None:
            return abs(self.money) < SMALLEST_AMOUNT
        return abs(self.percent) < SHOWN

    @property
    def is_gain(self) -> bool:
        return self.money > 0 and not self.is_nothing

    @property
    def is_loss(self) -> bool:
        return self.money < 0 and not self.is_nothing

    def amount(self, currency: str) -> str:
        """Its size without its sign, as in "1.20 % (35.0 €)"."""
        in_money = money(abs(self.money), currency, 3)
        return in_money if self.percent is None else f"{abs(self.percent):.2f} % ({in_money})"

    def change(self, currency: str, verb_for_loss: str = "loses") -> str:
        """As in "saves 1.20 % (35.0 €)"."""
        if self.is_nothing:
            return "saves nothing"
        return f"{'saves' if self.is_gain else verb_for_loss} {self.amount(currency)}"

    def label(self, currency: str) -> str:
        """For a bar in a figure, as in "1.20 %, 35.0 €"."""
        if self.is_nothing:
            return "nothing"
        in_money = money(abs(self.money), currency, 3)
        return in_money if self.percent is None else f"{abs(self.percent):.2f} %, {in_money}"


class Steps(NamedTuple):
    """From what the plant costs `now` down to the bound.

    `retuning` is on the plant's own sequencer, and `optimizer` on the retuned one. `both` is the
    optimizer on the plant's own. `left` is what still lies between the optimizer and the bound.
    """

    now: float
    retuning: Step
    optimizer: Step
    both: Step
    left: Step


def steps(comparison: Comparison) -> Steps:
    own, tuned, best = (comparison["strategies"][name] for name in (BASELINE, TUNED, OPTIMIZER))
    left = full_cost(best, comparison["unavoidable_unmet_kg"]) - comparison["lower_bound_total"]
    return Steps(
        running_cost(own),
        Step.between(tuned, own),
        Step.between(best, tuned),
        Step.between(best, own),
        Step(left, percent_of_cost(left, own)),
    )
