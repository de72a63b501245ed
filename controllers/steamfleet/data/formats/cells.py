"""What a single cell looks like: a number, a date, a time of day, or text."""

import re
import unicodedata

from steamfleet.data.formats.source import Cell

_MONTH_NAMES = (
    "january januar janvier janv enero ene gennaio gen januari jän",
    "february februar février févr febrero febbraio februari",
    "march märz mrz mär mars marzo maart mrt",
    "april avril avr abril abr aprile",
    "may mai mayo maggio mag mei",
    "june juni juin junio giugno giu",
    "july juli juillet juil julio luglio lug",
    "august août agosto ago augustus",
    "september sept septembre septiembre settembre set",
    "october oktober okt octobre octubre ottobre ott",
    "november novembre noviembre",
    "december dezember dez décembre déc diciembre dic dicembre",
)
MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in (names[:3], *names.split())
}
_HALVES = {
    "am": r"오전|上午|午前|凌晨|早上|π\.?μ\.?|a\. m\.?",
    "pm": r"오후|下午|午後|晚上|μ\.?μ\.?|p\. m\.?",
}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(?:st|nd|rd|th)\b")
_NUMBER = re.compile(r"[-+]?(?:\d[\d.,'’ ]*(?<=[\d.])|[.,]\d+)(?:[eE][-+]?\d+)?")
WITH_UNIT = re.compile(r"([-+]?\d[\d.,]{0,30}) ?((?![eE][-+\d])[A-Za-z°%]\S{0,12})")
_ZONE = (
    r"(?:(?:utc|gmt)? ?[-+] ?\d\d?(?::?\d\d)?|z|utc|gmt|(?!oct|okt|ott|sept|set|mrt)[a-z]{1,3}t)"
)
_CLOCK = re.compile(
    r"(?<![\d:])(?P<clock>\d+:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\b\.?)?"
    r"|(?<=\d )\d\d?(?:\.\d\d(?:\.\d\d)?$| ?[ap]m\b))"
    rf"(?: ?(?P<zone>{_ZONE})\b)?"
)
_COMPACT = re.compile(rf"((?:19|20)\d\d)(\d\d)(\d\d)(?:[t _]?(\d\d)(\d\d)(\d\d)?({_ZONE})?)?")
_DATE = re.compile(
    r"(\d{1,4}|[^\W\d]+)[-/.,年 ]*(?<!\d(?=\d))(\d{1,2}|[^\W\d]+)[-/.,月 ]*"
    r"(?<!\d(?=\d))(\d{1,4})[日.]?"
)


def plain(text: str) -> str:
    """Text with ordinary digits, spaces and minus signs, and no padding."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
        text = re.sub("[\u200b\u200e\u200f\ufeff]", "", text)
    return text.strip()


def as_text(cell: Cell) -> str:
    """A name or a number, as a label."""
    return plain(cell) if isinstance(cell, str) else f"{cell:.15g}"


def _western(text: str) -> str:
    """A stamp with colons in its time of day, and "am" or "pm" behind it."""
    text = re.sub(
        r"(\d\d?) ?[시時时点] ?(\d\d?) ?[분分](?: ?(\d\d?) ?[초秒])?",
        lambda match: ":".join(part.zfill(2) for part in match.groups("0")),
        text,
    )
    text = text.replace("년", "年").replace("월", "月").replace("일", "日")
    for half, words in _HALVES.items():
        clock = r"(\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?)"
        text = re.sub(rf"(?:{words}) ?{clock}|{clock} ?(?:{words})", rf" \1\2 {half}", text)
    return text.strip()


def split_stamp(text: str) -> tuple[str, str, str]:
    """The date, the time of day and the zone in a text. Any of them may be empty."""
    text = plain(text).lower()
    if not text.isascii() or ". m" in text:
        text = _western(text[:200])
    if "  " in text:
        text = " ".join(text.split())
    if len(text) > 80:
        return text, "", ""
    if match := _CLOCK.search(text):
        date = f"{text[: match.start()].removesuffix('t')} {text[match.end() :]}"
        return date.strip(" ,_-"), match["clock"], match["zone"] or ""
    if match := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second, zone = match.groups()
        clock = f"{hour}:{minute}:{second or '00'}" if hour else ""
        return f"{year}-{month}-{day}", clock, zone or ""
    return text, "", ""


def date_parts(date: str) -> tuple[str, ...] | None:
    """The three parts of a date from `split_stamp` as written, or None if it is no date."""
    match = _DATE.fullmatch(_WEEKDAY.sub("", date).strip(" ,.")) if len(date) <= 80 else None
    if match and all(part.isdecimal() or part in MONTHS for part in match.groups()):
        return match.groups()
    return None


def classify(cell: Cell) -> str:
    """One of "number", "date", "clock", "text" and "" (empty)."""
    if not isinstance(cell, str):
        return "number"
    text = plain(cell)
    if not text:
        return ""
    date, clock, _ = split_stamp(text)
    if clock and not date:
        return "clock"
    grouped = re.fullmatch(r"\d{1,3}(\D\d{3})+([.,]\d+)?", text)
    if not grouped and not text.isdecimal() and date_parts(date):
        return "date"
    return "number" if _NUMBER.fullmatch(text) else "text"
