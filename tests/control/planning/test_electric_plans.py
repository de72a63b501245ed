"""`lookahead` on the FMUs, with an electric boiler on published prices."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import steamfleet
from on_header import shell
from running import simulate
from steamfleet.common.starts import stated_starts
from steamfleet.control.planning.outlook import Planning
from steamfleet.control.planning.plan_inputs import PlanInputs
from steamfleet.fleet.sources import ELECTRICITY, Source, Sources
from synthetic import linear_fleet, linear_model

HOUR = 3600
START = {"time": "30 min", "gas": "60 kg", "standby_gas": "4 kg/h"}
GAS = shell("G", 10, cost="50 €/MWh", cost_basis="lower", start=START)
PLATE = {"capacity": "8 t/h", "pressure": "10 barg"}
ELECTRIC = {"name": "E", "fuel": "electricity", "nameplate": PLATE}


def run(folder, price, duration, header=None, **grid):
    """From 22:00, at a steady 6 t/h, which takes 3.9 MW. Each `price` holds from its hour on."""
    times = pd.date_range("2025-01-06 22:00", periods=4 * 26, freq="15min")
    by_quarter = pd.Series(price).reindex(np.arange(len(times)) / 4).ffill().to_numpy()
    file = folder / "prices.csv"
    pd.DataFrame({"Time": times, "Price [EUR/MWh]": by_quarter}).to_csv(file, index=False)
    table = {
        "boiler": [GAS, ELECTRIC],
        "demand": {"steps": [[0, "6 t/h"]], "duration": duration},
        "grid": {"price": {"file": str(file)}, **grid},
        "time_zero": "2025-01-06 22:00",
        "header": header,
        "control": {"engine": "fast", "strategy": "lookahead"},
        "forecast": {"kind": "perfect"},
    }
    return simulate(steamfleet.Scenario.model_validate(table), folder / "run")


def test_prices_change_nothing_until_they_are_published(tmp_path):
    """Tomorrow's come out at 23:10. If they are dear, the gas boiler has to be lit by 23:30. The
    spike would also raise the cost of unmet steam, and the cheap day the import limit."""
    cheap, dear = {0: 20, 2: -80}, {0: 20, 2: 3000, 2.25: 90, 9: 200}
    grid = {"published": "23:10", "peak_charge": "40 €/kW/year"}
    (_, one), (summary, other) = (run(tmp_path, x, "2.5 h", **grid) for x in (cheap, dear))
    differs = np.any([one[column] != other[column] for column in one], axis=0)
    assert 70 * 60 <= one["time_s"][differs][0] <= 90 * 60
    assert one["G.on"][-1] == 0
    in_spike = (other["time_s"] > 2.05 * HOUR) & (other["time_s"] < 2.25 * HOUR)
    assert other["E.steam_kg_s"][in_spike].max() == 0
    assert summary["unmet_steam_kg"] < 30


def test_an_electric_boiler_does_not_shorten_the_notice_that_gas_boilers_need():
    starts = (stated_starts(time, 10, None, 0.01) for time in (3600, 7200, 600))
    fleet = linear_fleet(
        3,
        models=tuple(replace(linear_model("B"), start=start) for start in starts),
        sources=Sources.of([Source(48e6, 2.7), Source(48e6, 2.7), ELECTRICITY]),
    )
    assert PlanInputs(fleet, Planning(), forecast=None)._start_notice == 5400


@pytest.mark.parametrize("header", [None, {"pressure": "10 barg"}])
def test_load_moves_at_the_edges_of_one_cheap_quarter_hour_within_the_import_limit(
    header, tmp_path
):
    price = {0: 90, 0.75: -200, 1: 90}
    summary, series = run(tmp_path, price, "1.25 h", header, limit="3 MW", site_load="1 MW")
    power = np.interp([44, 48, 59, 64], series["time_s"] / 60, series["electricity_mw"])
    assert power == pytest.approx([0, 2, 2, 0], abs=0.15)
    assert not any(summary["violations"].values())
    assert summary["unmet_steam_kg"] < 20
