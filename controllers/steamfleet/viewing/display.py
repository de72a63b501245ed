"""A result in a few lines, for the prompt and for a notebook: its verdict, and the caveats on it.

The words are those of the reports. They need figures that earlier releases did not store, and such
a result gets a plainer account, which says so.
"""

import textwrap
from collections.abc import Callable
from html import escape
from typing import Any, NamedTuple, cast

from steamfleet.auditing import report as audit_report
from steamfleet.auditing import verdict as audit_verdict
from steamfleet.common.text import mass, percent, span
from steamfleet.electrification import wording
from steamfleet.reporting import comparison_report, comparison_text, run_report, summary_text
from steamfleet.reporting.verdict import advice
from steamfleet.results.saving import BASELINE, SHOWN
from steamfleet.sweeps import findings
from steamfleet.sweeps import report as sweep_report
from steamfleet.viewing.kinds import Kind, of_its_release

Summary = dict[str, Any]

WIDTH = 100
MOST_NOTES = 6
"""Further notes are counted at the prompt, and folded away in a notebook."""
MOST_ROWS = 16


class Account(NamedTuple):
    """`table` starts with its header."""

    verdict: str
    notes: list[str]
    table: list[list[str]]


def as_text(kind: Kind, summary: Summary, folder: object) -> str:
    """The title, the verdict, the first notes and the folder, in lines of `WIDTH` letters."""
    account = _account(kind, summary)
    lines = [_title(kind, summary), account.verdict]
    lines += [f"Note: {note}" for note in account.notes[:MOST_NOTES]]
    if len(account.notes) > MOST_NOTES:
        lines.append(
            f"More notes: {len(account.notes) - MOST_NOTES}. The report and a notebook show them."
        )
    wrapped = [textwrap.fill(_printable(line), WIDTH, break_on_hyphens=False) for line in lines]
    return "\n".join([*wrapped, *([] if folder is None else [_printable(f"Folder: {folder}")])])


def as_html(kind: Kind, summary: Summary, folder: object) -> str:
    """Every text is escaped. The classes keep a notebook from reading $ … $ as a formula."""
    account = _account(kind, summary)
    parts = [f"<p><b>{escape(_title(kind, summary))}</b></p>", f"<p>{escape(account.verdict)}</p>"]
    if account.notes:
        parts.append(_list(account.notes[:MOST_NOTES]))
    if more := account.notes[MOST_NOTES:]:
        parts.append(f"<details><summary>{len(more)} more notes</summary>{_list(more)}</details>")
    if account.table:
        header, *rows = account.table
        body = "".join(_row(row, "td") for row in rows[:MOST_ROWS])
        parts.append(f"<table><thead>{_row(header, 'th')}</thead><tbody>{body}</tbody></table>")
        if len(rows) > MOST_ROWS:
            parts.append(f"<p>{len(rows) - MOST_ROWS} more rows are left out.</p>")
    if folder is not None:
        parts.append(f"<p>Folder: <code>{escape(str(folder))}</code></p>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _list(notes: list[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(note)}</li>' for note in notes)}</ul>"


def _row(cells: list[str], tag: str) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"


def _printable(text: str) -> str:
    """A user's name may hold characters that a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _title(kind: Kind, summary: Summary) -> str:
    return f"Result of {kind.noun}: {summary['name']}"


def _account(kind: Kind, summary: Summary) -> Account:
    try:
        return _ACCOUNTS[kind](summary)
    except KeyError:
        if kind not in _EARLIER_ACCOUNTS:
            raise
        return _EARLIER_ACCOUNTS[kind](summary)


def _of_run(summary: Summary) -> Account:
    verdict = f"{summary_text.headline(summary)}. {run_report.run_verdict(summary)}"
    notes = [*_if_incomplete(summary), *run_report.run_cautions(summary)]
    notes += reversed(summary["notes"])  # they end with the doubts, which must not be cut off
    return Account(verdict, notes, [["", "", ""], *summary_text.terminal_figures(summary)])


def _of_earlier_run(summary: Summary) -> Account:
    met = percent(summary["demand_kg"] - summary["unmet_steam_kg"], summary["demand_kg"])
    verdict = (
        f"{summary_text.headline(summary)}. The boilers met {met} of the demand on "
        f"{mass(summary['gas_kg'])} of gas."
    )
    return Account(verdict, [*_if_incomplete(summary), *run_report.alerts(summary), _EARLIER], [])


def _if_incomplete(summary: Summary) -> list[str]:
    if summary["complete"]:
        return []
    return [
        f"The run is incomplete, and its totals are of the first {span(summary['duration_s'])} "
        f"alone. It stopped with: {summary.get('error', 'an error')}"
    ]


def _of_comparison(comparison: Summary) -> Account:
    if "cover" not in comparison:  # today's advice rests on it
        return _of_earlier_comparison(comparison)
    own = comparison["strategies"][BASELINE]
    verdict = f"{span(own['duration_s'])} simulated. {advice(comparison)}"
    notes = comparison_report.comparison_cautions(comparison)
    return Account(verdict, notes, _savings(comparison))


def _savings(comparison: Summary) -> list[list[str]]:
    """Of the report's table of every strategy, the savings and what they were bought with."""
    header, *rows = comparison_text.standings(comparison)
    shown = ("Saving on", "Starts", "Steam unmet", "Mean loss", "Worst", "Lowest", "Limit")
    return [header, *(row for row in rows if row[0].startswith(shown))]


def _of_earlier_comparison(comparison: Summary) -> Account:
    runs = comparison["strategies"]
    sentences = [f"{span(runs[BASELINE]['duration_s'])} simulated."]
    for name, run in runs.items():
        saved, outcome = run["saving_percent"], f"{name} "
        if name != BASELINE and saved is not None:
            outcome += f"{'loses' if saved <= -SHOWN else 'saves'} {abs(saved):.2f} %, and "
        outcome += f"leaves {percent(run['unmet_steam_kg'], run['demand_kg'])} of the demand unmet"
        if "header" in run:
            outcome += f", at a lowest pressure of {run['header']['min_bar']:.2f} bar"
        sentences.append(f"{outcome}.")
    verdict = " ".join([*sentences, f"Savings are on {BASELINE}."])
    notes = [_EARLIER, *of_its_release(comparison)]
    notes += [f"{name}: {note}" for name, run in runs.items() for note in run_report.alerts(run)]
    return Account(verdict, notes, [])


def _of_sweep(summary: Summary) -> Account:
    notes = sweep_report.cautions(summary)
    notes += [f"{count:,} failed with: {why}" for why, count in [*summary["reasons"].items()][:3]]
    notes += [
        f"{findings.COUNTS[key]}: in {counts['runs']:,} of the runs."
        for key, counts in summary["counts"].items()
        if counts["runs"]
    ]
    table = findings.saving_table(summary) or findings.distribution_table(summary)
    return Account(findings.verdict(summary), notes, table)


def _of_earlier_sweep(summary: Summary) -> Account:
    """The first release did not count, for each saving, the runs that broke limits."""
    savings = [{"runs_with_violations": 0} | entry for entry in summary["savings"]]
    account = _of_sweep(summary | {"savings": savings})
    return account._replace(notes=[_EARLIER, *account.notes])


def _of_audit(summary: Summary) -> Account:
    verdict, table = audit_verdict.verdict(summary), audit_report.saving_table(summary)
    # What was found in the log comes before what was assumed, so that it is not cut off.
    notes = sorted(summary["notes"], key=lambda note: " is taken as " in note)
    return Account(verdict, [*audit_report.findings(summary), *notes], table)


def _of_earlier_audit(summary: Summary) -> Account:
    practical = summary["savings"]["practical"]
    verdict = (
        f"The practical saving was put at {practical['percent']:z.1f} %, with a 90 % interval of "
        f"{audit_verdict.interval(practical)}."
    )
    if not practical["shown"]:
        verdict = f"No saving is shown. {verdict}"
    notes = [_EARLIER, *of_its_release(summary)]
    for boiler in (*summary["left_out"], *summary["boilers"]):
        notes += [f"{boiler['name']}: {text}" for text in boiler["findings"]]
    return Account(verdict, notes, [])


def _of_electrification(plain: Summary) -> Account:
    summary = cast(Any, plain)
    notes = [*summary["cautions"], wording.no_forecast(summary)]
    return Account(wording.verdict(summary), notes, wording.size_table(summary))


_EARLIER = "This result is from an earlier release, and has fewer figures. See its own report."
_ACCOUNTS: dict[Kind, Callable[[Summary], Account]] = {
    Kind.RUN: _of_run,
    Kind.COMPARISON: _of_comparison,
    Kind.SWEEP: _of_sweep,
    Kind.AUDIT: _of_audit,
    Kind.ELECTRIFICATION: _of_electrification,
}
_EARLIER_ACCOUNTS: dict[Kind, Callable[[Summary], Account]] = {
    Kind.RUN: _of_earlier_run,
    Kind.COMPARISON: _of_earlier_comparison,
    Kind.SWEEP: _of_earlier_sweep,
    Kind.AUDIT: _of_earlier_audit,
}
