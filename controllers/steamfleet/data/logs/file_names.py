"""What a file's name says of the boiler or tag that it holds."""

import re
from pathlib import PurePath

from steamfleet.data.formats.cells import MONTHS
from steamfleet.data.layout.tag_names import meaning

_MONTH = "|".join(sorted(MONTHS, key=len, reverse=True))
_ENDING = re.compile(r"(?:\.(?:csv|tsv|txt|dat|log|mos|xls[xm]|parquet|zip|gz))+$", re.IGNORECASE)
_OF_THE_EXPORT = re.compile(
    rf"(?<![a-z])(?:{_MONTH}|q[1-4](?!\d)|hourly|daily|log|data|export)(?![a-z])"
    r"|(?<!\d)(?:19|20)\d\d(?:[-_.]?[01]\d(?:[-_.]?[0-3]\d)?)?(?!\d)"
    r"|(?<![a-z\d])\d+(?:s|min|h)(?![a-z])"
    r"|^logs\[\d+\]$",  # what a pandas object in a list is called
    re.IGNORECASE,
)
_MONTH_NUMBER = re.compile(r"[-_ ](?:0[1-9]|1[0-2])$")


def subject(file: str) -> str:
    """A file's name without its date, and its folder's where that names the boiler."""
    path = PurePath(file)
    stem, folder = (
        _OF_THE_EXPORT.sub("", _ENDING.sub("", name)).strip(" _-.")
        for name in (path.name, path.parent.name)
    )
    in_folder = meaning([folder]).numbered
    shorter = _MONTH_NUMBER.sub("", "_" + stem)[1:]
    if in_folder or meaning([shorter]).numbered:
        stem = shorter
    if in_folder and not meaning([stem]).numbered:
        return f"{folder} {stem}".strip()
    return stem or folder
