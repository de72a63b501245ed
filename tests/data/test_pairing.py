"""Which meters are whose, and which are no boiler at all."""

import pytest

from plant_logs import (
    COLUMNS,
    FIRST,
    HEAT,
    HOURS,
    SECOND,
    STEAM,
    assert_is_the_plant,
    per_boiler,
    renamed,
    wide,
    zipped,
)
from steamfleet.errors import InputError


@pytest.mark.parametrize(
    ("steam", "fuel", "name"),
    [
        ("B#_steam_kg_s", "B#_fuel_MW", "B#"),
        ("Steam Boiler # (kg/s)", "Gas Boiler # (MW)", "Boiler #"),
        ("PLANT.BLR0#.SteamFlow.PV [kg/s]", "PLANT.BLR0#.GasFlow.PV [MW]", "PLANT.BLR0#"),
        ("Dampfmenge Kessel # [kg/s]", "Erdgasverbrauch K# [MW]", "Kessel #"),
        ("Gas boiler # steam [kg/s]", "Gas boiler # heat input [MW]", "Gas boiler #"),
        ("FT-1#0 Boiler # steam [kg/s]", "FT-1#5 Boiler # gas [MW]", "Boiler #"),
        ("#号锅炉蒸汽流量 [kg/s]", "#号锅炉燃气流量 [MW]", "#号锅炉"),
        ("=<b>#</b> steam [kg/s]", "=<b>#</b> gas [MW]", "=<b>#</b>"),
        ("North # [kg/s]", "North # [MW]", "North #"),
    ],
)
def test_columns_pair_by_name(read_log, steam, fuel, name):
    headers = [x.replace("#", n) for n in "12" for x in (steam, fuel)]
    log = read_log(renamed(*headers))
    assert_is_the_plant(log, tuple(name.replace("#", n) for n in "12"))
    assert log.pairing[1][1:] == tuple(headers[2:])


@pytest.mark.parametrize("total", ["Total", "Header", "Boiler house", "", "Main", "Brewery"])
def test_totals_and_other_columns_are_no_boilers(read_log, total):
    others = {
        f"{total} steam [kg/s]": STEAM.sum(axis=1),
        f"{total} gas [MW]": HEAT.sum(axis=1),
        "Boiler 1 steam pressure [barg]": STEAM[:, 0],
        "Boiler 1 feed water [t/h]": STEAM[:, 0],
        "Boiler 1 steam total [t]": STEAM[:, 0].cumsum(),
        "Boiler 2 flue gas flow [Nm3/h]": STEAM[:, 0],
        "Boiler 2 spray [t/h]": STEAM[:, 0],
        "Boiler 2 blower [kW]": STEAM[:, 0],
        "Turbine steam [t/h]": STEAM[:, 0],
        "Turbine output [MW]": STEAM[:, 0],
        "Boiler 2 gas valve [%]": STEAM[:, 0],
    }
    assert_is_the_plant(read_log(wide(others | COLUMNS)))


def test_a_boiler_may_carry_as_much_as_two_others(read_log):
    columns = {
        f"{name} {what}": size * STEAM[:, 0]
        for name, size in (("A", 2), ("B", 1), ("C", 1))
        for what in ("steam [t/h]", "gas [MW]")
    }
    assert read_log(wide(columns)).names == ("A", "B", "C")


def test_unclear_names_are_refused_and_can_be_paired(read_log):
    content = renamed("FT101 steam", "FT102 gas", "FT201 steam", "FT202 gas")
    with pytest.raises(InputError, match=r"Steam: 'FT101 steam', 'FT201 steam'(.|\n)*--pair"):
        read_log(content)
    pairs = [("East", "ft101 steam", "3"), ("West", "FT201 steam", "FT202 gas")]
    with pytest.raises(InputError, match="--steam-unit"):
        read_log(content, pairs=pairs)
    log = read_log(content, pairs=pairs, steam_unit="kg/s", fuel_unit="MW")
    assert_is_the_plant(log, ("East", "West"))
    for wrong, message in (
        (("A", "2", "FT9"), "no column or tag 'FT9'"),
        (("A", "2", "2"), "twice"),
    ):
        with pytest.raises(InputError, match=message):
            read_log(content, pairs=[wrong])


def test_a_boiler_named_main_is_a_boiler(read_log):
    names = [f"{x} {y}" for x in ("Main", "Spare") for y in ("steam [kg/s]", "gas [MW]")]
    assert_is_the_plant(read_log(renamed(*names)), ("Main", "Spare"))


def test_a_meter_that_may_be_the_header_is_refused(read_log):
    meter = {"Mill steam [kg/s]": 0.96 * STEAM.sum(axis=1), "Mill gas [MW]": HEAT.sum(axis=1)}
    with pytest.raises(InputError, match=r"'Mill' is close to the sum.*\n.*--pair"):
        read_log(wide(COLUMNS | meter))


@pytest.mark.parametrize(
    "name", ["B{n}_{month}.csv", "log B{n} 15min 2025{month}.csv", "B{n}/{month}.csv"]
)
def test_a_files_name_gives_the_boiler_and_not_the_month(read_log, name):
    files = {
        name.format(n=n + 1, month=month): per_boiler(n, rows).replace("Steam", "Steam outlet")
        for n in range(2)
        for month, rows in (("01", FIRST), ("02", SECOND))
    }
    assert_is_the_plant(read_log(zipped(files)), ("B1", "B2"))


def test_a_boiler_without_its_fuel_is_left_out(read_log):
    log = read_log(wide(COLUMNS | {"Boiler 2 gas [MW]": [""] * HOURS}))
    assert log.names == ("Boiler 1",)
    assert any("no fuel: 'Boiler 2'" in note for note in log.notes)


@pytest.mark.parametrize("name", ["=SUM(A1)", "Water tube", 'Old (spare) "x"'])
def test_a_boiler_may_have_any_name(read_log, name):
    names = [f"{x} {y}" for x in (name, "B2") for y in ("steam [kg/s]", "gas [MW]")]
    assert_is_the_plant(read_log(renamed(*names)), (name, "B2"))


def test_a_meter_of_two_boilers_is_no_boiler(read_log):
    both = {"Boiler 1+2 steam [kg/s]": STEAM.sum(axis=1), "Boiler 1+2 gas [MW]": HEAT.sum(axis=1)}
    assert_is_the_plant(read_log(wide(COLUMNS | both)))
