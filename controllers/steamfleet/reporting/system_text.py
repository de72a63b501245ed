"""All the words, cards and rows that differ between a plant with a header and one without."""

from collections.abc import Callable

from steamfleet.common.text import number, span
from steamfleet.reporting import verdict_on_pressure
from steamfleet.results.summaries import Comparison, Summary

Rows = dict[str, Callable[[Summary], str]]
"""Rows of a comparison's table: each label, and the function that gives a strategy's cell."""


class DirectText:
    """For boilers that feed the users directly. Only their own pressures are reported."""

    surplus_label = "Steam in surplus"
    pressure_rows_note = "The dip is the furthest that a feeding boiler's pressure fell."

    def pressure_cards(self, summary: Summary) -> list[list[str]]:
        """The label, value and remark of each of a run's figures on pressure."""
        dip = summary["worst_pressure_dip_bar"]
        return [["Worst pressure dip", "not measured" if dip is None else f"{dip:.2f} bar", ""]]

    def pressure_rows(self) -> Rows:
        """A comparison's figures on pressure."""
        return {"Worst dip, bar": lambda run: number(run["worst_pressure_dip_bar"], 2)}

    def after_run_verdict(self, summary: Summary) -> list[str]:
        """Sentences that follow the verdict on one run."""
        return []

    def advice(self, comparison: Comparison, advice_on_fuel: str) -> str:
        """The whole advice of a comparison."""
        return advice_on_fuel

    def after_advice(self, comparison: Comparison) -> list[str]:
        """Lines on what could be done in place of the advice."""
        return []

    def after_optimizer_finding(self, comparison: Comparison) -> list[str]:
        """Sentences that follow the optimizer's saving on the retuned sequencer."""
        return []

    def cautions(self, comparison: Comparison) -> list[str]:
        """Notes on savings that were made at a worse pressure."""
        return []


class HeaderText(DirectText):
    """For boilers on a header. A saving there is told with the pressure at which it was made."""

    surplus_label = "Steam vented"
    pressure_rows_note = (
        "Pressures are the header's, and absolute. A stroke is a burner's travel from 0 to 1."
    )

    def pressure_cards(self, summary: Summary) -> list[list[str]]:
        header, master = summary["header"], "the predictive master"
        if header["master"] == "pi":
            band, time = header["proportional_band_bar"], header["integral_time_s"]
            master = f"the PI master, with a band of {band:.3g} bar and {time:.0f} s"
        return [
            ["Header pressure", f"{header['min_bar']:.2f} to {header['max_bar']:.2f} bar",
             f"absolute, for a set-point of {header['pressure_bar']:.2f}"],
            ["RMS pressure error", f"{header['rms_error_bar']:.3f} bar", f"under {master}"],
            ["Time short of pressure", span(header["below_min_s"]),
             f"below {header['min_pressure_bar']:.2f} bar"],
            ["Burner travel", f"{header['burner_strokes']:,.1f}", "full strokes"],
        ]  # fmt: skip

    def pressure_rows(self) -> Rows:
        return {
            "Lowest pressure, bar": lambda run: f"{run['header']['min_bar']:.2f}",
            "RMS error, bar": lambda run: f"{run['header']['rms_error_bar']:.3f}",
            "Time below minimum": lambda run: span(run["header"]["below_min_s"]),
            "Burner strokes": lambda run: f"{run['header']['burner_strokes']:,.1f}",
        }

    def after_run_verdict(self, summary: Summary) -> list[str]:
        held = verdict_on_pressure.error_and_dip(summary["header"])
        return [f"The header's pressure had {held}."]

    def advice(self, comparison: Comparison, advice_on_fuel: str) -> str:
        return verdict_on_pressure.advice_with_pressure(comparison, advice_on_fuel)

    def after_advice(self, comparison: Comparison) -> list[str]:
        return verdict_on_pressure.cheaper_choice(comparison)

    def after_optimizer_finding(self, comparison: Comparison) -> list[str]:
        return verdict_on_pressure.saving_at_any_pressure(comparison)

    def cautions(self, comparison: Comparison) -> list[str]:
        return verdict_on_pressure.savings_at_worse_pressure(comparison)


def system_text(summary: Summary) -> DirectText:
    """The words for this run's plant. For a comparison, give any of its runs."""
    return HeaderText() if "header" in summary else DirectText()
