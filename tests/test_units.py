import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import constants as c

from steamfleet.errors import InputError
from steamfleet.units import conversion, kind_of, quantity

SCF = c.foot**3 * c.zero_Celsius / c.convert_temperature(60, "F", "K")


@pytest.mark.parametrize(
    ("kind", "spellings", "scale", "offset"),
    [
        ("mass_flow", "kg/s|kg.s-1|kg s⁻¹|kg*s^-1|KG/SEC|kg per second", 1, 0),
        ("mass_flow", "t/h|T/HR|tph|tonnes/hour|t / h", 1 / 3.6, 0),
        ("mass_flow", "klb/h|klb/hr|KPPH", c.pound / 3.6, 0),
        ("mass_flow", "lb/h|lbs/hr|pph|lbm/h", c.pound / c.hour, 0),
        ("mass", "t|tonne", 1000, 0),
        ("pressure", "bar|bara|bar(a)|bar abs", c.bar, 0),
        ("pressure", "barg|bar(g)|Bar g|bar_g", c.bar, c.atm),
        ("pressure", "psig|PSI(G)", c.psi, c.atm),
        ("pressure", "MPa|mpa", 1e6, 0),
        ("pressure", "Pa|N/m2|N.m-2", 1, 0),
        ("time", "w|weeks", c.week, 0),
        ("power", "MW|MWth", 1e6, 0),
        ("power", "MMBtu/h", 1e6 * c.Btu / c.hour, 0),
        ("temperature", "degC|°C|℃|C", 1, c.zero_Celsius),
        ("temperature", "degF|°F", 1 / 1.8, c.convert_temperature(0, "F", "K")),
        ("temperature_rate", "K/min|°C/min", 1 / 60, 0),
        ("specific_energy", "MJ/kg|MJ.kg-1", 1e6, 0),
        ("specific_energy", "Btu/lb", 2326, 0),
        ("volume", "m3|m³|m^3", 1, 0),
        ("density", "kg/m3|kg.m-3|kg/Nm³", 1, 0),
        ("normal_volume_flow", "Nm³/h|nm3/hr|m3(n)/h", 1 / 3600, 0),
        ("normal_volume_flow", "scfh", SCF / 3600, 0),
        ("ramp", "kg/s2|kg.s-2|kg/s²|kg/s/s", 1, 0),
        ("ramp", "t/h/min|(t/h)/min|t/(h.min)|tph/min", 1 / 216, 0),
        ("fraction", "%", 0.01, 0),
    ],
)
def test_spellings_agree_with_scipy_constants(kind, spellings, scale, offset):
    for unit in spellings.split("|"):
        assert conversion(unit, kind) == pytest.approx((scale, offset), rel=1e-9), unit
        assert kind_of(unit) == kind


@pytest.mark.parametrize("unit", ["", "bar", "ton/h", "Mlb/h", "m3/h", "kg", "kg/s/"])
def test_foreign_and_ambiguous_units_are_refused_with_a_list(unit):
    with pytest.raises(InputError, match="kg/s, kg/min"):
        conversion(unit, "mass_flow")


def test_quantities():
    assert quantity("4.5 t/h", "mass_flow") == pytest.approx(1.25)
    assert quantity("90min", "time") == 5400
    assert quantity("7d", "time") == 604_800
    assert quantity("1e3", "time") == quantity(1000, "time") == 1000
    assert quantity("9 barg", "pressure") == 1_001_325


@pytest.mark.parametrize(
    "value", [True, float("nan"), float("inf"), "nan", "1e999", 10**400, "", "h", "4,5 h", None]
)
def test_what_is_no_quantity(value):
    with pytest.raises(InputError):
        quantity(value, "time")


@given(st.floats(-1e9, 1e9))
def test_any_number_keeps_its_value(number):
    assert quantity(f"{number!r} h", "time") == 3600 * number
