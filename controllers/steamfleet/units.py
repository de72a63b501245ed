"""Units as engineers write them, and their conversion to SI. Standard library only.

Case, spaces and superscripts are ignored, so `MW` and `MPa` are always mega. A pressure is absolute
unless its unit says gauge. Normal volume is at 0 °C and 101,325 Pa. Gas in Sm3 is at 15 °C, and in
cubic feet at 60 °F, unless the unit states a temperature, as in `m3/h at 20 °C`.
"""

import math
import re
import unicodedata
from functools import lru_cache
from numbers import Real
from typing import Literal

from steamfleet.errors import InputError

ATMOSPHERE = 101_325.0
_POUND = 0.45359237
_PSI = _POUND * 9.80665 / 0.0254**2
_BTU = 1055.05585262
_CUBIC_FOOT = 0.3048**3
_STANDARD_CUBIC_FOOT = _CUBIC_FOOT * 273.15 / ((60 + 459.67) / 1.8)


def _table(*rows: tuple[str, float]) -> dict[str, float]:
    return {name: scale for names, scale in rows for name in names.split()}


_TIME = _table(
    ("ms msec millisecond milliseconds", 1e-3),
    ("s sec secs second seconds", 1.0),
    ("min mins minute minutes", 60.0),
    ("h hr hrs hour hours", 3600.0),
    ("d day days", 86_400.0),
    ("w wk week weeks", 604_800.0),
)
# "ton" (short or metric) and "Mlb" (a thousand or a million) are left out: both have two meanings.
_MASS = _table(
    ("g", 1e-3),
    ("kg", 1.0),
    ("t te tonne tonnes", 1e3),
    ("lb lbs lbm", _POUND),
    ("klb klbs klbm", 1e3 * _POUND),
)
_ENERGY = _table(
    ("j", 1.0),
    ("kj", 1e3),
    ("mj", 1e6),
    ("gj", 1e9),
    ("wh", 3.6e3),
    ("kwh", 3.6e6),
    ("mwh", 3.6e9),
    ("kcal", 4186.8),
    ("btu", _BTU),
    ("kbtu", 1e3 * _BTU),
    ("therm therms", 1e5 * _BTU),
    ("mmbtu dth dekatherm dekatherms", 1e6 * _BTU),
)
_NORMAL_VOLUME = _table(
    ("nm3 m3n ncm m3i.n.", 1.0),
    ("knm3", 1e3),
    ("sm3 scm stm3 stdm3 smc", 273.15 / 288.15),
    ("ksm3 kscm", 1e3 * 273.15 / 288.15),
    ("scf sft3 ft3 cuft", _STANDARD_CUBIC_FOOT),
    ("ccf hcf hscf", 100 * _STANDARD_CUBIC_FOOT),
    ("kscf mscf kcf mcf", 1e3 * _STANDARD_CUBIC_FOOT),
    ("mmscf mmcf", 1e6 * _STANDARD_CUBIC_FOOT),
)
_VOLUME = _table(("m3", 1.0), ("l dm3 litre litres liter liters", 1e-3), ("ft3", _CUBIC_FOOT))
_GALLON = 231 * 0.0254**3
_SOLD_BY = {
    "mass": _MASS,
    "energy": _ENERGY,
    "normal_volume": _NORMAL_VOLUME | {"cf": _STANDARD_CUBIC_FOOT},
    "volume": _VOLUME | _table(("gal gallon usgal", _GALLON), ("impgal ukgal", 4.54609e-3)),
}
_POWER = _table(("w wth", 1.0), ("kw kwt kwth", 1e3), ("mw mwt mwth", 1e6))
_PRESSURE = _table(
    ("pa n/m2", 1.0),
    ("hpa mbar", 1e2),
    ("kpa", 1e3),
    ("mpa", 1e6),
    ("bar", 1e5),
    ("psi", _PSI),
    ("atm", ATMOSPHERE),
    ("kg/cm2 kgf/cm2", 98_066.5),
)
_DEGREE = _table(("k kelvin degk c degc celsius", 1.0), ("f degf fahrenheit", 1 / 1.8))
_DEGREE_ZERO = _table(("c degc celsius", 273.15), ("f degf fahrenheit", 459.67 / 1.8))
_SHORTHAND = {
    "tph": "t/h",
    "tpd": "t/d",
    "kgph": "kg/h",
    "kgh": "kg/h",
    "pph": "lb/h",
    "kpph": "klb/h",
    "cfh": "scf/h",
    "cfm": "scf/min",
    "cfd": "scf/d",
} | {
    volume + letter: f"{volume}/{time}"
    for volume in "scf kscf mscf mmscf ccf kcf mcf mmcf nm3 sm3 ncm scm".split()  # noqa: SIM905
    for letter, time in (("m", "min"), ("h", "h"), ("d", "d"))
}
_AT_TEMPERATURE = re.compile(
    r"[ns]?(?P<volume>m3|cf|ft3)(?P<per>/?(?!at)[a-z]+?)?(?:@|at|,)?"
    r"(?P<degrees>\d\d?(?:\.\d+)?)(?:deg)?(?P<scale>[cf])(?P<per_after>/[a-z]+)?"
)

# For each kind: the tables that may stand on either side of the slashes, and the units to suggest.
_KINDS: dict[str, tuple[list[list[dict[str, float]]], str]] = {
    "mass_flow": ([[_MASS, _TIME]], "kg/s, kg/min, kg/h, t/h, t/d, lb/h, klb/h"),
    "mass": ([[_MASS]], "kg, t, lb, klb"),
    "pressure": ([], "Pa, kPa, MPa, bar, bara, barg, psi, psia, psig"),
    "power": ([[_POWER], [_ENERGY, _TIME]], "W, kW, MW, GJ/h, MMBtu/h"),
    "time": ([[_TIME]], "ms, s, min, h, d, w"),
    "temperature": ([[_DEGREE]], "K, degC, degF"),
    "temperature_rate": ([[_DEGREE, _TIME]], "K/s, K/min, K/h, degF/h"),
    "energy": ([[_ENERGY]], "J, kJ, MJ, GJ, kWh, MWh, MMBtu"),
    "specific_energy": ([[_ENERGY, _MASS]], "J/kg, kJ/kg, MJ/kg, kWh/kg, Btu/lb"),
    "emission_factor": ([[_MASS, _ENERGY]], "g/kWh, kg/kWh, kg/MWh, t/MWh, lb/MWh"),
    "volume": ([[_VOLUME]], "m3, l, ft3"),
    "normal_volume": ([[_NORMAL_VOLUME]], "Nm3, Sm3, scf"),
    "normal_volume_flow": ([[_NORMAL_VOLUME, _TIME]], "Nm3/s, Nm3/h, Sm3/h, scfh"),
    "density": ([[_MASS, _VOLUME], [_MASS, _NORMAL_VOLUME]], "kg/m3, kg/Nm3, lb/scf"),
    "ramp": ([[_MASS, _TIME, _TIME]], "kg/s2, kg/s/min, t/h/min"),
    "fraction": ([[{"1": 1.0, "-": 1.0, "%": 0.01, "percent": 0.01}]], "1, %"),
}
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"\s*({NUMBER})\s*(.*?)\s*", re.DOTALL)


@lru_cache(maxsize=1024)
def _canonical(unit: str) -> str:
    """One spelling for all: `kg.s-1` gives `kg/s`, and `kg/s²` gives `kg/s/s`."""
    text = unicodedata.normalize("NFKC", unit.replace("º", "°")).lower().strip()
    text = re.sub("[⁄∕]|[ _]per[ _]", "/", text.replace("−", "-").replace("°", "deg"))
    text = re.sub(r"\^|\*\*", "", text)
    text = re.sub(r"[.·⋅* ]+([a-z]+)-([123])", r"/\1\2", text)
    text = re.sub(r"(?<=/)\(([a-z]+)[.·⋅* ]([a-z]+)\)", r"\1/\2", text)
    top, *below = re.sub(r"[\s()\[\]_]", "", text).split("/")
    parts = ["scf" if top == "cf" and below else _SHORTHAND.get(top, top)]
    for part in below:
        if part[:-1] in _TIME and part[-1] in "12":
            parts += [part[:-1]] * int(part[-1])
        else:
            parts.append(part.removesuffix("1"))
    return "/".join(parts)


def _pressure(text: str) -> tuple[float, float] | None:
    for suffix in ("", "a", "abs", "absolute", "g", "gauge", "ü"):
        if text.endswith(suffix) and (name := text.removesuffix(suffix)) in _PRESSURE:
            return _PRESSURE[name], ATMOSPHERE if suffix in ("g", "gauge", "ü") else 0.0
    return None


def _at_temperature(text: str) -> tuple[str, float] | None:
    """The kind and the SI size of a unit of gas that states its reference temperature."""
    match = _AT_TEMPERATURE.fullmatch(text)
    if match is None:
        return None
    kelvin = _DEGREE[match["scale"]] * float(match["degrees"]) + _DEGREE_ZERO[match["scale"]]
    size = (1.0 if match["volume"] == "m3" else _CUBIC_FOOT) * 273.15 / kelvin
    per = (match["per"] or match["per_after"] or "").lstrip("/")
    if not per:
        return "normal_volume", size
    return ("normal_volume_flow", size / _TIME[per]) if per in _TIME else None


@lru_cache(maxsize=1024)
def _lookup(text: str, kind: str) -> tuple[float, float] | None:
    if kind == "pressure":
        return _pressure(text)
    if gas := _at_temperature(text):
        return (gas[1], 0.0) if gas[0] == kind else None
    parts = text.split("/")
    for tables in _KINDS[kind][0]:
        pairs = list(zip(parts, tables, strict=False))
        if len(parts) == len(tables) and all(part in table for part, table in pairs):
            top, *below = (table[part] for part, table in pairs)
            offset = _DEGREE_ZERO.get(text, 0.0) if kind == "temperature" else 0.0
            return top / math.prod(below), offset
    return None


def known_units(kind: str) -> str:
    """The usual units of a kind, for a message."""
    return _KINDS[kind][1]


def conversion(unit: str, kind: str) -> tuple[float, float]:
    """(scale, offset) such that SI = scale * value + offset."""
    found = _lookup(_canonical(unit), kind)
    if found is None:
        raise InputError(
            f"{unit!r} is not a unit of {kind.replace('_', ' ')}. Use one of: {known_units(kind)}."
        )
    return found


def kind_of(unit: str) -> str | None:
    """The kind of quantity that a unit measures, or None. `W` is the watt and `w` the week."""
    if unit.strip() == "w":
        return "time"
    text = _canonical(unit)
    return next((kind for kind in _KINDS if _lookup(text, kind)), None)


def sold_by(unit: str) -> tuple[str, float]:
    """The kind of the unit that a price is per, and its size in SI units."""
    text = _canonical(unit)
    for kind, table in _SOLD_BY.items():
        if text in table:
            return kind, table[text]
    if (gas := _at_temperature(text)) and gas[0] == "normal_volume":
        return gas
    raise InputError(
        f"A price cannot be per {unit!r}. Use one of: MWh, kWh, GJ, MMBtu, therm, Nm3, Sm3, Mcf, "
        "kg, t, klb, l, gal."
    )


def in_btu(unit: str) -> bool:
    """Whether a unit of heat or power is the Btu or a multiple of it, such as the therm."""
    return re.search("btu|therm|dth", _canonical(unit)) is not None


def customary_basis(unit: str) -> Literal["lower", "higher"]:
    """The heating value that fuel in this unit is on, unless the user says otherwise.

    Btu and therms go with the higher heating value, and all other units with the lower.
    """
    return "higher" if in_btu(unit) else "lower"


def quantity(value: float | str, kind: str) -> float:
    """A value in SI units. A bare number is SI; a string may carry its unit, as in "4.5 t/h"."""
    if isinstance(value, str) and (match := _QUANTITY.fullmatch(value.replace("−", "-"))):
        number, unit = match.groups()
        if unit.startswith(","):
            raise InputError(f"{value!r}: write the number with a decimal point and no commas.")
        scale, offset = conversion(unit, kind) if unit else (1.0, 0.0)
        result = scale * float(number) + offset
    elif isinstance(value, Real) and not isinstance(value, bool):
        try:
            result = float(value)
        except OverflowError:
            result = math.inf
    else:
        raise InputError(
            f"{value!r} is not a {kind.replace('_', ' ')}. Give a number in SI units, or a number "
            f"followed by one of: {known_units(kind)}."
        )
    if not math.isfinite(result):
        raise InputError(f"{value!r} is not a finite number.")
    return result
