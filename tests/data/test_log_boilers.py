"""The boilers of a log: their fuels, their shared meters, and when they are there."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from plant_logs import COLUMNS, HEAT, START, STEAM, TIMES, renamed, wide
from steamfleet.building.tariffs import FuelAsSold, price_per_kg
from steamfleet.common.fuels import FUELS
from steamfleet.errors import InputError

STEAMS = {"B1 steam [kg/s]": STEAM[:, 0], "B2 steam [kg/s]": STEAM[:, 1]}


def with_fuel(name):
    return renamed("B1 steam [kg/s]", f"B1 {name}", "B2 steam [kg/s]", "B2 fuel [MW]")


@pytest.mark.parametrize(
    ("words", "fuel"),
    [
        ("wood fuel", "wood"), ("wood chips", "wood"), ("Kohle", "coal"), ("gas", "natural gas"),
        ("BioGas", "biogas"), ("biogas", "biogas"), ("digester gas", "biogas"),
        ("landfill_gas", "biogas"), ("heavy oil", "heavy oil"),
    ],
)  # fmt: skip
def test_a_columns_name_says_its_fuel(read_log, words, fuel):
    log = read_log(with_fuel(f"{words} [MW]"))
    assert (log.names, log.fuels) == (("B1", "B2"), (fuel, "natural gas"))
    assert log.fuel_assumed == (False, True)


@pytest.mark.parametrize("words", ["coke oven gas", "BlastFurnaceGas", "refinery gas"])
def test_another_gas_is_not_silently_natural_gas(read_log, words):
    log = read_log(with_fuel(f"{words} [MW]"))
    assert log.fuel_assumed[0]
    assert any("has no figures" in note for note in log.notes)
    with pytest.raises(InputError, match="--heating-value"):
        read_log(with_fuel(f"{words} [Nm3/h]"))


@pytest.mark.parametrize("fuel", [["b1=Wood", "coal"], {"B1": "wood", "B2": "coal"}])
def test_a_fuel_is_stated_per_boiler(read_log, fuel):
    log = read_log(with_fuel("fuel [kg/s]"), fuel=fuel)
    assert (log.fuels, log.fuel_assumed) == (("wood", "coal"), (False, False))
    assert log.heat[:, 0] == pytest.approx(HEAT[:, 0] * 15.6e6)


@pytest.mark.parametrize(
    ("fuel", "message"),
    [
        ("B9=wood", "no boiler 'b9'"), ("B1=straw", "Use one of"), (["wood", "coal"], "two fuels"),
        ("B1=wood", "cannot be metered in"),
    ],
)  # fmt: skip
def test_a_wrong_fuel_is_refused(read_log, fuel, message):
    with pytest.raises(InputError, match=message):
        read_log(with_fuel("fuel [m3/h]"), fuel=fuel)


def test_one_heating_value_does_not_convert_two_fuels(read_log):
    content = renamed("B1 steam [kg/s]", "B1 wood [t/h]", "B2 steam [kg/s]", "B2 gas [Nm3/h]")
    with pytest.raises(InputError, match="--heating-value is one value"):
        read_log(content, {"heating_value": "10 MJ/kg"})


def test_a_solid_is_sold_by_mass_or_heat():
    sold = FuelAsSold("B1", FUELS["wood"], 15.6e6, None, None)
    assert price_per_kg(sold, "36 €/MWh")[0] == pytest.approx(0.156)
    with pytest.raises(InputError, match="solid"):
        price_per_kg(sold, "1 €/l")


@pytest.mark.parametrize("name", ["Total gas", "Gas", "Boiler house gas", "B1+B2 gas"])
def test_one_fuel_meter_for_the_house(read_log, name):
    log = read_log(wide({**STEAMS, f"{name} [MW]": HEAT.sum(axis=1)}))
    (meter,) = log.shared_meters
    assert meter.boilers == log.names == ("B1", "B2")
    assert meter.heat == pytest.approx(1e6 * HEAT.sum(axis=1))
    assert log.steam == pytest.approx(STEAM)
    assert np.isnan(log.heat).all()


@pytest.mark.parametrize("pairs", [(), [("B1", "2", "4"), ("B2", "3", "4"), ("B3", "5", "6")]])
def test_a_fuel_meter_for_some_boilers(read_log, pairs):
    third = {"B3 steam [kg/s]": STEAM[::-1, 0], "B3 gas [MW]": HEAT[::-1, 0]}
    log = read_log(wide({**STEAMS, "B1+B2 gas [MW]": HEAT.sum(axis=1), **third}), pairs=pairs)
    assert [meter.boilers for meter in log.shared_meters] == [("B1", "B2")]
    assert log.heat[:, 2] == pytest.approx(1e6 * HEAT[::-1, 0])


def test_another_boilers_meter_is_not_the_houses(read_log):
    with pytest.raises(InputError, match="--pair"):
        read_log(wide({**STEAMS, "B3 gas [MW]": HEAT[:, 0]}))


def test_boilers_come_and_go(read_log):
    hours = np.arange(480)
    own = {"B1": hours < 200, "B2": hours >= 200, "B3": hours >= 5}
    columns = {
        f"{name} {what}": np.where(there, value, "")
        for name, there in own.items()
        for what, value in (("steam [kg/s]", "2"), ("gas [MW]", "5"))
    }
    log = read_log(wide(columns, [START + timedelta(hours=int(x)) for x in hours]))
    assert log.spans == ((0, 200), (200, 480), (0, 480))
    assert np.array_equal(log.steam[:, :2], 2 * log.exists[:, :2])
    assert np.isnan(log.steam[:5, 2]).all()


@pytest.mark.parametrize(
    ("first", "last", "rows"),
    [
        ("2025-02-01", None, slice(24, None)),
        (None, date(2025, 1, 31), slice(0, 24)),
        ("2025-01-31 02:30", datetime(2025, 2, 1, 12), slice(3, 36)),
    ],
)
def test_dates_cut_the_log(read_log, first, last, rows):
    log = read_log(wide(COLUMNS), first=first, last=last)
    assert log.origin == TIMES[rows][0]
    assert log.steam == pytest.approx(STEAM[rows])


@pytest.mark.parametrize(
    ("first", "message"), [("2026-01-01", "runs from 2025-01-31"), ("1/2/25", "Write a date")]
)
def test_wrong_dates_are_refused(read_log, first, message):
    with pytest.raises(InputError, match=message):
        read_log(wide(), first=first)
