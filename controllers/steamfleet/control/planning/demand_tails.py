"""How much of an uncertain demand lies beyond a flow, for each period of a plan."""

import numpy as np

from steamfleet.control.forecasting.forecast_errors import CHANCES

GRID = 200
"""The number of flows at which each period's demand is tabled."""


class DemandTails:
    """`outcomes` are shaped (period, moment, outcome), and the outcomes have the `CHANCES`.

    Both methods take flows with the period as their first axis, and answer in the same shape.
    """

    def __init__(self, outcomes: np.ndarray) -> None:
        self._spacing = max(float(outcomes.max()), 1e-9) / (GRID - 2)
        chance_at = _chances_on_grid(outcomes / self._spacing)

        from_the_top = chance_at[:, ::-1]
        chance_above = from_the_top.cumsum(axis=1) - from_the_top
        self._chance_beyond = chance_above[:, ::-1].copy()
        self._grid_steps_beyond = chance_above.cumsum(axis=1)[:, ::-1].copy()

    def mean_beyond(self, flows: np.ndarray) -> np.ndarray:
        """The expected value of max(demand − flow, 0)."""
        return self._spacing * self._read(self._grid_steps_beyond, flows)

    def chance_beyond(self, flows: np.ndarray) -> np.ndarray:
        """The chance that the demand is more than the flow."""
        return self._read(self._chance_beyond, flows)

    def _read(self, table: np.ndarray, flows: np.ndarray) -> np.ndarray:
        """Each period's row of `table`, interpolated at its flows."""
        place = np.minimum(flows / self._spacing, GRID - 1.001)
        cell = place.astype(np.intp)
        part_of_cell = place - cell
        cell += GRID * np.arange(len(table)).reshape(-1, *[1] * (flows.ndim - 1))
        below = table.take(cell)
        return below + part_of_cell * (table.take(cell + 1) - below)


def _chances_on_grid(places: np.ndarray) -> np.ndarray:
    """The chance of each grid point, by period. An outcome is split between its two neighbours."""
    periods, moments, _ = places.shape
    cell = places.astype(np.intp)
    to_upper = (places - cell) * CHANCES / moments
    to_lower = CHANCES / moments - to_upper
    cell += GRID * np.arange(periods)[:, None, None]
    chances = np.bincount(cell.ravel(), to_lower.ravel(), GRID * periods)
    chances += np.bincount(cell.ravel() + 1, to_upper.ravel(), GRID * periods)
    return chances.reshape(periods, GRID)


def mean_excess(demand: np.ndarray, capacity: np.ndarray) -> np.ndarray:
    """The mean of max(demand − capacity, 0) over the moments of each period.

    `demand` is shaped (period, moment). `capacity` and the result are shaped (period, set).
    """
    excess = np.maximum(demand[:, None] - capacity[..., None], 0.0)
    return excess @ np.full(demand.shape[1], 1 / demand.shape[1])
