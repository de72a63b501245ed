"""The answer in sentences and tables, for the terminal and the report."""

from steamfleet.common.text import mass, number
from steamfleet.electrification.summary import NOTED_SHORTAGE, SizeSummary, Varied, examined
from steamfleet.electrification.summary import ElectrificationSummary as Summary
from steamfleet.scenario.prices import quote

TITLES: dict[Varied, str] = {"gas_price": "Gas price", "fee": "Fee", "peak_charge": "Peak charge"}
THIN_MARGIN = 0.8
"""The verdict warns if the advised size stops paying above this part of the stated gas price."""
NO_FORECAST = (
    "One past year is no forecast. These figures are what the boiler would have saved at "
    "{prices}, and other years can differ widely. Run the study on several years before you order."
)


def verdict(summary: Summary) -> str:
    size, longest = examined(summary), years(summary["terms"]["longest_payback_years"])
    power, saving = megawatts(size["power_mw"]), amount(size["saving_per_year"], summary)
    cost, payback = amount(size["investment"], summary), size["payback_years"]
    if summary["advised_mw"]:
        limit = size["import_limit_mw"]
        kept = "" if limit is None else f", and hold the site's import to {megawatts(limit)}"
        text = (
            f"Buy an electric boiler of {power}{kept}. It would have saved {saving} a year, and "
            f"repaid its {cost} in {years(payback)}."
        )
        gas_factor = summary["sensitivity"]["gas_price"]["break_even"]
        if gas_factor is not None and gas_factor > THIN_MARGIN:
            cheaper = max(100 * (1 - gas_factor), 1)
            text += f" The margin is thin: with gas {cheaper:.0f} % cheaper it would not have paid."
    elif payback is not None:
        text = (
            f"Do not buy. The size that comes nearest, {power}, would have saved {saving} a year. "
            f"It would repay its {cost} in {years(payback)}, and the limit is {longest}."
        )
    elif size["saving_per_year"] > 0:
        text = (
            f"Do not buy. The size that comes nearest, {power}, would have saved {saving} a year, "
            f"and its upkeep is {amount(size['upkeep_per_year'], summary)}."
        )
    else:
        text = "Do not buy. No size would have lowered the bills."
    text += _on_shortage(summary)
    if summary["whole_year"]:
        return text
    return f"This is only a first look, since the data do not cover a year. {text}"


def _added_shortage(size: SizeSummary, summary: Summary) -> float:
    """The kg a year that the users get with gas alone, and not with this size."""
    return size["unmet_steam_kg"] - summary["gas_only"]["unmet_steam_kg"]


def _causes_shortages(summary: Summary) -> bool:
    return any(_added_shortage(size, summary) >= NOTED_SHORTAGE for size in summary["sizes"])


def _on_shortage(summary: Summary) -> str:
    """The verdict's last sentences, if the examined size or another leaves the users short."""
    shortage = _added_shortage(examined(summary), summary)
    cure = "A gas boiler on standby may change the answer: try lead_lag.standby."
    if shortage >= NOTED_SHORTAGE:
        return (
            f" With the sequencer as it is set, the users would have gone without {mass(shortage)} "
            f"more steam a year, and the saving is charged for that. {cure}"
        )
    if _causes_shortages(summary):
        return f" Other sizes would have left the users short of steam at times. {cure}"
    return ""


def no_forecast(summary: Summary) -> str:
    return NO_FORECAST.format(prices=which_prices(summary))


def which_prices(summary: Summary) -> str:
    first, last = summary["prices"]["first_day"], summary["prices"]["last_day"]
    return f"the prices of {first} to {last}" if first else "the scenario's prices"


def rule(summary: Summary) -> str:
    """When a size counts as paying, and which is advised."""
    terms = summary["terms"]
    longest = years(terms["longest_payback_years"])
    if terms["life_years"] is None:
        return (
            f"A size pays if its saving, less upkeep, repays it within {longest}. The advised "
            "size is the one that leaves most after that time."
        )
    return (
        f"A size pays if its saving, less upkeep, repays it with {terms['interest_percent']:g} % "
        f"interest in a life of {terms['life_years']:g} years. That takes a payback of {longest} "
        "or less. The advised size is the one with the highest net present value."
    )


def turning_points(summary: Summary) -> list[str]:
    """Where the answer flips, with one thing changed at a time."""
    size, buy = examined(summary), bool(summary["advised_mw"])
    power, lines = megawatts(size["power_mw"]), []
    for varied, found in summary["sensitivity"].items():
        name, flips_at = TITLES[varied].lower(), found["break_even"]
        if flips_at is not None:
            subject = f"{power} stops paying" if buy else "A first size begins to pay"
            value = value_text(varied, flips_at, summary, 2)
            lines.append(f"{subject} at a {name} of {value}{_against(varied, summary)}.")
        elif buy or found["searched_to"] != found["stated"]:
            subject = f"{power} still pays" if buy else "No size pays even"
            value = value_text(varied, found["searched_to"], summary)
            lines.append(f"{subject} at a {name} of {value}.")
    if size["break_even_investment"] > 0:
        most = size["break_even_investment"]
        per_kw = amount(most / (1000 * size["power_mw"]), summary)
        lines.append(f"{power} pays if it costs under {amount(most, summary)} in all, {per_kw}/kW.")
    return lines


def _against(varied: Varied, summary: Summary) -> str:
    """The stated value, to set beside another. A gas price in percent needs none."""
    if varied == "gas_price" and summary["prices"]["gas_price"] is None:
        return ""
    return f", against {value_text(varied, summary['sensitivity'][varied]['stated'], summary)} now"


def size_table(summary: Summary) -> list[list[str]]:
    rows = [[
        "Size", "Import limit", "Saving a year", "Investment", "Payback", "CO2 saved", "Hours on",
        "Added gas starts",
    ]]  # fmt: skip
    for size in summary["sizes"]:
        mark = " (advised)" if size["power_mw"] == summary["advised_mw"] else ""
        rows.append([
            megawatts(size["power_mw"]) + mark, limit_text(size["import_limit_mw"]),
            amount(size["saving_per_year"], summary), amount(size["investment"], summary),
            years(size["payback_years"]), tonnes(size["co2_saved_kg"]),
            f"{size['hours_on']:,.0f}", f"{size['added_gas_starts']:z,.0f}",
        ])  # fmt: skip
    if _causes_shortages(summary):
        shortages = (mass(_added_shortage(size, summary)) for size in summary["sizes"])
        for row, cell in zip(rows, ("Added steam unmet", *shortages), strict=True):
            row.append(cell)
    return rows


def sensitivity_table(summary: Summary, varied: Varied) -> list[list[str]]:
    found, power = summary["sensitivity"][varied], megawatts(summary["examined_mw"])
    rows = [[
        TITLES[varied], "Advice", "Import limit", "Saving a year", "Payback", f"{power} saves",
        f"{power} repays in",
    ]]  # fmt: skip
    for case in found["cases"]:
        advice = ["do not buy", "", "", ""]
        if case["advised_mw"]:
            advice = [
                f"buy {megawatts(case['advised_mw'])}", limit_text(case["import_limit_mw"]),
                amount(case["saving_per_year"], summary), years(case["payback_years"]),
            ]  # fmt: skip
        mark = " (as stated)" if case["value"] == found["stated"] else ""
        rows.append([
            value_text(varied, case["value"], summary) + mark, *advice,
            amount(case["examined_saving_per_year"], summary),
            years(case["examined_payback_years"]),
        ])  # fmt: skip
    return rows


def value_text(varied: Varied, value: float, summary: Summary, digits: int = 4) -> str:
    """A gas price is a factor on the stated one, a fee is per MWh, and a charge per kW and year."""
    currency, stated = summary["currency"], summary["prices"]["gas_price"]
    if varied == "fee":
        return f"{_short(value, digits)} {currency}/MWh"
    if varied == "peak_charge":
        return f"{_short(value, digits)} {currency}/kW a year"
    if stated is None:
        return f"{100 * value:.0f} % of the stated one"
    price = quote(stated)
    return f"{_short(value * price.amount, digits)} {currency}/{price.unit}"


def amount(value: float, summary: Summary) -> str:
    """Money to three digits, which is already more than a past year can promise."""
    return f"{float(f'{value:.3g}'):z,.0f} {summary['currency']}".strip()


def megawatts(power: float) -> str:
    return f"{power:.6g} MW"


def limit_text(limit: float | None) -> str:
    return "none" if limit is None else megawatts(limit)


def years(payback: float | None) -> str:
    if payback is None:
        return "never"
    return "over 100 years" if payback > 100 else f"{payback:.1f} years"


def tonnes(kg: float | None) -> str:
    return "unknown" if kg is None else f"{number(round(kg / 1000, 1), 2)} t"


def _short(value: float, digits: int) -> str:
    return f"{value:z,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:z.{digits}g}"
