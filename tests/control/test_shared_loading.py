"""The sequencer's loading, under a limit on the gas main."""

from types import SimpleNamespace

import numpy as np
import pytest

from steamfleet.control.baselines.shared_loading import SharedLoading
from steamfleet.control.estimation.gas_observer import GAS_MARGIN


@pytest.mark.parametrize(
    ("on_main", "expected"), [([True, True], [0.4, 0.4]), ([True, False], [0.8, 1.0])]
)
def test_the_gas_main_holds_back_only_the_boilers_on_it(on_main, expected):
    """Each burns half a kg per kg of steam, so the main's 0.4 kg/s is good for 0.8 kg/s."""
    on = np.ones(2, bool)
    fleet = SimpleNamespace(
        gas_bounds=(-np.inf, 0.4 / (1 - GAS_MARGIN)),
        sources=SimpleNamespace(on_main=np.array(on_main)),
        line_gas=lambda steam: steam / 2,
    )
    observer = SimpleNamespace(
        factor=np.ones(2), gas_doubt=lambda on: (0.0, 0.0), light_off_gas=lambda: np.zeros(2)
    )
    window = SimpleNamespace(on=on, wanted=on, floor=np.full(2, 0.1), ceiling=np.full(2, 1.5))
    command = SharedLoading(fleet, np.ones(2)).load(SimpleNamespace(demand=2.0), window, observer)
    assert command.steam == pytest.approx(expected)
