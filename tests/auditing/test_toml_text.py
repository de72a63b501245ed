"""The TOML of an audit's scenario and of advised settings reads back as it was meant."""

import tomllib

import pytest

from steamfleet.common.toml_text import toml_line


@pytest.mark.parametrize(
    "value", ['Kessel "Süd" \\ #1', "a\nb\x7f\u2028", "🔥", 1e-7, 3, True, [[0.5, 0.9]], ["B\x7f"]]
)
def test_a_line_reads_back(value):
    assert tomllib.loads(toml_line("key", value, "a comment")) == {"key": value}
