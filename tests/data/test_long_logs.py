"""A log that is too long to hold gives what it would give if it were held."""

from datetime import timedelta

import numpy as np
import pytest

from plant_logs import START, wide
from steamfleet import cli
from steamfleet.data import sheet
from steamfleet.data.formats import archives, opening, source
from steamfleet.data.logs import periods
from steamfleet.data.logs.packed import Packed
from steamfleet.errors import InputError

ROWS = 4000
FLOWS = np.random.default_rng(0).uniform(2, 2.5, (ROWS, 2)).round(3)


def log_text(seconds, style="%Y-%m-%d %H:%M:%S", order=1, steam=FLOWS[:, 0]):
    times = [f"{START + timedelta(days=1, seconds=seconds * n):{style}}" for n in range(ROWS)]
    columns = {"B1 steam [kg/s]": steam[::order], "B1 gas [kg]": np.cumsum(FLOWS[:, 1])[::order]}
    return wide(columns, times[::order])


def read_in_parts(monkeypatch):
    monkeypatch.setattr(sheet, "BLOCK_CELLS", 3 * 900)
    monkeypatch.setattr(opening, "WHOLE_CHUNKS", 1)
    monkeypatch.setattr(archives, "_CHUNK", 5000)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("style", ["%Y-%m-%d %H:%M", "%m/%d/%Y %H:%M", "%d.%m.%Y %H:%M"])
def test_blocks_give_the_same_log(read_log, monkeypatch, style, order):
    content = log_text(600, style, order) + "\nTotal,1,2"
    whole = read_log(content)
    read_in_parts(monkeypatch)
    parts = read_log(content)
    assert (parts.origin, parts.step) == (whole.origin, 600)
    assert parts.steam[:, 0] == pytest.approx(FLOWS[:, 0])
    np.testing.assert_array_equal(parts.heat, whole.heat)


@pytest.mark.parametrize(("limit", "value"), [("MAX_BYTES", 150_000), ("MAX_ROWS", 3900)])
def test_streamed_text_keeps_the_limits(read_log, monkeypatch, limit, value):
    read_in_parts(monkeypatch)
    monkeypatch.setattr(source, limit, value)
    with pytest.raises(InputError, match="too large"):
        read_log(log_text(600))


def test_fast_readings_are_cleaned_and_then_reduced_to_minutes(read_log, monkeypatch):
    monkeypatch.setattr(periods, "MOST_READINGS", 1000)
    monkeypatch.setattr(periods, "_PERIODS_AT_ONCE", 70)
    steam = FLOWS[:, 0].copy()
    steam[[105, 106]] = 9999
    log = read_log(log_text(6, steam=steam))
    expected = FLOWS[:, 0].reshape(-1, 10).mean(axis=1)
    expected[10] = np.nan
    assert log.step == 60
    np.testing.assert_allclose(log.steam[:, 0], expected)
    gas = FLOWS[1:-9, 1].reshape(-1, 10).sum(axis=1) / 60
    np.testing.assert_allclose(log.heat[:-1, 0], 48e6 * gas)
    assert any("by the minute" in note for note in log.notes)


@pytest.mark.parametrize("decimals", [0, 3, 6, 15])
def test_packing_loses_nothing(decimals):
    values = np.random.default_rng(decimals).normal(0, 1e4, 1000).round(decimals)
    values[::7] = np.nan
    np.testing.assert_array_equal(Packed.of(values).unpacked(), values)


def test_a_plain_message_if_memory_runs_out(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(Packed, "of", lambda _: np.empty(2**59))
    (tmp_path / "log.csv").write_text(log_text(600))
    assert cli.main(["audit", str(tmp_path / "log.csv"), "--out", str(tmp_path / "out")]) == 1
    assert capsys.readouterr().err.startswith("error: The memory ran out.")
