"""Which values an FMU can take before it starts. Whatever it would ignore is refused."""

import math
import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

from steamfleet.errors import InputError
from steamfleet.fmi.setup import FLOATS, Value, Variable


def is_settable(variable: Variable) -> bool:
    """Whether the FMI standard lets a start value be set, and obliges the FMU to keep it."""
    if variable.is_array or variable.type in ("Binary", "Clock"):
        return False
    if variable.causality == "input":
        return True
    return variable.variability != "constant" and variable.initial == "exact"


def did_you_mean(name: str, choices: Iterable[str]) -> str:
    """A sentence with the closest choices, in any case and at any depth of a dotted name."""
    known = list(choices)
    close = [c for c in known if name.lower() in (c.lower(), c.lower().rpartition(".")[2])]
    close = list(dict.fromkeys(close + get_close_matches(name, known)))[:3]
    return f" Did you mean {' or '.join(map(repr, close))}?" if close else ""


def start_values(
    variables: Mapping[str, Variable], values: Mapping[str, Value], table: str = "parameters"
) -> dict[Variable, Value]:
    """Check `values`, which come from the scenario's `table`, and give each its FMI type."""
    checked = {}
    for name, value in values.items():
        variable = variables.get(name)
        if variable is None:
            hint = did_you_mean(name, (v.name for v in variables.values() if is_settable(v)))
            raise InputError(
                f"{table}: the model has no parameter {name!r}.{hint}\n"
                "`steamfleet fmu check` lists an FMU's parameters."
            )
        if not is_settable(variable):
            raise InputError(
                f"{table}: {name!r} cannot be set, since {_obstacle(variable)}.\n"
                "Set what it follows from, or export the model with it as a free scalar parameter."
            )
        checked[variable] = _typed(variable, value, table)
    return checked


def _obstacle(variable: Variable) -> str:
    if variable.is_array or variable.type in ("Binary", "Clock"):
        return f"it is {'an array' if variable.is_array else 'of type ' + variable.type}"
    return "it is a constant" if variable.variability == "constant" else "the FMU calculates it"


def _typed(variable: Variable, value: Value, table: str) -> Value:
    def refusal(wanted: str) -> InputError:
        return InputError(f"{table}: {variable.name!r} must be {wanted}, not {value!r}.")

    if variable.type == "String":
        if not isinstance(value, str):
            raise refusal("text")
        return value
    if variable.type == "Boolean":
        if value not in (True, False):
            raise refusal("true or false")
        return bool(value)
    if variable.items:
        item = variable.items.get(value) if isinstance(value, str) else value
        if item is None or item not in variable.items.values():
            raise refusal(f"one of {', '.join(variable.items)}")
        return int(item)
    unit = f" {variable.unit}" if variable.unit not in (None, "", "1") else ""
    if isinstance(value, bool | str) or not math.isfinite(value):
        raise refusal("a number" + (f" in{unit}" if unit else ""))
    low, high = _range(variable)
    if value < low:
        raise refusal(f"at least {low:g}{unit}")
    if value > high:
        raise refusal(f"at most {high:g}{unit}")
    if variable.type in FLOATS:
        return float(value)
    if value != int(value):
        raise refusal("a whole number")
    return int(value)


def _range(variable: Variable) -> tuple[float, float]:
    """The declared range, within what the type can hold."""
    low, high = -math.inf, math.inf
    if variable.type not in FLOATS:
        bits = int(re.sub(r"\D", "", variable.type) or 32)
        low = 0 if variable.type.startswith("U") else -(2 ** (bits - 1))
        high = low + 2**bits - 1
    return (
        low if variable.minimum is None else max(low, variable.minimum),
        high if variable.maximum is None else min(high, variable.maximum),
    )
