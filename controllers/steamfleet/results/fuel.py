"""What a kg of each boiler's gas and steam stands for."""

from typing import NamedTuple

import numpy as np

MWH = 3.6e9


class FuelFacts(NamedTuple):
    """Per boiler: the lower heating value in J/kg, kg of CO2 per kg of gas, and the J that a kg of
    steam takes up, or NaN. `scaled` marks those that burn the paper's gas, which is no real one."""

    heating_value: np.ndarray
    co2: np.ndarray
    steam_heat: np.ndarray
    scaled: np.ndarray

    def efficiency(self, steam: np.ndarray, gas: np.ndarray) -> float | None:
        """In percent, of each boiler's kg together. None if the heat of any steam is unknown."""
        given, burnt = (steam * self.steam_heat)[steam > 0].sum(), gas @ self.heating_value
        return float(100 * given / burnt) if burnt > 0 and np.isfinite(given) else None
