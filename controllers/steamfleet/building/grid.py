"""From a scenario's `[grid]` to what the controllers and the accounts know of it."""

import numpy as np

from steamfleet.fleet.grid import YEAR, Course, Grid
from steamfleet.scenario.prices import peak_charge_of
from steamfleet.scenario.schema import Scenario


def grid_of(scenario: Scenario) -> Grid | None:
    """None for a scenario with no `[grid]`."""
    table = scenario.grid
    if table is None:
        return None
    charge, months = peak_charge_of(table.peak_charge) if table.peak_charge else (0.0, 12)
    grams_per_kwh = None if table.co2 is None else float(table.co2.split()[0])
    return Grid(
        limit=table.limit or np.inf,
        site_load=Course.constant(table.site_load),
        co2=None if grams_per_kwh is None else Course.constant(grams_per_kwh / 1000),
        peak_charge=charge,
        billing_edges=YEAR * np.arange(0, 22 * 12, months) / 12,
        peak_so_far=table.peak_so_far,
    )
