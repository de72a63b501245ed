"""Numbers held in little memory, and given back exactly."""

import zlib
from dataclasses import dataclass

import numpy as np

_MOST_DECIMALS = 6
_BYTES = 8


@dataclass(frozen=True)
class Packed:
    """A series of floats, compressed. Equal series give equal objects.

    A meter's readings have few decimals. Times `factor` they are whole numbers, whose bytes are
    mostly zero and compress well once the first bytes of all stand together, then the second ones.
    """

    data: bytes
    factor: float
    length: int

    @classmethod
    def of(cls, values: np.ndarray) -> "Packed":
        values = np.asarray(values, float)
        factor = 1.0
        for power in 10.0 ** np.arange(_MOST_DECIMALS + 1):
            whole = np.round(values * power)
            if np.array_equal(whole / power, values, equal_nan=True):
                values, factor = whole, float(power)
                break
        by_place = np.ascontiguousarray(values).view(np.uint8).reshape(-1, _BYTES).T
        return cls(zlib.compress(by_place.tobytes(), 1), factor, len(values))

    def unpacked(self) -> np.ndarray:
        by_place = np.frombuffer(zlib.decompress(self.data), np.uint8).reshape(_BYTES, -1)
        return np.ascontiguousarray(by_place.T).view(float).ravel() / self.factor
