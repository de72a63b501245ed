"""The unit that a column's header states."""

import re

from steamfleet.data.cells import plain
from steamfleet.units import kind_of

_BRACKETS = re.compile(r"\[([^\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^}]*)\}")
# A factor in front of a unit, as in "x1000 lb/h": the unit alone would be wrong.
_FACTOR = re.compile(
    r"(?<![a-z\d.-])(?:x? ?1[,.]?000s?|x ?10+|10\^?[36]|1e\d|thousands?|'000s?)(?!\d)"
    r"|(?<![a-z\d])(?:(?:k|m|mm|kilo)[ _-](?:lbs?|pph|scfh?|btu)|short[ _-]t)"
)


def bare_name(label: str) -> str:
    """A header without what it has in brackets, in lower case."""
    return " ".join(_BRACKETS.sub(" ", plain(label)).casefold().split())


def is_unit(label: str) -> bool:
    """Whether a header cell holds nothing but a unit."""
    return kind_of(label) is not None


def stated_unit(label: str) -> str | None:
    """The unit in `Steam [t/h]`, `Steam, t/h`, `steam_kg_s` or `kW`."""
    label = plain(label)[:200]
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
