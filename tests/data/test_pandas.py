"""A pandas object in the place of a data file."""

import json
import pickle
import subprocess
import sys
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import plant_logs
import steamfleet
from steamfleet import InputError, Scenario
from steamfleet.building import forecasts
from steamfleet.data import ReadOptions, load_demand
from steamfleet.data.from_pandas import frame_of
from steamfleet.data.logs.plant_log import read_plant_log
from steamfleet.scenario.arguments import with_data
from steamfleet.scenario.demand import demand_profile
from steamfleet.scenario.series_files import read_files
from steamfleet.sizing import log as sizing_log
from steamfleet.sweeps.design import make_design
from steamfleet.sweeps.inputs import Inputs, digest

pytestmark = pytest.mark.filterwarnings("ignore::steamfleet.SteamfleetWarning")

FLOW = np.random.default_rng(3).uniform(2.0, 2.4, 12)
SECONDS = 900.0 * np.arange(12)
DATES = pd.date_range("2025-01-13", periods=12, freq="15min")
HOURS = pd.date_range("2025-06-06", periods=4, freq="h", tz="Europe/Berlin")
PAPER, HYBRID = map(steamfleet.load_scenario, ("paper", "hybrid"))


def steam(index=DATES, name="Steam [kg/s]", values=FLOW, **more):
    return pd.Series(values, index=index, name=name, **more)


def profile(data, **options):
    values = {f"demand.{key}": value for key, value in options.items()}
    return demand_profile(PAPER.with_values(values | {"demand": data}).demand)


def across_the_clock_change(day):
    return pd.date_range(f"{day} 01:00", periods=12, freq="15min", tz="Europe/Berlin")


@pytest.mark.parametrize(
    "data",
    [
        steam(),
        steam(name="kg/s"),
        steam(across_the_clock_change("2025-03-30")),
        steam(across_the_clock_change("2025-10-26")),
        steam(DATES.to_period("15min")),
        steam(DATES - DATES[0]),
        steam(SECONDS),
        steam(pd.RangeIndex(0, 10_800, 900)),
        steam(pd.Index(SECONDS / 3600, name="time [h]")),
        steam(DATES.astype(str)),
        steam(dtype="Float64"),
        steam(dtype=object),
        steam(name=("Steam", "kg/s")),
        steam().sample(frac=1, random_state=1),
        pd.concat([steam(), steam()[:2]]),
        steam().to_frame().assign(Temperature=180.0),
        steam().reset_index(),
        steam().reset_index().set_axis(range(0, 1200, 100)),
        steam(DATES - DATES[0]).reset_index(),
        pd.DataFrame({"time_s": SECONDS, "steam_kg_s": FLOW}),
    ],
)
def test_every_kind_of_index_and_column_gives_the_numbers_to_the_last_digit(data):
    before = data.copy()
    found = profile(data)
    assert (found.time.tolist(), found.flow.tolist()) == (SECONDS.tolist(), FLOW.tolist())
    assert data.equals(before)


@pytest.mark.parametrize("dtype", ["float64", "float32", "Float64", object])
def test_it_is_cleaned_as_its_csv_file_is_and_notes_count_rows(tmp_path, dtype):
    data = steam(across_the_clock_change("2025-10-26"), "Line 3 [t/h]", dtype=dtype)
    data.iloc[4] = None
    data.to_csv(tmp_path / "steam.csv")
    ours, theirs = load_demand(frame_of(data)), load_demand(tmp_path / "steam.csv")
    assert ours.values.tolist() == theirs.values.tolist()
    assert ours.origin == datetime(2025, 10, 26, 1, tzinfo=timezone(timedelta(hours=2)))
    assert ours.notes == (
        "Filled 1 missing value in column 2 'Line 3 [t/h]' by interpolation (empty; row 4).",
    )


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (steam(name=None), r"the Series: No known unit(.|\n)*`unit`(.|\n)*in its name"),
        (steam(name="steam"), "the Series 'steam': No known unit"),
        (steam(None), "has no unit.\nGive `time_unit`"),
        (steam(None).drop([3, 7]), "has no unit"),
        (steam(SECONDS / 3600), "has no unit"),
        ({"file": FLOW}, "a pandas Series or DataFrame with its times; it is of the type ndarray"),
        (steam()[:0], "demand: the Series .* is empty"),
        (steam(values=np.nan), "fewer than two numbers(.|\n)*Check the Series"),
        (pd.DataFrame({"a [t/h]": FLOW, "b [t/h]": FLOW}, DATES), "the DataFrame: Several columns"),
    ],
)
def test_nothing_is_guessed(data, message):
    with pytest.raises(InputError, match=message):
        profile(data)


def test_keys_say_what_the_object_does_not():
    found = profile(steam(None, None), unit="t/h", time_unit="h")
    assert (found.time[1], found.flow[0]) == (3600, pytest.approx(FLOW[0] / 3.6))
    assert profile(steam(name=None), peak=5.0).flow.max() == 5.0
    assert "read as seconds" in profile(steam(SECONDS)).notes[0]
    in_minutes = profile(steam(SECONDS / 60), time_unit="min")
    assert (in_minutes.time[1], in_minutes.notes) == (900, ())


def test_the_scenario_keeps_a_copy_through_changes_and_pickling():
    data = steam(values=FLOW.copy())
    scenario = PAPER.with_values({"demand.file": data})
    data.iloc[:] = 1.0
    scenario = pickle.loads(pickle.dumps(scenario.with_values({"seed": 2})))
    assert demand_profile(scenario.demand).flow.tolist() == FLOW.tolist()


PRICE = pd.Series([80.0, -5.0, 60.5, 70.0], HOURS, name="Price [€/MWh]")


@pytest.mark.parametrize(
    "values",
    [
        {"grid.price": PRICE},
        {"grid.price.file": PRICE.rename("EUR/MWh")},  # the old file's `column` is dropped
        {"grid.price": {"file": PRICE.rename(None), "unit": "€/MWh"}},
        {"grid.price.unit": "€/MWh", "grid.price": PRICE.rename(None)},
        {"grid": {"price": PRICE}},
        {"boiler.*.cost": "1 €/MWh", "boiler.Gas 2.cost": PRICE},
        {"boiler.*.cost.file": PRICE},
    ],
)
def test_prices(values):
    plain = {"grid.site_load": None} | ({} if "grid" in str(list(values)) else {"grid.price": 0})
    (found,) = read_files(HYBRID.with_values(plain | values)).values()
    assert found.values.tolist() == PRICE.tolist()
    assert found.edges[0] == HOURS[0].timestamp()
    assert (found.measure.base, found.zone) == ("MWh", "Europe/Berlin")


def test_the_other_series_of_the_grid_and_a_price_with_no_unit():
    series = {"price": PRICE, "site_load": PRICE.abs().rename("kW")}
    table = {"grid": series | {"co2": PRICE.abs().rename("g/kWh")}}
    _, load, co2 = read_files(HYBRID.with_values(table)).values()
    assert (load.values[0], co2.values[0]) == (80e3, pytest.approx(0.08 / 3.6e6))
    with pytest.raises(InputError, match=r"grid.price: the Series 'price': No whole unit"):
        read_files(HYBRID.with_values({"grid.price": PRICE.rename("price")}))
    with pytest.raises(InputError, match="no electric boiler"):
        with_data(PAPER, None, PRICE)


LOG = pd.DataFrame(plant_logs.COLUMNS, plant_logs.TIMES)
LEVELS = [(f"Boiler {n}", *x) for n in (1, 2) for x in (("steam", "kg/s"), ("gas", "MW"))]
BY_BOILER = {
    f"Boiler {n}": LOG.filter(like=str(n)).set_axis(["Steam [kg/s]", "Gas [MW]"], axis=1)
    for n in (1, 2)
}


@pytest.mark.parametrize(
    "logs",
    [
        LOG,
        LOG.reset_index(),
        LOG.set_axis(pd.MultiIndex.from_tuples(LEVELS), axis=1),
        [LOG[:24], LOG[24:]],
        [LOG[name] for name in LOG],
        BY_BOILER,
        pd.concat(BY_BOILER, names=["Boiler", "Time"]),
    ],
)
def test_a_plants_log(logs):
    plant_logs.assert_is_the_plant(read_plant_log(logs, ReadOptions()))


def test_logs_of_two_boilers_with_no_names_are_not_taken_for_one():
    with pytest.raises(InputError):
        read_plant_log(list(BY_BOILER.values()), ReadOptions())


def test_a_run_equals_that_from_a_file_and_its_summary_can_be_run_again(tmp_path):
    data = steam()[:3]
    data.to_csv(file := tmp_path / "steam.csv")
    options = {"engine": "fast", "report": False}
    held, theirs = (steamfleet.run(demand=x, **options).summary for x in (data, file))
    assert (held["cost"], held["steam_kg"]) == (theirs["cost"], theirs["steam_kg"])
    assert held["demand"]["source"] == "the Series 'Steam [kg/s]'"

    def demand_of(table):
        return demand_profile(Scenario.model_validate(table).demand).flow.tolist()

    assert demand_of(held["scenario"]) == data.tolist()
    with pytest.raises(ValueError, match="given in Python, and its data were not stored"):
        demand_of(json.loads(json.dumps(held["scenario"])))
    steamfleet.run(out=tmp_path / "out", demand=data, **options)
    stored = json.loads((tmp_path / "out/summary.json").read_bytes())["scenario"]
    assert Path(stored["demand"]["file"]).parent == tmp_path / "out/inputs"
    assert demand_of(stored) == data.tolist()


def test_a_forecast_takes_no_layout_from_the_demands_file(tmp_path):
    steam().to_csv(file := tmp_path / "steam.csv", sep=";", decimal=",")
    demand = {"file": file, "decimal": ",", "column": "Steam", "duration": "1 h"}
    values = {"demand": demand, "forecast.kind": "perfect"}
    forecast = steam(name="t/h", values=FLOW.round(3) + 5)
    scenario = PAPER.with_values(values).with_values({"forecast": forecast})
    _, flow = forecasts._read(scenario, demand_profile(scenario.demand))
    assert flow == pytest.approx(forecast.to_numpy() / 3.6)
    assert forecasts.forecast_label(scenario) == "the Series 't/h'"


def test_a_boilers_log():
    flow = np.repeat(FLOW, 10) - 1
    log = pd.DataFrame({"Steam [kg/s]": flow, "Gas [kg/s]": 0.06 * flow}, 60 * np.arange(120))
    table = {"boiler": [{"log": log, "must_run": True}]}
    (boiler,) = Scenario.model_validate(table).boilers
    found = sizing_log._read(boiler.log, boiler, 48e6)
    assert found["fuel"].values.tolist() == (0.06 * flow).tolist()


def test_a_sweep_knows_a_series_by_its_content():
    def identity(data):
        return digest(Inputs(None).portable(PAPER.with_values({"demand": data})))

    other = steam(values=np.nextafter(FLOW, 3))
    assert identity(steam()) == identity(steam().copy()) != identity(other)
    with pytest.raises(InputError, match="in a list"):
        make_design(PAPER, {"demand": steam()}, {}, None, 0)


def test_a_sweep_over_series_keeps_the_window():
    scenario = PAPER.with_values({"demand.duration": "10 min"})
    grid = {"demand": [steam(values=2.0), steam(values=3.0), steam(name="steam")]}
    rows = steamfleet.sweep(scenario, grid=grid, workers=1, report=False).rows
    assert [row["demand_kg"] for row in rows[:2]] == pytest.approx([1200, 1800])
    assert rows[2]["reason"].startswith("the Series 'steam': No known unit")


def test_pandas_is_not_imported_for_files():
    code = (
        "import sys, steamfleet; from steamfleet.scenario.series_files import files_of;"
        "import steamfleet.data.reader, steamfleet.data.logs.plant_log;"
        "files_of(steamfleet.load_scenario('hybrid').with_values({'seed': 1}));"
        "sys.exit('pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
