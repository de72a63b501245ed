"""What is assumed of a boiler that is known only by its log, in a scenario and in an audit."""

from steamfleet.units import quantity

USUAL_PRESSURE_TEXT = "10 barg"
USUAL_PRESSURE = quantity(USUAL_PRESSURE_TEXT, "pressure")
"""In Pa, absolute. It stands in where neither the log nor the user gives the steam's pressure."""
LEAST_EFFICIENCY = 0.55


def is_possible_efficiency(efficiency: float, most: float) -> bool:
    """Whether a boiler can have the efficiency that its meters give.

    `most` is that of a boiler with no loss: the fuel's higher heating value over the one that
    `efficiency` is on. A condensing boiler passes 1 on the lower value.
    """
    return LEAST_EFFICIENCY < efficiency < most
