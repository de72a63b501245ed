"""Reading the files that a scenario names for its prices, the grid's CO2 and the site's load."""

from typing import TYPE_CHECKING

from steamfleet.data.market.money import first_clash
from steamfleet.errors import InputError
from steamfleet.scenario.prices import PriceFile, SeriesFile
from steamfleet.scenario.schema import Scenario

if TYPE_CHECKING:
    from steamfleet.data.market.intervals import Intervals


def files_of(scenario: Scenario) -> dict[SeriesFile, str]:
    """Each table that names such a file, with the first key under which it stands."""
    values: list[tuple[str, object]] = []
    if grid := scenario.grid:
        values += [(f"grid.{key}", getattr(grid, key)) for key in ("price", "site_load", "co2")]
    values += [(f"boiler.{boiler.name}.cost", boiler.cost) for boiler in scenario.boilers]
    found: dict[SeriesFile, str] = {}
    for key, value in values:
        if isinstance(value, SeriesFile):
            found.setdefault(value, key)
    return found


def read_files(scenario: Scenario) -> dict[SeriesFile, "Intervals"]:
    """The whole series of each table of `files_of`. A file is parsed again only when it changes.

    Local times that name no zone are in the scenario's, or else in that of another of its files.
    """
    tables = files_of(scenario)
    if not tables:
        return {}
    from steamfleet.data.market.reader import read_intervals

    signs = [sign for sign in (*scenario.currency_signs, scenario.currency) if sign]

    def read(table: SeriesFile, zone: str | None) -> "Intervals":
        try:
            currency = signs[0] if signs else ""
            return read_intervals(table.file, table.read_options(), table.kind, zone, currency)
        except InputError as error:
            raise InputError(f"{tables[table]}: {error}") from None

    found = {table: read(table, scenario.timezone or scenario.demand.timezone) for table in tables}
    if zone := next((series.zone for series in found.values() if series.zone), None):
        found |= {table: read(table, zone) for table in found if found[table].clock == "local"}
    for table, series in found.items():
        if isinstance(table, PriceFile):
            own = series.measure.currency
            for other in filter(lambda sign: first_clash([sign, own]), signs):
                raise InputError(
                    f"{tables[table]}: the prices of {table.file.name} are in {own}, and the "
                    f"scenario's other money is in {other}.\nNothing is exchanged: give all in "
                    "one currency."
                )
            signs += [own] if own else []
    return found
