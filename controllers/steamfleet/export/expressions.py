"""From the table's expressions and functions to CasADi."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import casadi
from casadi import SX

from steamfleet.export.arrays import DOMAINS, OPERATORS, Value, choose, each, filled, flat, shape_of
from steamfleet.export.table import Node, Table, tagged

MAX_CALL_DEPTH = 40
_SIZED = {"zeros": 0, "ones": 0, "identity": 0, "fill": 1, "size": 1}
"""Functions whose arguments, from this one on, are sizes."""


@dataclass(frozen=True)
class Check:
    """An `assert`: the run ends with `message` where `failed` is true.

    A check of a function's domain gives way to the model's own, which says more.
    """

    failed: SX
    message: str
    provenance: Any
    is_domain: bool = False


@dataclass
class Scope:
    """Evaluates expressions. Loops are unrolled and calls are inlined.

    `variable` gives the value of a model's variable, by kind and index. `active` is the condition
    under which the expression at hand counts, which an `assert` in a function has to respect.
    """

    table: Table
    variable: Callable[[str, Any, Node], Value]
    checks: list[Check]
    active: SX = field(default_factory=lambda: SX(1))
    binders: dict[int, tuple[int, ...]] = field(default_factory=dict)
    arguments: list[Value] = field(default_factory=list)
    definitions: dict[tuple[int, int], Value] = field(default_factory=dict)
    depth: int = 0

    def value(self, index: int) -> Value:
        node = self.table.nodes[index]
        method = getattr(self, f"_{node.kind}", None)
        if method is None:
            raise self.table.unsupported(node.provenance, f"`{node.kind}`")
        return method(node)

    def under(self, condition: SX) -> "Scope":
        return replace(self, active=casadi.logic_and(self.active, condition))

    def points(self, domain: int) -> Iterator["Scope"]:
        """A scope for each pass of a loop."""
        ranges = (
            range(b["lower"], b["upper"] + (1 if b["step"] > 0 else -1), b["step"])
            for b in self.table["domains"][domain]["domain"]["binders"]
        )
        for point in itertools.product(*ranges):
            yield replace(self, binders=self.binders | {domain: point})

    def require(self, holds: SX, message: str, provenance: Any, is_domain: bool = False) -> None:
        failed = casadi.logic_and(self.active, casadi.logic_not(holds))
        if not failed.is_zero():
            self.checks.append(Check(failed, message, provenance, is_domain))

    def text(self, message: int) -> str:
        """An assert's message is not evaluated while it holds, so nothing in it can fail."""
        return replace(self, checks=[]).value(message)

    def _apply(self, node: Node, name: str, operands: list[int]) -> Value:
        values = [self.value(operand) for operand in operands]
        if name not in OPERATORS or (name == "power" and shape_of(values[0])):
            raise self.table.unsupported(node.provenance, f"`{name}`")
        if any(isinstance(item, str) for item in flat(values)) and name != "add":
            raise self.table.unsupported(node.provenance, "A calculation with strings")
        if domain := DOMAINS.get(name.removeprefix("elementwise_")):
            # `max` and comparisons would hide a result that is no number.
            for outside in flat(each(domain[0], *values)):
                self.require(casadi.logic_not(outside), domain[1], node.provenance, is_domain=True)
        if name in _SIZED and not all(size.is_constant() for size in values[_SIZED[name] :]):
            raise self.table.unsupported(node.provenance, f"`{name}` of a size that can change")
        return OPERATORS[name](*values)

    def _literal(self, node: Node) -> Value:
        kind, value = tagged(node.data)
        return value if kind == "string" else SX(float(value))

    def _string_conversion(self, node: Node) -> Value:
        return "..."

    def _coordinate(self, node: Node) -> Value:
        kind, data = tagged(node.data)
        if kind == "binder":
            return SX(self.binders[data["domain"]][data["ordinal"]])
        if kind == "function_parameter":
            return self.arguments[data["ordinal"]]
        return self.variable(kind, data, node)

    def _unary(self, node: Node) -> Value:
        return self._apply(node, node.data["operator"], [node.data["operand"]])

    def _binary(self, node: Node) -> Value:
        return self._apply(node, node.data["operator"], [node.data["lhs"], node.data["rhs"]])

    def _builtin(self, node: Node) -> Value:
        return self._apply(node, node.data["builtin"], node.operands)

    def _runtime_quotient_owner(self, node: Node) -> Value:
        return self._apply(node, node.data["builtin"], [node.data["lhs"], node.data["rhs"]])

    def _conditional(self, node: Node, first: int = 0) -> Value:
        """The operands are a condition and a value in turn, and the value of `else`."""
        head = self.value(node.operands[first])
        if first == len(node.operands) - 1:
            return head
        if head.is_constant() and float(head):
            return self.value(node.operands[first + 1])
        rest = self.under(SX(casadi.logic_not(head)))._conditional(node, first + 2)
        if head.is_constant():
            return rest
        return choose(head, self.under(head).value(node.operands[first + 1]), rest)

    def _array(self, node: Node) -> Value:
        return [self.value(operand) for operand in node.operands]

    def _record(self, node: Node) -> Value:
        return tuple(self._array(node))

    def _field(self, node: Node) -> Value:
        def pick(base: Value) -> Value:
            return list(map(pick, base)) if isinstance(base, list) else base[node.data["field"]]

        return pick(self.value(node.data["base"]))

    def _range(self, node: Node) -> Value:
        ends = [node.data["start_expression"], node.data["stop_expression"]]
        steps = [index for key, index in node.data.items() if "step" in key and index is not None]
        values = [self.value(index) for index in (*ends, *steps)]
        if not all(value.is_constant() for value in values):
            raise self.table.unsupported(node.provenance, "A range that changes in a run")
        start, stop, step = [*map(float, values), 1.0][:3]
        return [SX(start + k * step) for k in range(math.floor((stop - start) / step + 1e-9) + 1)]

    def _comprehension(self, node: Node) -> Value:
        scopes = list(self.points(node.data["domain"]))
        points = (scope.binders[node.data["domain"]] for scope in scopes)
        shape = [len(set(axis)) for axis in zip(*points, strict=True)] or [0]
        return filled(shape, (scope.value(node.data["body"]) for scope in scopes))

    def _subscripts(self, node: Node) -> list[Value]:
        """None stands for `:`."""
        given = (tagged(subscript)[1] for subscript in node.subscripts)
        return [None if index is None else self.value(index) for index in given]

    def _index(self, node: Node) -> Value:
        def pick(base: Value, subscripts: list[Value]) -> Value:
            if not subscripts:
                return base
            head, *rest = subscripts
            if head is None:
                return [pick(item, rest) for item in base]
            if isinstance(head, list):
                return [pick(base, [position, *rest]) for position in head]
            self._require_inside(head, base, node)
            if head.is_constant():
                return pick(base[min(max(int(head), 1), len(base)) - 1], rest)
            result = pick(base[0], rest)
            for position, item in enumerate(base[1:], 2):
                result = choose(head == position, pick(item, rest), result)
            return result

        return pick(self.value(node.data["base"]), self._subscripts(node))

    def _array_update(self, node: Node) -> Value:
        def put(base: Value, subscripts: list[Value], value: Value) -> Value:
            if not subscripts:
                return value
            head, *rest = subscripts
            if head is None or isinstance(head, list):
                positions = head or [SX(k + 1) for k in range(len(base))]
                for position, item in zip(positions, value, strict=True):
                    base = put(base, [position, *rest], item)
                return base
            self._require_inside(head, base, node)
            return [choose(head == k, put(old, rest, value), old) for k, old in enumerate(base, 1)]

        base, value = self.value(node.data["base"]), self.value(node.data["value"])
        return put(base, self._subscripts(node), value)

    def _require_inside(self, position: SX, array: Value, node: Node) -> None:
        if position.is_constant() and 1 <= float(position) <= len(array):
            return
        inside = casadi.logic_and(position >= 1, position <= len(array))
        self.require(inside, f"An index is outside 1 to {len(array)}.", node.provenance)

    def _function_value(self, node: Node) -> Value:
        key = node.data["value"], node.data["definition_ordinal"]
        if key not in self.definitions:
            raise self.table.unsupported(node.provenance, "This use of a function's variable")
        return self.definitions[key]

    def _call(self, node: Node) -> Value:
        function = self.table["functions"][node.data["function"]]
        if function["external"] or node.data.get("derivative") or self.depth > MAX_CALL_DEPTH:
            kind = "external" if function["external"] else "recursive or differentiated"
            raise self.table.unsupported(node.provenance, f"The {kind} function {function['name']}")
        owner = self.table.nodes[node.data["owner"]]
        inner = replace(
            self, binders={}, arguments=self._array(owner), definitions={}, depth=self.depth + 1
        )
        values: dict[int, Value] = {}
        inner._execute(function["statements"], values, 0)
        return values[node.data["output"]]

    def _execute(self, statements: list[Any], values: dict[int, Value], ordinal: int) -> int:
        """Run statements on `values`. The table numbers each definition; returns the next one."""

        def define(assigned: list[tuple[int, Value]]) -> int:
            for number, (target, value) in enumerate(assigned, ordinal):
                values[target] = self.definitions[target, number] = value
            return ordinal + len(assigned)

        for kind, data in map(tagged, statements):
            if kind in ("assignment", "assignment_group"):
                group = data.get("assignments", [data])
                ordinal = define([(a["target"], self.value(a["rhs"])) for a in group])
            elif kind == "assertion" and data["level"] == "error":
                holds, message = self.value(data["condition"]), self.text(data["message"])
                self.require(holds, message, data["provenance"])
            elif kind == "for":
                first, ordinal = ordinal, ordinal + _definitions_in([{kind: data}])
                after = ordinal - len(data["targets"])
                for scope in self.points(data["domain"]):
                    ordinal = first
                    ordinal = define([(target, values.get(target)) for target in data["targets"]])
                    scope._execute(data["statements"], values, ordinal)
                ordinal = after
                ordinal = define([(target, values.get(target)) for target in data["targets"]])
            else:
                place = data.get("provenance") or data["begin_provenance"]
                raise self.table.unsupported(place, f"This `{kind}` statement in a function")
        return ordinal


def _definitions_in(statements: list[Any]) -> int:
    """A loop defines its targets on entry and again on exit."""
    count = 0
    for kind, data in map(tagged, statements):
        if kind == "for":
            count += 2 * len(data["targets"]) + _definitions_in(data["statements"])
        elif kind.startswith("assignment"):
            count += len(data.get("assignments", [data]))
    return count


def spread(value: Value, like: Value) -> Value:
    """`value` in the shape of `like`, as for an attribute with `each`."""
    return each(lambda _, scalar: scalar, like, value)
