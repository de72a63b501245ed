"""The links that the site's build does not see: those of the READMEs, and the product's own."""

import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[2]
READMES = [
    ROOT / "README.md",
    *sorted((ROOT / "fmus").rglob("*.md")),
    *sorted((ROOT / "experiments").rglob("*.md")),
]
SOURCE_FOLDERS = ("controllers", "experiments", "modelica")
SOURCE_SUFFIXES = (".py", ".toml", ".mo", ".html", ".j2", ".js", ".md", ".txt")
PARSER = MarkdownIt().enable("table")


def links_in(page):
    """The targets of its links and pictures."""
    for token in PARSER.parse(page.read_text(encoding="utf-8")):
        for child in token.children or ():
            if target := child.attrGet("href") or child.attrGet("src"):
                yield target


def anchors_in(page):
    tokens = PARSER.parse(page.read_text(encoding="utf-8"))
    titles = [tokens[at + 1].content for at, t in enumerate(tokens) if t.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def is_broken(link, page):
    url = urlsplit(link)
    if url.scheme:
        return False
    target = page.parent / unquote(url.path) if url.path else page
    if not target.exists():
        return True
    has_anchor = bool(url.fragment) and target.suffix == ".md"
    return has_anchor and unquote(url.fragment) not in anchors_in(target)


@pytest.mark.parametrize("page", READMES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_a_readme_has_no_broken_link(page):
    assert [link for link in links_in(page) if is_broken(link, page)] == []


def test_the_pages_that_the_product_names_exist():
    named = [
        (path.relative_to(ROOT).as_posix(), link)
        for folder in SOURCE_FOLDERS
        for path in (ROOT / folder).rglob("*")
        if path.suffix in SOURCE_SUFFIXES
        for link in re.findall(r"\bdocs/[\w/-]+\.md(?:#[\w-]+)?", path.read_text(encoding="utf-8"))
    ]
    assert named
    assert [(path, link) for path, link in named if is_broken(link, ROOT / "README.md")] == []


def test_a_missing_page_picture_or_anchor_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "## The paper's `case`\n[a](#the-papers-case) [b](page.md#gone) [c](gone.md) ![d](gone.png)"
    )
    broken = [link for link in links_in(page) if is_broken(link, page)]
    assert broken == ["page.md#gone", "gone.md", "gone.png"]
