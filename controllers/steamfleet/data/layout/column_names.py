"""The unit that a column's header states."""

import math
import re
from typing import NamedTuple

import numpy as np

from steamfleet.data.formats.cells import plain
from steamfleet.data.formats.source import Cell
from steamfleet.errors import InputError
from steamfleet.units import conversion, kind_of, sold_by

_BRACKETS = re.compile(r"\[([^\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^}]*)\}")
# A factor in front of a unit, as in "x1000 lb/h": the unit alone would be wrong.
_FACTOR = re.compile(
    r"(?<![a-z\d.-])(?:x? ?1[,.]?000s?|x ?10+|10\^?[36]|1e\d|thousands?|'000s?)(?!\d)"
    r"|(?<![a-z\d])(?:(?:k|m|mm|kilo)[ _-](?:lbs?|pph|scfh?|btu)|short[ _-]t)"
)


_THOUSAND = re.compile(r"(?<=[\[(])\s*1,?000 ?(?=lbs?\b|pph|scf)|^1,?000 ?(?=lbs?\b)", re.I)
_AMOUNTS = {"mass_flow": "mass", "power": "energy", "normal_volume_flow": "normal_volume"}
_BASIS = re.compile(r"[ ,_]*(?<![a-z])(?:hhv|lhv|gcv|ncv|gross|net|hs|hi|ho|hu|pcs|pci)$", re.I)
_SOLD_BY = re.compile(
    r"[ _,]((?:m3|l|gal|ft3|mcf|ccf)(?:(?:/|_|_per_)(?:s|min|h|hr|d))?|gph|gpm|cfh|lph|m3h)$", re.I
)
_SHORTHAND = {"gph": "gal/h", "gpm": "gal/min", "lph": "l/h", "m3h": "m3/h"}


class Measure(NamedTuple):
    """A meter's unit: `size` of a `kind` of amount in SI, per `per_time` seconds unless that is 0.

    The kind is "mass", "energy", "normal_volume", "volume" or "other".
    """

    unit: str
    kind: str
    size: float
    per_time: float

    @property
    def scale(self) -> float:
        """One of the unit, in SI."""
        return self.size / (self.per_time or 1.0)

    def equals(self, other: "Measure") -> bool:
        """Whether two spellings mean one unit."""
        alike = (self.kind, bool(self.per_time)) == (other.kind, bool(other.per_time))
        return alike and math.isclose(self.scale, other.scale)


def bare_name(label: str) -> str:
    """A header without what it has in brackets, in lower case."""
    return " ".join(_BRACKETS.sub(" ", plain(label)).casefold().split())


def is_unit(label: str) -> bool:
    """Whether a header cell holds nothing but a unit."""
    return kind_of(label) is not None


def stated_unit(label: str) -> str | None:
    """The unit in `Steam [t/h]`, `Steam, t/h`, `steam_kg_s` or `kW`."""
    label = _THOUSAND.sub("k", plain(label)[:200])
    if _FACTOR.search(label.lower()):
        return None
    unit = _find(label)
    gauge = unit and "gauge" in label.lower() and kind_of(unit + "g") == "pressure"
    return f"{unit}g" if gauge else unit


def _find(label: str) -> str | None:
    inside = ["".join(groups) for groups in _BRACKETS.findall(label)]
    for text in (label, *reversed(inside)):
        if kind_of(text) not in (None, "fraction") or text == "%":
            if text == "g" and (outside := _find(bare_name(label)) if text != label else None):
                return outside + "g"
            return text.strip("[]") if text == label else text
    words = [w for w in re.split(r"[\s_,:;]+", bare_name(label)) if w not in ("", "per", "/")]
    for length in (3, 2, 1):
        for start in range(len(words) - length, -1, -1):
            part = words[start : start + length]
            if length == 1 and start < len(words) - 1 and "/" not in part[0]:
                continue
            for text in ("/".join(part), "".join(part), part[0].partition("/")[2] * (length == 1)):
                kind = kind_of(text)
                joined = length > 1 and "/" not in text and kind != "pressure"
                # A lone letter is more often a name ("Boiler W") than a unit.
                letter = len(text) == 1 and text not in "shdt%"
                if kind and not joined and not letter:
                    return text
    return None


def same_unit(first: str, second: str) -> bool:
    """Whether two spellings mean one unit."""
    kind = kind_of(first)
    if kind is None or kind != kind_of(second):
        return False
    return all(map(math.isclose, conversion(first, kind), conversion(second, kind)))


def check_later_headers(
    units: list[str], cells: list[Cell], lines: np.ndarray, timed: np.ndarray
) -> None:
    """Exports joined end to end must not change their unit on the way."""
    untimed = np.ones(len(cells), bool)
    untimed[timed] = False
    for row in np.flatnonzero(untimed[: timed.max()]) if units else ():
        unit = stated_unit(str(cells[row]))
        if unit and kind_of(unit) not in ("time", "fraction") and not same_unit(unit, units[0]):
            raise InputError(
                f"Line {lines[row]} changes the unit from {units[0]} to {unit}.\n"
                "Convert the file to one unit, or split it."
            )


def measure_of(unit: str) -> Measure | None:
    """A unit of steam or fuel, which may be one of those that fuel is sold by."""
    unit = _BASIS.sub("", plain(unit))
    if (kind := kind_of(unit)) in _AMOUNTS:
        return Measure(unit, _AMOUNTS[kind], conversion(unit, kind)[0], 1.0)
    amount, *per = re.split("_per_|[/_]", _SHORTHAND.get(unit.lower(), unit), maxsplit=1)
    try:
        return Measure(unit, *sold_by(amount), conversion(per[0], "time")[0] if per else 0.0)
    except InputError:
        return Measure(unit, "other", 1.0, 0.0) if kind else None


def stated_measure(label: str) -> Measure | None:
    """The unit of a meter that a header or a tag states."""
    label = _THOUSAND.sub("k", plain(label)[:200])
    if _FACTOR.search(label.lower()):
        return None
    inside = ["".join(groups) for groups in reversed(_BRACKETS.findall(label))]
    label = _BASIS.sub("", label)
    written = [*inside, *_SOLD_BY.findall(label), label * ("/" in label), stated_unit(label) or ""]
    found = next(filter(None, map(measure_of, written)), None)
    # In "Steam D" and "Gas (1)" the end is a boiler's name, and FT3 is a flow transmitter.
    named = found and found.unit not in inside and found.unit in ("FT3", "M3")
    return None if named or (found and re.fullmatch("[a-km-su-zA-VX-Z1-]", found.unit)) else found


def without_unit(label: str) -> str:
    """A header or a tag as written, up to its unit."""

    def outside(match: re.Match[str]) -> str:
        measure = stated_measure(match[0])
        return "" if measure or _FACTOR.search(match[0].lower()) else match[0]

    bare = _BRACKETS.sub(outside, label).strip()
    if bare == label.strip() and (measure := stated_measure(label)):
        parts = (re.escape(part) for part in re.split(r"[/_\s]+", measure.unit))
        pattern = r"(?<![^\W_])" + r"(?:[\W_]|per)*".join(parts) + r"(?![^\W_])"
        for match in list(re.finditer(pattern, bare, re.IGNORECASE))[-1:]:
            bare = bare[: match.start()] + bare[match.end() :]
    return bare.strip(" _,;:")
