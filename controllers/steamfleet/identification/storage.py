"""The file of identified models."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from steamfleet.errors import InputError
from steamfleet.files import write_json
from steamfleet.identification.model import BoilerModel, assumption_1_failure

FORMAT_VERSION = 1


def save_models(models: Sequence[BoilerModel], path: Path) -> None:
    write_json(path, {"format_version": FORMAT_VERSION, "boilers": [asdict(m) for m in models]})


@cache
def _validator() -> TypeAdapter[tuple[BoilerModel, ...]]:
    """Making it takes longer than reading a file with it."""
    return TypeAdapter(tuple[BoilerModel, ...])


def load_models(path: Path) -> tuple[BoilerModel, ...]:
    """Read and check a file that `save_models` wrote."""
    remedy = "Write it again with `steamfleet identify`."
    try:
        content = json.loads(path.read_bytes(), parse_constant=_refuse)
    except OSError as error:
        raise InputError(f"Cannot read the models in {path}: {error.strerror}.") from error
    except ValueError as error:
        raise InputError(f"{path} is not a JSON file of models: {error}.\n{remedy}") from error
    version = content.get("format_version") if isinstance(content, dict) else None
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has the format_version {version}, and this steamfleet reads "
            f"{FORMAT_VERSION}.\nUpgrade steamfleet, or write it again with `steamfleet identify`."
        )
    try:
        models = _validator().validate_python(content.get("boilers"))
    except ValidationError as error:
        problem = error.errors()[0]
        place = ".".join(map(str, ("boilers", *problem["loc"])))
        raise InputError(f"{path}, {place}: {problem['msg']}.\n{remedy}") from None
    for model in models:
        timed = model.settling_time > 0 and model.overshoot_time > 0
        paired = len(model.static_steam + model.cycling_steam) == len(
            model.static_gas + model.cycling_gas
        )
        if not (model.b and model.f and timed and paired and model.start.is_sound):
            raise InputError(f"{path}: the model of {model.name!r} is incomplete.\n{remedy}")
        if failure := assumption_1_failure(model):
            raise InputError(
                f"{path}: the model of {model.name!r} breaks Assumption 1: {failure}.\n{remedy}"
            )
    return models


def _refuse(constant: str) -> Any:
    raise ValueError(f"it holds {constant}")
