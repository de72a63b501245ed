"""The heat that a kilogram of steam takes up, for data in thermal kW.

The tables are saturation values of IAPWS-IF97 (International Association for the Properties of
Water and Steam, Industrial Formulation 1997).
"""

import numpy as np

from steamfleet.data.options import option
from steamfleet.errors import InputError

# Pressure (bar), enthalpy of saturated steam (kJ/kg), saturation temperature (K)
_BAR, _H_STEAM, _T_SATURATION = np.array(
    [
        (1, 2674.9, 372.76),
        (2, 2706.2, 393.36),
        (3, 2724.9, 406.68),
        (5, 2748.1, 424.99),
        (7, 2762.7, 438.10),
        (10, 2777.1, 453.04),
        (15, 2791.0, 471.45),
        (20, 2798.4, 485.53),
        (30, 2803.3, 507.01),
        (40, 2800.9, 523.51),
        (50, 2794.2, 537.09),
        (60, 2784.6, 548.74),
        (80, 2758.6, 568.16),
        (100, 2725.5, 584.15),
        (120, 2685.6, 597.83),
        (140, 2638.1, 609.82),
        (160, 2580.8, 620.51),
    ]
).T
# Temperature (°C), enthalpy of saturated water (kJ/kg)
_CELSIUS, _H_WATER = np.array(
    [
        (0, 0.0),
        (50, 209.3),
        (100, 419.1),
        (125, 525.1),
        (150, 632.3),
        (175, 741.2),
        (200, 852.4),
        (225, 966.8),
        (250, 1085.7),
        (275, 1210.7),
        (300, 1344.8),
        (310, 1402.0),
        (320, 1462.1),
        (330, 1525.7),
        (340, 1594.4),
        (345, 1631.4),
        (350, 1670.9),
    ]
).T


FEED_TEMPERATURE = 378.15
"""In K: that of a deaerator, 105 °C."""


def steam_enthalpy(pressure: float) -> float:
    """h''(p) in J/kg, for an absolute pressure in Pa."""
    if not _BAR[0] <= pressure / 1e5 <= _BAR[-1]:
        raise InputError(
            f"A steam pressure of {pressure:g} Pa is outside 1 to 160 bar.\n"
            f"Give it with its unit, as in {option('steam_pressure', '9barg')}."
        )
    return 1e3 * float(np.interp(np.log(pressure / 1e5), np.log(_BAR), _H_STEAM))


def usual_feed_temperature(pressure: float) -> float:
    """In K: `FEED_TEMPERATURE`, or 20 K below boiling at a low pressure."""
    return min(FEED_TEMPERATURE, saturation_temperature(pressure) - 20)


def saturation_temperature(pressure: float) -> float:
    """In K, for an absolute pressure in Pa."""
    return float(np.interp(np.log(pressure / 1e5), np.log(_BAR), _T_SATURATION))


def heat_per_kg(pressure: float, feed_temperature: float) -> float:
    """h''(p) − h'(T_feed) in J/kg: from saturated feed water at T_feed (K) to saturated steam."""
    steam = steam_enthalpy(pressure)
    if not 273.15 <= feed_temperature <= saturation_temperature(pressure) + 1:
        raise InputError(
            f"Feed water at {feed_temperature:g} K is not liquid at {pressure / 1e5:g} bar.\n"
            f"Give it with its unit, as in {option('feed_temperature', '105degC')}."
        )
    return steam - 1e3 * float(np.interp(feed_temperature - 273.15, _CELSIUS, _H_WATER))
