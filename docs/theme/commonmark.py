"""A hook that makes MkDocs show a page as the repository's Markdown viewer does.

The pages are CommonMark with tables. MkDocs reads an older dialect, which wants four spaces for
each level of a list and a blank line before a list or a table. Without them it silently runs the
lines together.
"""

import logging
import re
from typing import Any

from markdown_it import MarkdownIt

PARSER = MarkdownIt().enable("table")
INDENT = 4
LIST_MARKER = re.compile(r"\s*([-*+]|\d+[.)]) +")
BLOCKS = ("table_open", "fence", "paragraph_open")
STRUCTURE = re.compile(r"<(/?(?:ul|ol|li|tr|pre))\b")

log = logging.getLogger("mkdocs.hooks.commonmark")


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """The page in MkDocs's dialect."""
    page.meta["structure"] = STRUCTURE.findall(PARSER.render(markdown))
    lines = markdown.split("\n")
    depths = [0] * len(lines)  # how many list items hold each line
    margins = [0] * len(lines)  # the column at which the text of the innermost one begins
    markers: dict[int, str] = {}  # by the first line of each item
    block_starts = set()
    for token in PARSER.parse(markdown):
        if token.map is None:
            continue
        first, end = token.map
        if token.type == "list_item_open" and (marker := LIST_MARKER.match(lines[first])):
            markers[first] = marker[1]
            for number in range(first, end):
                depths[number] += 1
                margins[number] = marker.end()
        elif token.type in BLOCKS:
            block_starts.add(first)

    rewritten: list[str] = []
    for number, line in enumerate(lines):
        depth, margin = depths[number], margins[number]
        if number in block_starts or number in markers:
            rewritten.append("")
        if number in markers:
            rewritten.append(f"{' ' * INDENT * (depth - 1)}{markers[number]} {line[margin:]}")
        else:
            spaces = len(line) - len(line.lstrip(" "))
            rewritten.append(" " * INDENT * depth + line[min(margin, spaces) :])
    return "\n".join(rewritten)


def on_page_content(html: str, page: Any, **_: Any) -> str:
    """Warn, which fails the build, if the page came out differently or needs a network."""
    is_generated = "doc-object" in html
    if not is_generated and STRUCTURE.findall(html) != page.meta["structure"]:
        log.warning("%s: a list, table or code block differs on the site.", page.file.src_uri)
    if re.search(r'<[^>]+\bsrc="(https?:)?//', html):
        log.warning("%s loads something from another host.", page.file.src_uri)
    # A bar in a table's cell is written \|, and MkDocs keeps the backslash within code.
    return re.sub(r"<td.*?</td>", lambda cell: cell[0].replace("\\|", "|"), html)
