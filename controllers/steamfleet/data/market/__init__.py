"""Series whose values each hold for an interval: prices, the grid's CO2 and the site's load."""

from typing import Literal

Kind = Literal["price", "co2", "power"]
