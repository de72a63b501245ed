"""How often boilers trip and fail to light.

The typical figures are from the US EPA's hourly logs of 17 boilers in five plants that run all
year. They stopped abruptly 4.1 times per running year (0.8 to 8.5 by plant), and 7 of 84 light-offs
did not hold. Both counts include deliberate acts.
"""

from dataclasses import dataclass

TYPICAL_MEAN_TIME = 365.25 * 86_400 / 4.1
"""The running time between two trips of one boiler, in seconds."""
FAILED_STARTS = 7 / 84
"""The part of all light-offs that fail, and have to be made again."""
RETRY_TIME = 300.0
"""What a second attempt takes, in seconds: a reset and a new purge. The figure is our own."""


@dataclass(frozen=True)
class Trips:
    """Each feeding boiler trips once in `mean_time`, and is then out for `repair_time`."""

    mean_time: float = TYPICAL_MEAN_TIME
    repair_time: float = 3600.0
