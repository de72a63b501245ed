"""The model's variables as scalars, in the order in which the FMU stores them."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import casadi
from casadi import SX

from steamfleet.export.arrays import Value, filled, flat
from steamfleet.export.expressions import Check, Scope, spread
from steamfleet.export.table import Node, Table


class Kind(IntEnum):
    STATE = 0
    SAMPLED = 1
    ALGEBRAIC = 2
    CALCULATED = 3
    INPUT = 4
    PARAMETER = 5


@dataclass(frozen=True, eq=False)
class Scalar:
    """`stored` stands for its value when a function is called, and `symbol` for its new value."""

    name: str
    kind: Kind
    type: str
    symbol: SX
    derivative: SX
    stored: SX
    entry: dict[str, Any]
    position: int

    @property
    def declaration(self) -> Any:
        return self.entry["declaration"]


class Variables:
    """`scalars` in the FMU's order, and `by_index` for each variable of the table."""

    def __init__(self, table: Table, sampled: set[int], condition: Callable[[int], SX]) -> None:
        self.table, self.time = table, SX.sym("time")
        self.by_index: dict[int, list[Scalar]] = {}
        self._sampled, self._condition = sampled, condition
        self._starts: dict[Scalar, SX] = {}
        # A binding may name a variable that comes later, so all are made before any is judged.
        for index in range(len(table["variables"])):
            self.by_index[index] = self._scalars(index)
        for index, entry in enumerate(table["variables"]):
            if self.by_index[index] and entry["role"] == "parameter" and self._settable(index):
                self.by_index[index] = [
                    replace(scalar, kind=Kind.PARAMETER) for scalar in self.by_index[index]
                ]
        everything = (scalar for group in self.by_index.values() for scalar in group)
        self.scalars = sorted(everything, key=lambda scalar: scalar.kind)
        self._by_symbol = {scalar.symbol.element_hash(): scalar for scalar in self.scalars}

    def of(self, *kinds: Kind) -> list[Scalar]:
        return [scalar for scalar in self.scalars if scalar.kind in kinds]

    def scope(self, checks: list[Check]) -> Scope:
        return Scope(self.table, self._value, checks)

    def attribute(self, scalar: Scalar, name: str, checks: list[Check] | None = None) -> SX | None:
        """`start`, `binding`, `min` and so on."""
        expression = scalar.entry["attributes"][name]
        if expression is None:
            return None
        value = self.scope([] if checks is None else checks).value(expression)
        like = filled(self.table.shape(scalar.entry["value_type"]), itertools.repeat(0))
        return flat(spread(value, like))[scalar.position]

    def number(self, scalar: Scalar, name: str) -> float | None:
        """An attribute, if it depends on no parameter."""
        value = self.attribute(scalar, name)
        return float(value) if value is not None and value.is_constant() else None

    def start(self, scalar: Scalar) -> SX:
        """Kept, since it may call long functions, such as those of the steam tables."""
        if scalar not in self._starts:
            value = self.attribute(scalar, "start")
            self._starts[scalar] = SX(0) if value is None else value
        return self._starts[scalar]

    def default(self, scalar: Scalar) -> float:
        """The value of an input or a parameter that nobody sets."""
        return self.at_defaults(self.stated(scalar))

    def stated(self, scalar: Scalar) -> SX:
        """Its value, or else its start value, in terms of the parameters that can be set."""
        value = self.attribute(scalar, "binding") if scalar.kind >= Kind.CALCULATED else None
        return self._resolved(self.start(scalar) if value is None else value, scalar)

    def guess(self, scalar: Scalar) -> SX:
        """Where Newton's method begins. A start value that repeats the equation is none."""
        start = self.start(scalar)
        known = (self._by_symbol.get(symbol.element_hash()) for symbol in casadi.symvar(start))
        if all(s and s.kind in (Kind.CALCULATED, Kind.PARAMETER) for s in known):
            return self._resolved(start, scalar)
        return SX(0)

    def at_defaults(self, value: SX | None) -> float:
        value = SX(0) if value is None else self._resolved(value, None)
        for symbol in casadi.symvar(value):
            default = self.default(self._by_symbol[symbol.element_hash()])
            value = casadi.substitute(value, symbol, SX(default))
        return float(casadi.evalf(value))

    def _resolved(self, value: SX, owner: Scalar | None) -> SX:
        for symbol in casadi.symvar(value):
            scalar = self._by_symbol.get(symbol.element_hash())
            if scalar is None or scalar.kind not in (Kind.CALCULATED, Kind.PARAMETER):
                span = self.table.span(owner.declaration["span"]) if owner else self.table.model
                raise span.unsupported(f"A start or nominal value that depends on {symbol}")
            if scalar.kind == Kind.CALCULATED:
                value = casadi.substitute(value, symbol, self.stated(scalar))
        return value

    def _scalars(self, index: int) -> list[Scalar]:
        entry = self.table["variables"][index]
        value_type = self.table["value_types"][entry["value_type"]]
        role, type_name = entry["role"], value_type["scalar"]
        constant = role in ("parameter", "constant")
        if type_name == "string" and constant:
            return []
        if type_name not in ("real", "integer", "boolean", "enumeration"):
            raise self.table.unsupported(entry["declaration"], f"A {type_name} variable")
        choice = entry["attributes"]["state_select"]
        if choice == ("Never" if role == "state" else "Always") and not constant:
            construct = f"`stateSelect = StateSelect.{choice.lower()}` on {entry['name']}"
            raise self.table.unsupported(entry["declaration"], construct)
        kind = {"state": Kind.STATE, "input": Kind.INPUT}.get(role, Kind.ALGEBRAIC)
        kind = Kind.CALCULATED if constant else Kind.SAMPLED if index in self._sampled else kind
        scalars = []
        points = itertools.product(*(range(1, size + 1) for size in value_type["dimensions"]))
        for position, point in enumerate(points):
            name = entry["name"] + (f"[{','.join(map(str, point))}]" if point else "")
            new, rate, old = (SX.sym(text) for text in (name, f"der({name})", f"pre({name})"))
            scalars.append(Scalar(name, kind, type_name, new, rate, old, entry, position))
        return scalars

    def _settable(self, index: int) -> bool:
        attributes = self.table["variables"][index]["attributes"]
        if not attributes["is_tunable"] or attributes["evaluable"]:
            return False
        source = "start" if attributes["binding"] is None else "binding"
        return all(
            is_fixed(scalar) is not False
            and (attributes[source] is None or self.number(scalar, source) is not None)
            for scalar in self.by_index[index]
        )

    def _value(self, kind: str, index: Any, node: Node) -> Value:
        if kind == "time":
            return self.time
        if kind == "condition":
            return self._condition(index)
        if not isinstance(index, int) or kind in ("delay", "terminal", "previous"):
            raise self.table.unsupported(node.provenance, f"`{kind}`")
        if kind.startswith("clock"):
            raise self.table.unsupported(node.provenance, "A clock outside `when sample(...)`")
        entry, scalars = self.table["variables"][index], self.by_index[index]
        attributes, shape = entry["attributes"], self.table.shape(entry["value_type"])
        folded = attributes["evaluable"] or entry["role"] == "constant" or not scalars
        if folded and attributes["binding"] is not None:
            return self.scope([]).value(attributes["binding"])
        if kind == "derivative":
            return filled(shape, (scalar.derivative for scalar in scalars))
        if kind.startswith("pre_") and entry["role"] != "state":
            if index not in self._sampled:
                construct = f"pre({entry['name']}), of a variable that no `when sample(...)` sets,"
                raise self.table.unsupported(node.provenance, construct)
            return filled(shape, (scalar.stored for scalar in scalars))
        return filled(shape, (scalar.symbol for scalar in scalars))


def is_fixed(scalar: Scalar) -> bool | None:
    fixed = scalar.entry["attributes"]["fixed"]
    return fixed[scalar.position % len(fixed)] if fixed else None
