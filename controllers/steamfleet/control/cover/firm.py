"""A live plant's cover for the worst trip: what its own controls were seen to keep hot."""

import numpy as np

from steamfleet.control.interface import Status


def firm_capacity(capacity: np.ndarray, hot: np.ndarray) -> float:
    """What the `hot` boilers can give without the largest of them, in the unit of `capacity`."""
    return float(capacity @ hot - (capacity * hot).max())


def with_cover(capacity: np.ndarray, status: Status, hot: np.ndarray, cover: float) -> np.ndarray:
    """`hot`, with more boilers until its firm capacity is `cover`, or there are no more.

    One that is ready stays hot until those that are to relieve it are ready too.
    """
    hot, needed = hot.copy(), cover * (1 - 1e-9)
    lit = status.ready if status.lit is None else status.lit
    lit_and_largest_first = np.lexsort((-capacity, ~status.ready, ~lit))
    for i in lit_and_largest_first[status.available[lit_and_largest_first]].tolist():
        counting = hot & status.available & (status.ready | ~status.ready[i])
        hot[i] |= firm_capacity(capacity, counting) < needed
    return hot
