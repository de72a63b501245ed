from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np
import pytest

from fmu_factory import make_fmu
from steamfleet.plant import spec
from steamfleet.plant.boiler import open_boiler


class Rig:
    """One boiler with its own arrays and clock."""

    def __init__(self, fmu):
        self.inputs, self.outputs = np.zeros(spec.N_INPUTS), np.zeros(spec.N_OUTPUTS)
        self.boiler = open_boiler(fmu, self.inputs, self.outputs)

    def start(self, steam, mode=spec.PRODUCE):
        self.inputs[:], self.time = (steam, mode), 0.0
        self.boiler.start()
        return self.outputs.copy()

    def hold(self, steam, samples, mode=spec.PRODUCE):
        """The outputs after each step, a row per output."""
        self.inputs[:] = steam, mode
        rows = []
        for _ in range(samples):
            self.boiler.step(self.time)
            self.time += spec.TAU
            rows.append(self.outputs.copy())
        return np.array(rows).T


@pytest.fixture
def rig():
    """Opens boilers, and closes them after the test."""
    with ExitStack() as stack:

        def opened(fmu, **changes):
            result = Rig(replace(fmu, **changes))
            stack.enter_context(closing(result.boiler))
            return result

        yield opened


@pytest.fixture(scope="session")
def vendor(tmp_path_factory, private_cache):
    return make_fmu(tmp_path_factory.mktemp("fmu") / "vendor.fmu")


@pytest.fixture(scope="session")
def bare(tmp_path_factory, private_cache):
    return make_fmu(tmp_path_factory.mktemp("fmu") / "bare.fmu", bare=True)
