"""Modelica's operators on CasADi scalars. An array is a nested list; a Boolean is 0 or 1."""

import operator
from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce
from typing import Any

import casadi
from casadi import SX

Value = Any
"""An SX, a string, a list of values, or a record as a tuple of values."""


def flat(value: Value) -> list[SX]:
    if isinstance(value, list | tuple):
        return [scalar for item in value for scalar in flat(item)]
    return [value]


def filled(shape: Sequence[int], scalars: Iterator[Value]) -> Value:
    return [filled(shape[1:], scalars) for _ in range(shape[0])] if shape else next(scalars)


def shape_of(value: Value) -> list[int]:
    if not isinstance(value, list):
        return []
    return [len(value), *(shape_of(value[0]) if value else [])]


def each(function: Callable[..., Value], *values: Value) -> Value:
    """Element by element. A scalar goes with every element."""
    arrays = [value for value in values if isinstance(value, list | tuple)]
    if not arrays:
        return function(*values)
    spread = (v if isinstance(v, list | tuple) else [v] * len(arrays[0]) for v in values)
    return type(arrays[0])(each(function, *items) for items in zip(*spread, strict=True))


def choose(condition: SX, yes: Value, no: Value) -> Value:
    if condition.is_constant():
        return yes if float(condition) else no
    if isinstance(yes, str):  # a message
        return f"{yes} or {no}"
    return each(casadi.if_else, condition, yes, no)


def product(left: Value, right: Value) -> Value:
    """`*`: by a scalar, or the product of vectors and matrices."""
    if not (isinstance(left, list) and isinstance(right, list)):
        return each(operator.mul, left, right)
    if len(shape_of(left)) > 1:
        return [product(row, right) for row in left]
    terms = (each(operator.mul, a, b) for a, b in zip(left, right, strict=True))
    return reduce(partial(each, operator.add), terms, SX(0))


def _truncated(x: SX) -> SX:
    return casadi.sign(x) * casadi.floor(casadi.fabs(x))


def _extreme(function: Callable[[SX, SX], SX]) -> Callable[..., SX]:
    return lambda *values: reduce(function, flat(values))


def _matrix(value: Value) -> Value:
    rank = len(shape_of(value))
    return [[value]] if rank == 0 else [[item] for item in value] if rank == 1 else value


def _fill(value: Value, *sizes: SX) -> Value:
    return [_fill(value, *sizes[1:]) for _ in range(int(sizes[0]))] if sizes else value


def _diagonal(vector: Value) -> Value:
    return [[x if i == j else SX(0) for j in range(len(vector))] for i, x in enumerate(vector)]


def _size(array: Value, dimension: SX | None = None) -> Value:
    sizes = [SX(size) for size in shape_of(array)]
    return sizes if dimension is None else sizes[int(dimension) - 1]


_SCALAR_OPERATORS: dict[str, Callable[..., Value]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "divide": operator.truediv,
    "elementwise_add": operator.add,
    "elementwise_subtract": operator.sub,
    "elementwise_multiply": operator.mul,
    "elementwise_divide": operator.truediv,
    "elementwise_power": operator.pow,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "and": casadi.logic_and,
    "or": casadi.logic_or,
    "not": casadi.logic_not,
    "negate": operator.neg,
    "plus": lambda x: x,
    "abs": casadi.fabs,
    "integer": casadi.floor,
    "div": lambda x, y: _truncated(x / y),
    "mod": lambda x, y: x - casadi.floor(x / y) * y,
    "rem": lambda x, y: x - _truncated(x / y) * y,
    "semi_linear": lambda x, up, down: x * casadi.if_else(x >= 0, up, down),
    **{
        name: getattr(casadi, name)
        for name in (
            "sqrt", "sign", "floor", "ceil", "exp", "log", "log10", "sin", "cos", "tan", "asin",
            "acos", "atan", "atan2", "sinh", "cosh", "tanh",
        )
    },
}  # fmt: skip

OPERATORS: dict[str, Callable[..., Value]] = {
    **{name: partial(each, function) for name, function in _SCALAR_OPERATORS.items()},
    "multiply": product,
    "power": operator.pow,
    "min": _extreme(casadi.fmin),
    "max": _extreme(casadi.fmax),
    "sum": lambda array: sum(flat(array), SX(0)),
    "product": lambda array: reduce(operator.mul, flat(array), SX(1)),
    "no_event": lambda value: value,
    "smooth": lambda _, value: value,
    "homotopy": lambda actual, _: actual,
    "size": _size,
    "fill": _fill,
    "zeros": partial(_fill, SX(0)),
    "ones": partial(_fill, SX(1)),
    "vector": flat,
    "diagonal": _diagonal,
    "identity": lambda n: _diagonal(_fill(SX(1), n)),
    "transpose": lambda matrix: [list(column) for column in zip(*matrix, strict=True)],
    "promoted_cat1": lambda *parts: [row for part in parts for row in _matrix(part)],
    "promoted_cat2": lambda *parts: [flat(row) for row in zip(*map(_matrix, parts), strict=True)],
}


def _zero_by_zero(x: SX, y: SX) -> SX:
    return SX(0) if y.is_constant() and float(y) else casadi.logic_and(x == 0, y == 0)


def _no_real_power(x: SX, y: SX) -> SX:
    whole = y.is_constant() and float(y).is_integer()
    return SX(0) if whole else casadi.logic_and(x < 0, y != casadi.floor(y))


DOMAINS: dict[str, tuple[Callable[..., Value], str]] = {
    "sqrt": (lambda x: x < 0, "The root of a negative number is taken."),
    "power": (_no_real_power, "A negative number is raised to a power that is not whole."),
    "divide": (_zero_by_zero, "Zero is divided by zero."),
    **dict.fromkeys(
        ("log", "log10"), (lambda x: x < 0, "The logarithm of a negative number is taken.")
    ),
    **dict.fromkeys(
        ("asin", "acos"),
        (lambda x: casadi.fabs(x) > 1, "The argument of asin or acos is outside -1 to 1."),
    ),
    **dict.fromkeys(("mod", "rem"), (lambda _, y: y == 0, "A remainder by zero is taken.")),
}
"""Where a function gives no number, and what the run then ends with."""
