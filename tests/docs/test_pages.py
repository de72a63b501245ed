"""The examples of each page. For one page: `pytest tests/docs -k guides/audit`."""

import os
from pathlib import Path

import pytest

from docs.examples import check_page

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.skipif(os.name == "nt", reason="the examples are written for a POSIX shell")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_page(page, tmp_path):
    check_page(page, tmp_path)
