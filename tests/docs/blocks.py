"""The fenced blocks of a page, each with the comment that says what to do with it."""

import re
from dataclasses import dataclass

from markdown_it import MarkdownIt


@dataclass(frozen=True)
class Block:
    line: int
    """Of the opening fence, from 1."""
    language: str
    text: str
    marker: str
    """The text of the HTML comment before the block, or "" if there is none."""


class StaleExample(Exception):
    """An example does not do what its page says. `line` counts from 1 within the block."""

    def __init__(self, why, line=0):
        super().__init__(why)
        self.line = line


def read_blocks(markdown):
    blocks, marker = [], ""
    for token in MarkdownIt().parse(markdown):
        if token.type == "fence":
            blocks.append(Block(token.map[0] + 1, token.info.strip(), token.content, marker))
        comment = re.fullmatch(r"\s*<!--(.*)-->\s*", token.content, re.DOTALL)
        marker = comment[1].strip() if comment and token.type == "html_block" else ""
    return blocks
