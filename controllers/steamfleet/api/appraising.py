"""The functions that appraise a plant from its records: `audit` and `electrify`."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from steamfleet.api.sources import ScenarioSource, as_scenario
from steamfleet.scenario.arguments import Data, Logs, with_data
from steamfleet.threads import one_blas_thread
from steamfleet.viewing.result import Result


@one_blas_thread()
def audit(
    logs: Logs,
    out: str | Path | None = None,
    *,
    plant: str | int | None = None,
    price: float | str | Sequence[float | str] | Mapping[str, float | str] | None = None,
    meter_error: float | str = 2.0,
    pairs: Sequence[tuple[str, str, str]] = (),
    fuel: str | Sequence[str] | Mapping[str, str] | None = None,
    exclude: str | Sequence[str] = (),
    must_run: str | Sequence[str] = (),
    first: str | date | None = None,
    last: str | date | None = None,
    basis: str | None = None,
    steam_unit: str | None = None,
    fuel_unit: str | None = None,
    report: bool = True,
    progress: bool = False,
    **reading: Any,
) -> Result:
    """Find what the plant could have saved, from its logs of steam and fuel per boiler.

    Args:
        logs: A data file or a pandas DataFrame, or a list of them. A column's name gives its
            boiler, what it measures and its unit, as in "B1 steam [t/h]". A dictionary of pandas
            objects gives each a name, which counts as that of its file.
        out: The folder for `audit.json`, the report, and a scenario of the plant for `compare`.
            With None, no files are written.
        plant: The number or the name of the plant to take from a file of the US EPA.
        price: The price of fuel, as in "45 €/MWh"; a bare number is per kg. It is for all, or by
            fuel or by boiler, as in `{"wood": "20 €/MWh"}`. Without prices, steam is moved only
            between boilers of one fuel.
        meter_error: In percent, as in 1.5 or "1.5 %". 95 % of the plant's meters are taken to be
            within this.
        pairs: For each boiler its name, its steam column and its fuel column, if the columns' names
            do not tell.
        fuel: What the boilers burn: one name for all, or by boiler, as in `{"B1": "wood"}`. By
            default the log tells, or else it is natural gas.
        exclude: The names of boilers to leave out.
        must_run: The names of boilers that no schedule may stop.
        first: The first day to audit, as in "2025-04-01".
        last: The last day to audit, which is included.
        basis: "lower" or "higher": the heating value that fuel logged as heat is on.
        steam_unit: The unit of the steam columns, where the log does not state it.
        fuel_unit: The unit of the fuel columns, where the log does not state it.
        report: Whether `out` gets `report.html` and its figures.
        progress: Whether to show a progress bar.
        **reading: The options for reading a data file, such as `timezone`, `steam_pressure` and
            `feed_temperature`.

    Returns:
        A `Result` with a `table` that has a row per boiler. `summary["verdict"]` is "saving", "no
        saving" or "cannot tell", and `summary["savings"]` has three savings with their intervals.

    Raises:
        InputError: The log cannot be read or is too short, or an argument is wrong.

    Examples:
        Two synthetic weeks, in which B2 burns more gas for its steam than B1:

        >>> import numpy as np, pandas as pd, steamfleet
        >>> hours = pd.date_range("2025-01-06", periods=14 * 24, freq="h")
        >>> steam = np.random.default_rng(0).uniform(3, 9, (2, len(hours)))
        >>> log = pd.DataFrame(index=hours, data={
        ...     "B1 steam [t/h]": steam[0], "B1 gas [kg/h]": 10 + 52 * steam[0],
        ...     "B2 steam [t/h]": steam[1], "B2 gas [kg/h]": 10 + 55 * steam[1],
        ... })
        >>> result = steamfleet.audit(log, price="45 €/MWh")
        >>> result.table["efficiency_percent"].idxmax()
        'B1'
    """
    from steamfleet.auditing.assumptions import assumptions_of
    from steamfleet.auditing.job import check_folder, options_of, run_audit
    from steamfleet.data.logs.plant_log import read_plant_log

    options = options_of(reading)
    assumptions = assumptions_of(options, price, meter_error, exclude, must_run)
    folder = out and Path(out)
    if folder:
        check_folder(folder)
    name = None if plant is None else str(plant)
    log = read_plant_log(
        logs, options, name, pairs, fuel, basis, steam_unit, fuel_unit, first, last
    )
    return Result(run_audit(log, assumptions, folder or None, report, progress), folder or None)


@one_blas_thread()
def electrify(
    scenario: ScenarioSource,
    out: str | Path | None = None,
    *,
    investment: float | str,
    demand: "Data | None" = None,
    price: "Data | None" = None,
    sizes: float | str | Sequence[float | str] | None = None,
    connection: float | str = 0.0,
    upkeep: float | str = 0.0,
    life: float | str | None = None,
    interest: float | str | None = None,
    max_payback: float | str | None = None,
    first: str | date | None = None,
    report: bool = True,
    progress: bool = False,
) -> Result:
    """Find whether an electric boiler would have paid in a year of prices, and at what size.

    Args:
        scenario: The plant as it is, with a `[grid]`: a `Scenario`, the path of its file, or a
            bundled name.
        out: The folder for `electrification.json` and the report. With None, no files are written.
        investment: The installed cost per kW that the boiler draws, as in "150 €/kW".
        demand: A demand in place of the scenario's: a data file, a pandas Series or DataFrame, or
            a dictionary of keys of `[demand]`. A pandas object has its unit in its name, as in
            "Steam [t/h]". With new data, the scenario's start, duration and peak do not apply.
        price: The price of electricity in place of `grid.price`: text such as "80 €/MWh", a `Path`
            to a file, a pandas object named as in "Price [€/MWh]", or the keys of its table.
        sizes: The electric powers to try, in W or as in `["1 MW", "3 MW"]`. By default, up to ten
            that suit the plant.
        connection: The part of the investment that is the same for all sizes, as in "200000 €".
        upkeep: The yearly cost as a part of the whole investment, as in "2 %" or 0.02.
        life: The years in which a size must repay itself with `interest`. By default 15.
        interest: What the investment must earn a year, as in "6 %" or 0.06. By default 8 %.
        max_payback: The longest payback in years, as the rule in place of `life` and `interest`.
        first: The day on which the year begins. By default, the prices' last year is used.
        report: Whether `out` gets `report.html` and its figures.
        progress: Whether to show a progress bar.

    Returns:
        A `Result` with a `table` that has a row per size. `summary["advised_mw"]` is the best
        size, or 0 if none pays. Money is in the scenario's currency.

    Raises:
        InputError: The scenario, its data or an argument is wrong.

    Examples:
        An electric boiler never pays if electricity always costs more than gas:

        >>> import steamfleet
        >>> plant = steamfleet.Scenario.model_validate({
        ...     "demand": {"steps": [[0, "6 t/h"]], "duration": "7 d"},
        ...     "grid": {"price": "120 €/MWh"},
        ...     "boiler": [{
        ...         "nameplate": {"capacity": "8 t/h", "pressure": "10 barg"},
        ...         "cost": "55 €/MWh", "cost_basis": "lower",
        ...     }],
        ... })
        >>> result = steamfleet.electrify(plant, investment="150 €/kW", sizes="1 MW")
        >>> result.summary["advised_mw"], result.table["pays"].tolist()
        (0.0, [False])
    """
    from steamfleet.electrification.folder import check_folder, write_folder
    from steamfleet.electrification.study import Electrification
    from steamfleet.electrification.terms import sizes_of, terms_of

    terms = terms_of(investment, connection, upkeep, life, interest, max_payback)
    powers = None if sizes is None else sizes_of(sizes)
    folder = None if out is None else Path(out)
    if folder:
        check_folder(folder)
    chosen = with_data(as_scenario(scenario), demand, price, adds_electric=True)
    summary = Electrification(chosen, terms, first, progress).summary(powers)
    if folder:
        write_folder(folder, summary, report)
    return Result(dict(summary), folder)
