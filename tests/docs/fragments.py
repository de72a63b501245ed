"""Checking a part of a scenario or of a link file against its schema."""

import re
import tomllib
from pathlib import Path

from pydantic import ValidationError

from docs.blocks import StaleExample
from steamfleet.live.link import Link
from steamfleet.scenario.mistakes import _keys, _section_in
from steamfleet.scenario.schema import Scenario


def check_fragment(text):
    """Every key must exist and take its value. Keys that are left out are not missed.

    Lines with no [table] above them may also belong to any one table of a scenario.
    """
    content = tomllib.loads(text)
    schemas = [Scenario, Link]
    if not re.search(r"^\[", text, re.MULTILINE):
        tables = (_section_in(field.annotation) for field in Scenario.model_fields.values())
        schemas += filter(None, tables)
    nearest = min((_mistakes(schema, content) for schema in schemas), key=len)
    if nearest:
        raise StaleExample("this is no part of a scenario or a link file.\n" + "\n".join(nearest))


def _mistakes(schema, content):
    try:
        schema.model_validate(content, context={"folder": Path.cwd()})
    except ValidationError as error:
        return [
            f"{schema.__name__}: {'.'.join(map(str, problem['loc']))}: {problem['msg']}"
            for problem in error.errors()
            if not _needs_the_whole_file(problem, schema)
        ]
    return []


def _needs_the_whole_file(problem, schema):
    """A key is missing, or a rule about several keys of a table is broken."""
    if problem["type"] == "value_error":
        place = problem["loc"]
        in_a_table = not place or _section_in(_keys(schema)[place[0]].annotation)
        return bool(in_a_table) and isinstance(problem["input"], dict)
    return problem["type"] == "missing"
