"""One HTML file that opens offline, with its figures also saved beside it."""

import base64
from dataclasses import dataclass, field
from pathlib import Path

import jinja2
from matplotlib.figure import Figure


@dataclass(frozen=True)
class Picture:
    """`name` is ours, never the user's: it becomes a file name."""

    name: str
    caption: str
    png: bytes
    figure: Figure

    @property
    def uri(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png).decode()


@dataclass(frozen=True)
class Section:
    """`table` starts with its header. `facts` are rows of label and text. `code` is to copy."""

    title: str
    paragraphs: list[str] = field(default_factory=list)
    table: list[list[str]] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    facts: list[tuple[str, str]] = field(default_factory=list)
    code: str = ""


def write_page(
    folder: Path,
    title: str,
    subtitle: str,
    verdict: str,
    alerts: list[str],
    cards: list[list[str]],
    sections: list[Section],
    opening: Section | None = None,
) -> None:
    """Write `report.html` and `figures/`. Every text is escaped. `opening` follows the verdict."""
    (folder / "figures").mkdir(exist_ok=True)
    for section in filter(None, [opening, *sections]):
        for picture in section.pictures:
            (folder / "figures" / f"{picture.name}.png").write_bytes(picture.png)
    source = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    template = jinja2.Template(source, autoescape=True, undefined=jinja2.StrictUndefined)
    html = template.render(
        title=title,
        subtitle=subtitle,
        verdict=verdict,
        alerts=alerts,
        cards=cards,
        sections=sections,
        opening=opening,
    )
    (folder / "report.html").write_text(html, encoding="utf-8")
