"""Typical fuels.

The fossil fuels' figures are the defaults of the 2006 IPCC Guidelines for National Greenhouse Gas
Inventories, volume 2, tables 1.2 and 1.4.
"""

from typing import NamedTuple


class Fuel(NamedTuple):
    heating_value: float
    """Lower heating value, in J/kg."""
    co2: float
    """Fossil CO2, in kg per J."""


FUELS = {
    "natural gas": Fuel(48.0e6, 56.1e-9),
    "lpg": Fuel(47.3e6, 63.1e-9),
    "light oil": Fuel(43.0e6, 74.1e-9),
    "heavy oil": Fuel(40.4e6, 77.4e-9),
    "hydrogen": Fuel(120.0e6, 0.0),
}
