"""Draws the tutorials' pictures again, by running the tutorials: `make pictures`.

A tutorial that shows `../images/NAME.png` has a step that saves `NAME.png`.
"""

import re
import tempfile
from pathlib import Path

from PIL import Image

from docs.examples import check_page

DOCS = Path(__file__).resolve().parents[2] / "docs"


def draw_pictures(page):
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary).resolve()
        check_page(page, folder)
        for name in re.findall(r"\]\(\.\./images/([^)]+)\)", page.read_text(encoding="utf-8")):
            saved = next(folder.rglob(name), None)
            if saved is None:
                raise SystemExit(f"{page} shows {name}, and none of its steps saves that file.")
            with Image.open(saved) as picture:  # a palette keeps the file small
                small = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
            small.save(DOCS / "images" / name, optimize=True)


if __name__ == "__main__":
    for tutorial in sorted((DOCS / "tutorials").glob("*.md")):
        draw_pictures(tutorial)
