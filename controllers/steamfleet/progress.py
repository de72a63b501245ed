"""Progress bars, on standard error and only for work that takes a while."""

import sys
from typing import Any

from tqdm import tqdm


def progress_bar(label: str, total: float, unit: str, shown: bool) -> Any:
    """A log file gets an update every ten seconds, and a terminal gets a live bar."""
    live = sys.stderr is not None and sys.stderr.isatty()
    return tqdm(
        desc=label,
        total=total,
        unit=unit,
        disable=not shown,
        delay=0.5 if live else 2.0,
        mininterval=0.1 if live else 10.0,
        leave=not live,
        bar_format="{l_bar}{bar}| {n:.0f}/{total:.0f} {unit} [{elapsed}<{remaining}]",
    )
