"""What the name of a column or tag says: steam or fuel, and of which boiler."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from steamfleet.data.layout.column_names import stated_measure, without_unit

_FUELS = {
    "natural gas": "gas ng natgas erdgas gaz aardgas metano methane газ 가스 燃气 天然气 ガス",
    "lpg": "lpg propane flüssiggas",
    "light oil": "oil lfo diesel öl oel heizöl fioul gasolio gasoil olie",
    "heavy oil": "hfo mazut schweröl",
    "hydrogen": "hydrogen wasserstoff",
    "biogas": "biogas biogaz lfg klärgas faulgas deponiegas",
    "coal": "coal kohle steinkohle charbon carbone carbón уголь",
    "wood": "wood woodchip woodchips bark biomass holz hackschnitzel biomasse bois legna madera",
}
_BEFORE_BIOGAS = ("bio", "digester", "landfill", "sewage", "sludge")
"""Before the word "gas", these make it biogas."""
_AFTER_SOLID = ("chip", "chips", "pellet", "pellets", "waste", "feed", "feeder")
"""After "wood" or "coal", these say no more."""
_UNLISTED_FUEL = re.compile(
    r"(?<![a-z])(?:(?:blast[ _-]?furnace|coke[ _-]?oven|refinery|producer|syn|off|tail|waste|mine"
    r"|town|wood|coal)[ _-]?gas|bfg|cog|rfg|liquor|lignite|peat|bagasse|coke|tallow)(?![a-z])"
)
_INSTRUMENTS = ("ft", "fi", "fit", "fq", "fqi")
_VOCABULARY = {
    "steam": "steam stm sload dampf vapeur vapor vapore stoom пар пара 증기 蒸汽 蒸気",
    "fuel": "fuel brennstoff combustible combustibile brandstof топливо 연료 燃料 "
    + " ".join(_FUELS.values()),
    "heat": "heat energy",
    "boiler": "boiler blr unit kessel chaudière chaudiere caldaia caldera ketel котел котёл 보일러 "
    "锅炉 ボイラー ボイラ",
    "filler": "flow flw rate mass massflow meter pv value val avg average mean actual input output "
    "in out consumption consumed use used usage burned fired production produced generated load "
    "outlet inlet burner supply saturated "
    "natural light heavy total tot totaliser totalizer counter count cumulative volume vol hhv lhv "
    "gross net no nr number of de du di del the to from menge verbrauch zähler "
    "durchfluss strom leistung wert débit debit portata caudal consumo расход 유량 流量 量 号 "
    + " ".join(_INSTRUMENTS),
    "plant": "header hdr site plant house common sum all overall export station demand gesamt "
    "summe totale boilers combined facility campus sendout 总",
    "other": "temp temperature temperatur pressure press pres druck pression water wasser feed "
    "feedwater fw speisewasser condensate blowdown flue stack exhaust abgas air luft valve "
    "position sp setpoint level price cost efficiency eff status state quality hours runtime "
    "oxygen nox co forecast max min vent atomizing atomising calorific heating density percent "
    "turbine deaerator dryer kiln process engine fan pump makeup sootblower",
}
_KINDS = {word: kind for kind, words in _VOCABULARY.items() for word in words.split()}
_FUEL_OF = {word: fuel for fuel, words in _FUELS.items() for word in words.split()}
_UNSPACED = "|".join(sorted((w for w in _KINDS if w >= "\u3040"), key=len, reverse=True))
_TOKEN = re.compile(rf"{_UNSPACED}|\d+|(?:(?!{_UNSPACED})[^\W\d_])+")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_PARTS = "|".join(sorted((w for w in _KINDS if len(w) > 2), key=len, reverse=True))
_COMPOUND = re.compile(f"({_PARTS})({_PARTS})({_PARTS})?")
_EDGES = " _-.,:;/\\|"


@dataclass(frozen=True)
class Meaning:
    """`role` is "steam", "fuel" or empty; `worded` if a word says so, and not just the unit.

    `identity` is what is left to tell one boiler from another, and `numbered` what follows the
    word "boiler". `boiler` is the name without its quantity, and `bare` without its unit.
    `whole_plant` marks a meter of several boilers, and `only_plant` a name that says no more.
    `unlisted_fuel` holds the words for a fuel that has no figures here, and `fuel` is then None.
    """

    role: str
    worded: bool
    identity: tuple[str, ...]
    numbered: str
    whole_plant: bool
    only_plant: bool
    fuel: str | None
    boiler: str
    bare: str
    unlisted_fuel: str


def _words(text: str) -> list[tuple[str, int, int]]:
    """The words and numbers in a name, each with its place. "SteamFlow" is two words."""
    found = []
    for match in _TOKEN.finditer(text):
        start = match.start()
        for part in _CAMEL.split(match[0]):
            compound = part.lower() not in _KINDS and _COMPOUND.fullmatch(part.lower())
            for word in filter(None, compound.groups()) if compound else [part]:
                plain = (word.lstrip("0") or "0") if word.isdecimal() else word.lower()
                found.append((plain, start, start + len(word)))
                start += len(word)
    return found


def meaning(labels: Sequence[str]) -> Meaning:
    """The meaning of a name, which is the first label that is more than a unit."""
    return _meaning(tuple(labels))


@lru_cache(maxsize=4096)
def _meaning(labels: tuple[str, ...]) -> Meaning:
    bare = next(filter(None, (without_unit(label[:300]) for label in labels)), "")
    found = _words(bare)
    words = [word for word, _, _ in found]
    kinds = [_KINDS.get(word, "") for word in words]
    for i, word in enumerate(words[:-1]):
        if word in ("b", "k") and words[i + 1].isdecimal():
            kinds[i] = "boiler"
        if word in _BEFORE_BIOGAS and words[i + 1] == "gas":
            words[i], words[i + 1], kinds[i] = "", "biogas", "filler"
        if _FUEL_OF.get(word) in ("wood", "coal") and words[i + 1] in _AFTER_SOLID:
            kinds[i + 1] = "filler"
        if bare[found[i][1] :].lower().startswith(("water tube", "water-tube", "sum(")):
            kinds[i] = ""
    # In "Gas boiler 1 steam" and "High pressure boiler steam", only the last word is the quantity.
    topics = [i for i, kind in enumerate(kinds) if kind in ("steam", "fuel", "heat", "other")]
    for i in topics:
        later = any(j > i and kinds[j] != "other" for j in topics)
        if later and _KINDS.get("".join(words[i + 1 : i + 2])) == "boiler":
            kinds[i] = ""
    measure = next((m.kind for label in labels if (m := stated_measure(label))), "")
    role, worded = _role(kinds, words, measure)
    after = [
        word
        for i, word in enumerate(words)
        if not kinds[i]
        and (word.isdecimal() or len(word) == 1)
        and [k for k in kinds[:i] if k != "filler"][-1:] == ["boiler"]
    ]
    for i, word in enumerate(words[:-1] if after else ()):
        if word in _INSTRUMENTS and words[i + 1].isdecimal():
            kinds[i + 1] = "filler"
    identity = tuple(w for w, kind in zip(words, kinds, strict=True) if kind in ("", "plant"))
    total = "total" in words and "boiler" not in kinds and not any(map(str.isdecimal, words))
    only_plant = "" not in kinds and ("plant" in kinds or total)
    unlisted = _UNLISTED_FUEL.search(_CAMEL.sub(" ", bare).lower())
    return Meaning(
        role,
        worded,
        identity,
        "".join(after[:1]),
        only_plant or ("plant" in kinds and not after) or bool(re.search(r"\d ?[+&] ?\w?\d", bare)),
        only_plant,
        None if unlisted else _fuel(words),
        _boiler_name(bare, found, kinds),
        bare,
        unlisted[0] if unlisted else "",
    )


def _fuel(words: list[str]) -> str | None:
    """The last fuel that is named: "Gas boiler oil" is oil, and "Wood boiler fuel" is wood."""
    fuel = next((_FUEL_OF[word] for word in reversed(words) if word in _FUEL_OF), None)
    return "heavy oil" if fuel == "light oil" and "heavy" in words else fuel


def _role(kinds: list[str], words: list[str], measure: str) -> tuple[str, bool]:
    if "other" in kinds or measure == "other":
        return "", False
    said = [kind for kind in kinds if kind in ("steam", "fuel")]
    if said:
        return ("fuel" if "fuel" in said and "volume" in measure else said[-1]), True
    if "heat" in kinds or "input" in words:
        return ("steam" if {"output", "out"} & set(words) else "fuel"), True
    if "output" in words and measure == "mass":
        return "steam", True
    return {"": "", "mass": "steam"}.get(measure, "fuel"), False


def _boiler_name(bare: str, found: list[tuple[str, int, int]], kinds: list[str]) -> str:
    """The stretch between the words of the quantity that names the boiler."""
    own = [i for i, kind in enumerate(kinds) if kind in ("", "boiler", "plant")]
    if not own:
        return ""
    start = found[own[0] - 1][2] if own[0] else 0
    end = found[own[-1] + 1][1] if own[-1] + 1 < len(found) else len(bare)
    inner = [found[i] for i in range(own[0], own[-1]) if kinds[i] in ("steam", "fuel", "heat")]
    for _, left, right in reversed(inner):
        rest = bare[right:].lstrip(_EDGES)
        bare, end = bare[:left] + rest, end - (len(bare) - left - len(rest))
    return bare[start:end].strip(_EDGES)
