"""Typical fuels.

Lower heating values and CO2 are the defaults of the 2006 IPCC Guidelines for National Greenhouse
Gas Inventories, volume 2, tables 1.2 and 1.4, where coal is "other bituminous coal" and wood is
"wood/wood waste". The CO2 of wood and biogas is not fossil, and counts as none. For gases and
liquids the ratios of the two heating values, and the densities, are rounded from the fuel table of
Argonne's GREET model.

Coal's ratio is the Guidelines' rule of 5 %. Wood's is worked out for 6 % hydrogen and the 15 % of
water that its heating value implies; fresh chips hold far more water, and less heat. Biogas is
worked out as 60 % methane and 40 % CO2 by volume.
"""

from typing import Literal, NamedTuple

Basis = Literal["lower", "higher"]
KWH = 3.6e6
"""In J."""


class Fuel(NamedTuple):
    heating_value: float
    """Lower heating value, in J/kg."""
    co2: float
    """Fossil CO2, in kg per J."""
    higher: float
    """The higher heating value over the lower."""
    density: float
    """As it is sold: in kg/Nm³ for a gas, and in kg/m³ for a liquid. A solid has 0."""
    is_gas: bool

    @property
    def is_solid(self) -> bool:
        """A solid is metered and sold by mass or heat: its volume depends on how it is heaped."""
        return self.density == 0

    def heat_on(self, basis: Basis) -> float:
        """The heat on this basis, per unit of heat on the lower."""
        return self.higher if basis == "higher" else 1.0


FUELS = {
    "natural gas": Fuel(48.0e6, 56.1e-9, 1.108, 0.78, is_gas=True),
    "lpg": Fuel(47.3e6, 63.1e-9, 1.076, 510.0, is_gas=True),
    "light oil": Fuel(43.0e6, 74.1e-9, 1.07, 840.0, is_gas=False),
    "heavy oil": Fuel(40.4e6, 77.4e-9, 1.07, 990.0, is_gas=False),
    "hydrogen": Fuel(120.0e6, 0.0, 1.183, 0.0899, is_gas=True),
    "biogas": Fuel(17.6e6, 0.0, 1.11, 1.22, is_gas=True),
    "coal": Fuel(25.8e6, 94.6e-9, 1.05, 0.0, is_gas=False),
    "wood": Fuel(15.6e6, 0.0, 1.09, 0.0, is_gas=False),
}
ELECTRIC = Fuel(KWH, 0.0, 1.0, 0.0, is_gas=False)
"""Electricity, for code that asks any boiler for its fuel. A kWh takes the place of the kg."""
