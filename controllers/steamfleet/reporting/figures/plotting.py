"""The look that all figures share. Nothing here touches pyplot or the user's settings."""

import io
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager, get_font
from PIL import Image

from steamfleet.common.names import shortened
from steamfleet.reporting.page import Picture
from steamfleet.threads import ignoring

# Okabe and Ito's palette, which stays distinct for colour-blind readers, and three more.
COLOURS = (
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7a6fbe", "#8c8c2a",
    "#8c564b", "#555555",
)  # fmt: skip
INK, GREY = "#1c2530", "#9aa5af"
WIDTH = 10.0
_OTHER_FONTS = (
    "Noto Sans CJK JP", "Noto Sans CJK SC", "WenQuanYi Micro Hei", "Microsoft YaHei", "Yu Gothic",
    "Malgun Gothic", "Arial Unicode MS",
)  # fmt: skip

_drawing = threading.RLock()
_STYLE: Any = {
    "font.size": 9,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.titlesize": 9,
    "axes.titley": 1.0,
    "grid.color": "#e3e8ec",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "text.parse_math": False,  # a name with $ in it is text
    "text.usetex": False,
}


class NotebookFigure(Figure):
    """A figure that a notebook shows. A plain one is shown only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        with style():
            self.savefig(file, format="png")
        return file.getvalue()


@contextmanager
def style() -> Iterator[None]:
    """One thread draws at a time: Matplotlib's settings and fonts belong to the whole process."""
    with (
        _drawing,
        matplotlib.rc_context(_STYLE | {"font.family": _fonts()}),
        ignoring(message="Glyph .* missing"),
    ):
        yield


def panels(
    rows: int, height: float | list[float], columns: int = 1, left: float = 0.75, gap: float = 0.32
) -> tuple[Figure, list[Any]]:
    """Axes of `height` inches, or with a height for each row.

    Margins are fixed, since automatic layout doubles the time.
    """
    heights = height if isinstance(height, list) else [height] * rows
    total = sum(heights) + (rows - 1) * gap + 0.85
    figure = NotebookFigure(figsize=(WIDTH, total), dpi=100, facecolor="white")
    layout = {
        "left": left / WIDTH, "right": 0.985, "top": 1 - 0.35 / total, "bottom": 0.5 / total,
        "hspace": gap * rows / sum(heights), "wspace": 0.25, "height_ratios": heights,
    }  # fmt: skip
    axes = figure.subplots(rows, columns, sharex=columns == 1, squeeze=False, gridspec_kw=layout)
    return figure, list(axes.flat)


def legend(axes: Any, handles: list[Any], labels: list[str]) -> None:
    """Above the axes. Labels are set afterwards, or one that starts with _ would be dropped."""
    box = axes.legend(
        handles, ["x"] * len(handles), loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0,
        ncols=len(handles), columnspacing=1.2, handlelength=1.6,
    )  # fmt: skip
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(label)


@cache
def _fonts() -> list[str]:
    """The usual font, and those for Chinese, Japanese and Korean that are installed."""
    installed = {font.name for font in fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _OTHER_FONTS if name in installed)]


def _drawable(name: str) -> str:
    if name.isascii():
        return "".join(filter(str.isprintable, name))
    font_files = (fontManager.findfont(FontProperties(family=[family])) for family in _fonts())
    fonts = [get_font(file) for file in font_files]
    return "".join(x for x in name if any(font.get_char_index(ord(x)) for font in fonts))


def name_labels(names: Sequence[str], letters: int = 18) -> list[str]:
    """Short labels that can be told apart. A name that no font can draw gets its number."""
    drawn = [
        name if (text := _drawable(name)) == name else f"#{i} {text.strip()}".strip()
        for i, name in enumerate(names, 1)
    ]
    return shortened(drawn, letters)


def name_key(names: Sequence[str]) -> str:
    """For a caption: the names that `name_labels` gives as numbers."""
    key = [f"#{i} is {name}" for i, name in enumerate(names, 1) if _drawable(name) != name]
    return f" {'; '.join(key)}." if key else ""


def picture(figure: Figure, name: str, caption: str) -> Picture:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    file = io.BytesIO()
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(
        file, "png", compress_level=4
    )
    return Picture(name, caption, file.getvalue(), figure)
