"""Writing values as TOML, which the standard library can only read."""

import json
from collections.abc import Sequence

TomlValue = str | float | Sequence["TomlValue"]


def toml_literal(value: TomlValue) -> str:
    """Text, a finite number, a truth value or a list of these, as TOML writes it.

    They are the same in TOML as in JSON, except that TOML forbids the character DEL in text.
    Escaping all that cannot be printed covers it, and keeps the file readable.
    """
    as_json = json.dumps(value, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in as_json)


def toml_line(key: str, value: TomlValue, comment: str = "") -> str:
    """`key = value`, and the comment if there is one. The key is written as it is given."""
    line = f"{key} = {toml_literal(value)}"
    return f"{line}  # {comment}" if comment else line
