"""What the files of SMARD, ENTSO-E, Nord Pool and Energinet take for granted, and do not say."""

import re
from collections.abc import Sequence
from typing import NamedTuple

CENTRAL_EUROPE = "Europe/Berlin"


class Customs(NamedTuple):
    """The zone of a file's local times, the order of its dates, and the unit of a bare price."""

    zone: str | None = None
    date_order: str | None = None
    per: str = ""


# Each pattern is looked for in the titles and headers, in lower case.
_PUBLISHERS = (
    # Energinet
    (r"\b(?:hour|time|minutes\d+)[ _]?dk\b", Customs(per="MWh")),
    (r"\b(?:spot|dayahead)price(?:dkk|eur)\b", Customs(per="MWh")),
    # ENTSO-E
    (r"\bmtu \(", Customs(date_order="dmy")),
    # Nord Pool's data portal, and its older yearly tables
    (r"\bdelivery (?:start|period)\b", Customs(date_order="dmy", per="MWh")),
    (r"\belspot prices\b", Customs(CENTRAL_EUROPE, "dmy")),
    # SMARD
    (
        r"originalauflösungen|berechnete auflösungen|(?:original|calculated) resolutions"
        r"|(?:deutschland/luxemburg|germany/luxembourg) ?\[",
        Customs(CENTRAL_EUROPE),
    ),
)
# Markets write CET all the year round, and mean the local time.
_ZONE_WORDS = (
    (r"\b(?:hour|time|minutes\d+)[ _]?dk\b", "Europe/Copenhagen"),
    (r"(?<![a-z])(?:ces?t|mes?z)(?![a-z])", CENTRAL_EUROPE),
    (r"(?<![a-z])ees?t(?![a-z])", "Europe/Helsinki"),
    (r"(?<![a-z])wet(?![a-z])|gmt/bst", "Europe/London"),
)
_UTC = re.compile(r"(?:utc|gmt)(?![a-z/])(?: ?(?P<hours>[-+] ?\d\d?)(?::?(?P<minutes>\d\d))?)?")

# SMARD names a column by its country. These are the codes that the markets have for them.
_BIDDING_ZONES = {
    "DE-LU": ("deutschland/luxemburg", "germany/luxembourg"),
    "AT": ("österreich", "austria"),
    "BE": ("belgien", "belgium"),
    "CH": ("schweiz", "switzerland"),
    "CZ": ("tschechien", "czech republic"),
    "DK1": ("dänemark 1", "denmark 1"),
    "DK2": ("dänemark 2", "denmark 2"),
    "FR": ("frankreich", "france"),
    "HU": ("ungarn", "hungary"),
    "IT-North": ("italien (nord)", "northern italy"),
    "NL": ("niederlande", "netherlands"),
    "NO2": ("norwegen 2", "norway 2"),
    "PL": ("polen", "poland"),
    "SE4": ("schweden 4", "sweden 4"),
    "SI": ("slowenien", "slovenia"),
}


def customs_of(headers: Sequence[str], time_headers: Sequence[str]) -> Customs:
    """From a file's titles and headers, and from the headers of its columns of times."""
    text, of_times = "\n".join(headers).lower(), "\n".join(time_headers).lower()
    found = [Customs(zone) for words, zone in _ZONE_WORDS if re.search(words, of_times)]
    found += [customs for words, customs in _PUBLISHERS if re.search(words, text)]
    return Customs(
        next((x.zone for x in found if x.zone), None),
        next((x.date_order for x in found if x.date_order), None),
        next((x.per for x in found if x.per), ""),
    )


def fixed_offset(header: str) -> float | None:
    """The seconds by which a column headed "HourUTC" or "Time (UTC+1)" is ahead of UTC.

    None if the header names no such clock, or a local one beside it, as in "CET (UTC+1)".
    """
    text = header.lower()
    match = _UTC.search(text)
    if match is None or any(re.search(words, text) for words, _ in _ZONE_WORDS):
        return None
    hours = (match["hours"] or "+0").replace(" ", "")
    size = 3600.0 * abs(int(hours)) + 60.0 * int(match["minutes"] or 0)
    return -size if hours.startswith("-") else size


def zone_code(country: str) -> str | None:
    """The bidding zone that one of SMARD's columns is named after."""
    name = country.strip().lower()
    return next((code for code, names in _BIDDING_ZONES.items() if name in names), None)
