"""Exporting a few lines of Modelica, and simulating an FMU with FMPy alone."""

import numpy as np
from fmpy import simulate_fmu

from steamfleet.export import build_fmu


def export(folder, body, name="M"):
    file = folder / f"{name}.mo"
    file.write_text(f"model {name}\n{body}\nend {name};\n", encoding="utf-8")
    return build_fmu(name, [file], "embedded").path


def run_fmu(path, stop, step, outputs, steps=None, **start_values):
    """`steps` maps inputs to lists of (time, value), each held until the next."""
    signals = None
    if steps:
        times = sorted({time for pairs in steps.values() for time, _ in pairs})

        def row(time, at):
            return (time, *([v for t, v in pairs if t <= at][-1] for pairs in steps.values()))

        ends = [*times[1:], stop]
        rows = [row(t, at) for at, end in zip(times, ends, strict=True) for t in (at, end)]
        signals = np.array(rows, [(name, float) for name in ("time", *steps)])
    return simulate_fmu(
        path, stop_time=stop, output_interval=step, output=outputs, input=signals,
        start_values=start_values, logger=lambda *_: None,
    )  # fmt: skip
