"""The kinds of value in a scenario."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import fields
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_type_hints

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    SerializationInfo,
    ValidationInfo,
    WrapValidator,
    create_model,
)

from steamfleet import units
from steamfleet.data.formats.frame import DataSource, Frame
from steamfleet.data.options import ReadOptions
from steamfleet.errors import InputError
from steamfleet.scenario.frames import frame_from, is_data, mention_of, refuse_mention

TABLE = "{table}"
"""Where a key takes a value or a table, this tags the table. It is not shown in an error."""
_LEAST_POWER = 1000.0
"""In W. Less than this is a number whose kW or MW was left out."""


class Section(BaseModel):
    """A table of the file. Unknown keys are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def in_si(kind: str) -> BeforeValidator:
    """A bare number is in SI units; a string may carry its own."""
    return BeforeValidator(_reported(lambda value: units.quantity(value, kind)))


def _reported(convert: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def validate(value: Any) -> Any:
        try:
            return convert(value)
        except InputError as error:
            raise ValueError(str(error)) from error

    return validate


def _difference(value: Any) -> float:
    """Gauge and absolute are the same to a difference of pressures."""
    unit = re.sub(units.NUMBER, "", value, count=1) if isinstance(value, str) else ""
    return units.quantity(value, "pressure") - units.quantity(f"0{unit}", "pressure")


def _beside_scenario(path: Path, info: ValidationInfo) -> Path:
    return ((info.context or {}).get("folder", Path.cwd()) / path.expanduser()).resolve()


def _file_or_frame(value: Any, as_path: Callable[[Any], Path]) -> DataSource:
    if is_data(value):
        return _reported(frame_from)(value)
    refuse_mention(value)
    if not isinstance(value, str | PathLike):
        raise ValueError(
            "should be the path of a file, or in Python a pandas Series or DataFrame with its "
            f"times; it is of the type {type(value).__name__}."
        )
    return as_path(value)


def _written(source: DataSource, info: SerializationInfo) -> Any:
    """As JSON, a frame is its mention. A context with `frames` collects them by that text."""
    if not info.mode_is_json():
        return source
    if not isinstance(source, Frame):
        return str(source)
    text = str(mention_of(source))
    if isinstance(info.context, dict) and "frames" in info.context:
        info.context["frames"][text] = source
    return text


def _has_its_unit(power: Any) -> Any:
    if isinstance(power, int | float) and 0 < power < _LEAST_POWER:
        raise ValueError(f'give it with its unit, as in "{power:g} MW". A bare number is in W')
    return power


def _printable(name: str) -> str:
    if not name.strip() or any(unicodedata.category(letter) == "Cc" for letter in name):
        raise ValueError("a name needs at least one letter, and no line breaks or control codes")
    return name


def _label(text: str) -> str:
    if not text.isprintable():
        raise ValueError('give a label such as "€", with no line breaks or control codes')
    return text


def require_order(section: BaseModel, low: str, high: str) -> None:
    """Refuse limits in the wrong order."""
    least, most = getattr(section, low), getattr(section, high)
    if least is not None and most is not None and least >= most:
        raise ValueError(f"{low} ({least:g}) must be less than {high} ({most:g}), in SI units")


def rising_times(steps: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    for (before, _), (after, _) in pairwise(steps):
        if after <= before:
            raise ValueError(f"the times must rise, and {after:g} s follows {before:g} s")
    if not steps or steps[0][0] != 0:
        raise ValueError("the first step must be at time 0")
    return steps


Flow = Annotated[float, in_si("mass_flow"), Field(ge=0)]
Mass = Annotated[float, in_si("mass"), Field(ge=0)]
Ramp = Annotated[float, in_si("ramp"), Field(gt=0)]
Power = Annotated[float, in_si("power"), BeforeValidator(_has_its_unit), Field(ge=0)]
Pressure = Annotated[float, in_si("pressure"), Field(gt=0)]
PressureDifference = Annotated[float, BeforeValidator(_reported(_difference)), Field(ge=100)]
Time = Annotated[float, in_si("time"), Field(ge=0)]
Span = Annotated[float, in_si("time"), Field(gt=0)]
Fraction = Annotated[float, in_si("fraction"), Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0, strict=True)]
Price = Annotated[float, Field(ge=0, strict=True)]
Name = Annotated[str, Field(max_length=200), AfterValidator(_printable)]
Label = Annotated[str, Field(max_length=20), AfterValidator(_label)]
File = Annotated[Path, AfterValidator(_beside_scenario)]
if TYPE_CHECKING:
    DataFile = DataSource
else:
    DataFile = Annotated[File, WrapValidator(_file_or_frame), PlainSerializer(_written)]
    """A file for the reader of data, or a pandas object in its place."""


def _reader_keys() -> Any:
    hints = get_type_hints(ReadOptions)
    keys: Any = {key.name: (hints[key.name], key.default) for key in fields(ReadOptions)}
    return create_model("ReaderKeys", __base__=Section, **keys)


class FileSection(_reader_keys()):  # type: ignore[misc]
    """A table that names a data file. It takes each of the reader's options as a key."""

    def read_options(self, **changes: Any) -> ReadOptions:
        given = {key.name: getattr(self, key.name) for key in fields(ReadOptions)}
        return ReadOptions(**given | changes)
