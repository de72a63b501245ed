"""Comparing the output that a page shows with what was printed."""

import difflib
import math
import re

from docs.blocks import StaleExample

TOLERANCE = 0.02
NUMBER = re.compile(r"((?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?(?:e[-+]?\d+)?)")


def require_output(shown, printed):
    """The lines shown must follow each other in what was printed, but where `...` stands.

    They may begin and end anywhere in it. Blank lines and the widths of spaces do not count.
    """
    lines = [" ".join(line.split()) for line in printed.splitlines() if line.strip()]
    places = range(len(lines))  # where the next line that is shown may stand
    for number, line in enumerate(shown.splitlines(), 1):
        wanted = " ".join(line.split())
        if wanted == "...":
            places = range(min(places, default=0), len(lines))
        elif wanted:
            places = [at + 1 for at in places if at < len(lines) and _agree(wanted, lines[at])]
            if not places:
                nearest = "".join(difflib.get_close_matches(wanted, lines, n=1, cutoff=0))
                raise StaleExample(
                    f"this line was not printed at this place.\nShown:   {wanted}\n"
                    f"Nearest: {nearest}\n\nThe whole output:\n{printed}",
                    number,
                )


def _agree(shown, printed):
    """The same words and signs, and numbers within the tolerance."""
    ours, theirs = NUMBER.split(shown), NUMBER.split(printed)
    return ours[::2] == theirs[::2] and all(
        math.isclose(float(a.replace(",", "")), float(b.replace(",", "")), rel_tol=TOLERANCE)
        for a, b in zip(ours[1::2], theirs[1::2], strict=True)
    )
