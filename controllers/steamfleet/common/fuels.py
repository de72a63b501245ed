"""Typical fuels.

The fossil fuels' lower heating values and CO2 are the defaults of the 2006 IPCC Guidelines for
National Greenhouse Gas Inventories, volume 2, tables 1.2 and 1.4. The ratios of the two heating
values, and the densities, are rounded from the fuel table of Argonne's GREET model.
"""

from typing import Literal, NamedTuple

Basis = Literal["lower", "higher"]


class Fuel(NamedTuple):
    heating_value: float
    """Lower heating value, in J/kg."""
    co2: float
    """Fossil CO2, in kg per J."""
    higher: float
    """The higher heating value over the lower."""
    density: float
    """As it is sold: in kg/Nm³ for a gas, and in kg/m³ for a liquid."""
    is_gas: bool

    def heat_on(self, basis: Basis) -> float:
        """The heat on this basis, per unit of heat on the lower."""
        return self.higher if basis == "higher" else 1.0


FUELS = {
    "natural gas": Fuel(48.0e6, 56.1e-9, 1.108, 0.78, is_gas=True),
    "lpg": Fuel(47.3e6, 63.1e-9, 1.076, 510.0, is_gas=True),
    "light oil": Fuel(43.0e6, 74.1e-9, 1.07, 840.0, is_gas=False),
    "heavy oil": Fuel(40.4e6, 77.4e-9, 1.07, 990.0, is_gas=False),
    "hydrogen": Fuel(120.0e6, 0.0, 1.183, 0.0899, is_gas=True),
}
