"""Checking a table against its schema, with errors that say where and what to do."""

import difflib
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from steamfleet.errors import InputError
from steamfleet.scenario.fields import TABLE

Table = TypeVar("Table", bound=BaseModel)


def validated(schema: type[Table], content: dict[str, Any], folder: Path, origin: str) -> Table:
    """Files are relative to `folder`. `origin` names the content in an error."""
    try:
        return schema.model_validate(content, context={"folder": folder})
    except ValidationError as error:
        raise _explained(error, schema, content, origin) from None


def _explained(
    error: ValidationError, schema: type[BaseModel], content: dict[str, Any], origin: str
) -> InputError:
    """One line for each of the first few mistakes."""
    problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    lines: dict[str, str] = {}
    for problem in problems:
        place, section = _locate(problem["loc"], schema, content)
        lines.setdefault(place, _reason(problem, section))
    shown = [", ".join(filter(None, (origin, place))) + f": {why}" for place, why in lines.items()]
    more = [f"… and {len(shown) - 4} more."] if len(shown) > 4 else []
    return InputError("\n".join(shown[:4] + more))


def _locate(
    location: tuple[int | str, ...], schema: type[BaseModel], content: Any
) -> tuple[str, type[BaseModel]]:
    """The place in the user's words, and the table whose keys are valid there."""
    place = ""
    for depth, part in enumerate(location):
        if isinstance(part, int):
            content = content[part] if part < len(content) else None
            name = content.get("name") if isinstance(content, dict) else None
            place += f" {name!r}," if name else f" {part + 1},"
        elif isinstance(content, dict) and part != TABLE:  # the rest are names of types
            content = content.get(part)
            place += (" " if place.endswith(",") else "." if place else "") + part
            if depth < len(location) - 1:
                field = _keys(schema).get(part)
                schema = (field and _section_in(field.annotation)) or schema
    return place.rstrip(","), schema


def _keys(schema: type[BaseModel]) -> dict[str, Any]:
    return {field.alias or name: field for name, field in schema.model_fields.items()}


def _section_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)


def _reason(problem: Any, section: type[BaseModel]) -> str:
    if problem["type"] == "extra_forbidden":
        keys = list(_keys(section))
        close = difflib.get_close_matches(str(problem["loc"][-1]), keys, n=1)
        hint = f"Did you mean `{close[0]}`?" if close else f"The keys here: {', '.join(keys)}."
        return f"unknown key. {hint}"
    if problem["type"] == "missing":
        return "this is missing; add it."
    if problem["type"] == "value_error":
        return str(problem["ctx"]["error"])
    message = problem["msg"].replace("Input should", "should").replace("tuple", "list")
    if problem["type"] == "model_type":
        message = "should be a table of keys"
    return f"{message}; it is {str(problem['input'])[:60]!r}."
