"""One small synthetic plant, and ways to write its log."""

import io
import zipfile
from datetime import datetime, timedelta

import numpy as np
import pytest

START = datetime(2025, 1, 31)
HOURS = 48
STEAM = np.random.default_rng(1).uniform(1, 2, (HOURS, 2)).round(2)
HEAT = (2.5 * STEAM + 0.2).round(2)
STEAM[10:31, 1] = HEAT[10:30, 1] = 0  # Hour 30 is a start: fuel, and no steam.
TIMES = [START + timedelta(hours=hour) for hour in range(HOURS)]
COLUMNS = {
    f"Boiler {n + 1} {what}": values[:, n]
    for n in range(2)
    for what, values in (("steam [kg/s]", STEAM), ("gas [MW]", HEAT))
}


def text(header, rows):
    return "\n".join(",".join(map(str, row)) for row in [header, *rows])


def wide(columns=COLUMNS, times=TIMES, rows=slice(None)):
    return text(["Time", *columns], list(zip(times, *columns.values(), strict=True))[rows])


def renamed(*names):
    return wide(dict(zip(names, COLUMNS.values(), strict=True)))


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def per_boiler(n, rows=slice(None)):
    return wide({"Steam [kg/s]": STEAM[:, n], "Gas [MW]": HEAT[:, n]}, rows=rows)


def assert_is_the_plant(log, names=("Boiler 1", "Boiler 2")):
    assert (log.names, log.step, log.origin) == (names, 3600, START)
    assert log.steam == pytest.approx(STEAM)
    assert log.heat == pytest.approx(HEAT * 1e6)


FIRST, SECOND = slice(24), slice(24, None)
