"""A flat model as the five explicit functions that the FMU's solver calls."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import casadi
from casadi import SX

from steamfleet.export.arrays import flat
from steamfleet.export.expressions import Check, Scope
from steamfleet.export.sorting import Equation, Unknown, column, incidence, solve
from steamfleet.export.switches import switches
from steamfleet.export.table import Table, tagged
from steamfleet.export.variables import Kind, Scalar, Variables, is_fixed

_REFUSED = {"previous_values": "`previous`", "terminals": "`terminal`", "delays": "`delay`"}
_COMPUTED = (Kind.STATE, Kind.SAMPLED, Kind.ALGEBRAIC, Kind.CALCULATED)


@dataclass(frozen=True)
class Assignment:
    """`target = value`, under a `when` or, with no `activation`, always."""

    target: int
    value: int
    activation: Any
    provenance: Any


class System:
    """`functions` map (time, values, ticks) to a result and to the failed assert, from 1."""

    def __init__(self, table: Table) -> None:
        self.table = table
        for part, construct in _REFUSED.items():
            for item in table[part]:
                raise table.unsupported(item["provenance"], construct)
        self.clocks = [_period_and_phase(table, clock) for clock in table["clocks"]]
        self.time_events = [
            _number(event["instant"]) for event in table["time_events"] if event.get("instant")
        ]
        assignments = _assignments(table)
        self.messages: list[Check] = []
        self._ticks = [SX.sym(f"tick{k}") for k in range(len(self.clocks))]
        self._initial = SX.sym("initial()")
        self._checks: list[Check] = []
        self.variables = Variables(
            table,
            {a.target for a in assignments if a.activation},
            lambda index: self._condition(self.variables.scope(self._checks), index),
        )

        scope = self.variables.scope(self._checks)
        self._always = _equations(scope, table["continuous_equation_operations"])
        first = len(self._checks)
        self._when = self._discrete_equations(scope, assignments)
        self._when_checks = [check for check in self._checks[first:] if check.is_domain]
        for action in table["event_actions"]:
            self._add_assert(scope, action)

        inputs = [self.variables.stated(scalar) for scalar in self.variables.of(Kind.INPUT)]
        initialization, derivatives = self._initialization(), self._derivatives()
        self.switches = derivatives.numel_out(0) - len(self.variables.of(Kind.STATE))
        self.functions = [
            self._function("model_inputs", inputs, [], initial=True, ticking=False),
            initialization,
            derivatives,
            self._running("model_sample", self._symbols(Kind.SAMPLED), sampling=True),
            self._running("model_update", self._symbols(Kind.ALGEBRAIC)),
        ]

    def _symbols(self, *kinds: Kind) -> list[SX]:
        return [scalar.symbol for scalar in self.variables.of(*kinds)]

    def _discrete_equations(self, scope: Scope, assignments: list[Assignment]) -> list[Equation]:
        """A variable keeps its value unless a `when` is active; the first branch wins."""
        values: dict[Scalar, SX] = {}
        for assignment in reversed(assignments):
            active = self._activation(scope, assignment)
            scalars = self.variables.by_index[assignment.target]
            given = flat(scope.under(active).value(assignment.value))
            for scalar, value in zip(scalars, given, strict=True):
                if assignment.activation:
                    values[scalar] = casadi.if_else(
                        active, value, values.get(scalar, scalar.stored)
                    )
                else:
                    self._always.append(Equation(scalar.symbol - value, assignment.provenance))
        return [Equation(s.symbol - value, s.declaration) for s, value in values.items()]

    def _activation(self, scope: Scope, assignment: Assignment) -> SX:
        when = assignment.activation
        if not when:
            return SX(1)
        if not self._is_clocked(when["trigger"]):
            construct = "A `when` on anything but sample(...) and initial()"
            raise self.table.unsupported(assignment.provenance, construct)
        return casadi.logic_and(*(self._condition(scope, when[k]) for k in ("trigger", "guard")))

    def _is_clocked(self, index: int) -> bool:
        kind, data = tagged(self.table["conditions"][index]["node"])
        if kind in ("or", "any_rise", "and"):
            return (any if kind == "and" else all)(map(self._is_clocked, data.values()))
        return kind in ("clock", "initial")

    def _condition(self, scope: Scope, index: int) -> SX:
        condition = self.table["conditions"][index]
        kind, data = tagged(condition["node"])
        match kind:
            case "always":
                return SX(1)
            case "initial":
                return self._initial
            case "clock":
                return self._ticks[data]
            case "discrete":
                return scope.value(data)
            case "relation":
                return scope.value(self.table["relations"][data]["relation"]["expression"])
            case "not":
                return casadi.logic_not(self._condition(scope, data))
            case "and" | "or" | "any_rise":
                combine = casadi.logic_and if kind == "and" else casadi.logic_or
                return combine(*(self._condition(scope, part) for part in data.values()))
        raise self.table.unsupported(condition["provenance"], f"A condition of the kind `{kind}`")

    def _add_assert(self, scope: Scope, action: Any) -> None:
        kind, data = tagged(action["kind"])
        if kind != "assert":
            name = {"reinitialize": "reinit", "warning": "AssertionLevel.warning"}.get(kind, kind)
            raise self.table.unsupported(action["provenance"], f"`{name}`")
        failed = casadi.logic_and(
            *(self._condition(scope, action[k]) for k in ("trigger", "guard"))
        )
        scope.require(casadi.logic_not(failed), scope.text(data["message"]), action["provenance"])

    def _unknowns(self, kinds: tuple[Kind, ...], from_start: bool) -> list[Unknown]:
        variables = self.variables
        unknowns = [Unknown(s.derivative, SX(0), s.declaration) for s in variables.of(Kind.STATE)]
        for scalar in variables.of(*kinds):
            guess = variables.guess(scalar) if from_start else scalar.stored
            unknowns.append(Unknown(scalar.symbol, guess, scalar.declaration))
        return unknowns

    def _derivatives(self) -> Any:
        states = self.variables.of(Kind.STATE)
        rates = self._running("rates", [scalar.derivative for scalar in states])
        arguments = rates.sx_in()
        values, failed = rates(*arguments)
        found = switches(
            values, arguments[0], column([arguments[1][k] for k in range(len(states))])
        )
        return casadi.Function("model_derivatives", arguments, [column([values, found]), failed])

    def _running(self, name: str, wanted: list[SX], sampling: bool = False) -> Any:
        kinds = (Kind.SAMPLED, Kind.ALGEBRAIC) if sampling else (Kind.ALGEBRAIC,)
        equations = self._always + self._when * sampling
        unknowns = self._unknowns(kinds, from_start=False)
        # The domains of what holds always are checked after each tick, and need not be in it.
        checks = [c for c in self._checks if not (sampling and c.is_domain)]
        checks += self._when_checks * sampling
        results, checks = solve(self.table, equations, unknowns, wanted, checks)
        # Those that depend on parameters alone were checked at the start.
        changing = [self.variables.time, *self._symbols(Kind.STATE, Kind.SAMPLED, Kind.INPUT)]
        changing += [scalar.stored for scalar in self.variables.of(Kind.SAMPLED, Kind.ALGEBRAIC)]
        names = {symbol.element_hash() for symbol in (*changing, *self._ticks)}
        checks = [
            check
            for check in checks
            if not check.is_domain
            or any(symbol.element_hash() in names for symbol in casadi.symvar(check.failed))
        ]
        return self._function(name, results, checks, initial=False, ticking=sampling)

    def _initialization(self) -> Any:
        variables, checks = self.variables, list(self._checks)
        scope = variables.scope(checks)
        equations = self._always + self._when
        equations += _equations(scope, self.table["initialization_equation_operations"])
        given: dict[Scalar, SX] = {}
        for item in self.table["initial_discrete_values"] + self.table["initial_parameter_values"]:
            scalars = variables.by_index[item["target"]]
            given |= dict(zip(scalars, flat(scope.value(item["value"])), strict=True))

        # Here pre(x) is an unknown like any other, and no longer the stored value.
        unknowns = self._unknowns(_COMPUTED, from_start=True)
        for scalar in variables.of(*_COMPUTED):
            symbol, value = scalar.symbol, given.get(scalar)
            if scalar.kind == Kind.SAMPLED:
                symbol = scalar.stored
                unknowns.append(Unknown(symbol, SX(0), scalar.declaration))
            if value is None:
                value = self._stated_value(scalar, checks)
            if value is not None:
                equations.append(Equation(symbol - value, scalar.declaration))
        for scalar in variables.of(Kind.STATE):  # one that nothing settles takes its start value
            guess = Equation(scalar.symbol - variables.start(scalar), scalar.declaration)
            if casadi.sprank(incidence([*equations, guess], unknowns)) > len(equations):
                equations.append(guess)
        results, checks = solve(self.table, equations, unknowns, self._symbols(*_COMPUTED), checks)
        return self._function("model_initialize", results, checks, initial=True, ticking=False)

    def _stated_value(self, scalar: Scalar, checks: list[Check]) -> SX | None:
        fixed = is_fixed(scalar)
        if scalar.kind == Kind.CALCULATED:
            binding = self.variables.attribute(scalar, "binding", checks)
            if binding is not None or fixed is False:
                return binding
        elif scalar.kind != Kind.SAMPLED and not (fixed and "discrete" not in scalar.entry["role"]):
            return None
        return self.variables.start(scalar)

    def _function(
        self, name: str, results: list[SX], checks: list[Check], initial: bool, ticking: bool
    ) -> Any:
        failed = SX(0)
        for check in sorted(checks, key=lambda check: check.is_domain)[::-1]:
            self.messages.append(check)
            failed = casadi.if_else(check.failed, len(self.messages), failed)
        scalars, ticks = self.variables.scalars, column(self._ticks)
        stored = column([scalar.stored for scalar in scalars])
        outputs = casadi.substitute(
            [column(results), casadi.densify(failed)],
            [column([scalar.symbol for scalar in scalars]), self._initial, ticks],
            [stored, SX(float(initial)), ticks if ticking else SX.zeros(*ticks.shape)],
        )
        outputs = [casadi.densify(output) for output in casadi.cse(outputs)]
        return casadi.Function(name, [self.variables.time, stored, ticks], outputs)


def _number(rational: dict[str, int]) -> float:
    return float(Fraction(rational["num"], rational["den"]))


def _period_and_phase(table: Table, clock: Any) -> tuple[float, float]:
    kind, data = tagged(clock["kind"])
    if kind != "periodic" or data["anchor"] != "absolute":
        raise table.unsupported(clock["provenance"], "A clock other than sample(start, period)")
    return _number(data["lattice"]["period"]), _number(data["lattice"]["phase"])


def _equations(scope: Scope, operations: list[Any]) -> list[Equation]:
    equations = []
    for kind, data in map(tagged, operations):
        if kind == "residual":
            residuals = flat(scope.value(data["residual"]))
        elif kind == "structured" and data["scalar_view"] == "RowMajorProjection":
            residuals = flat([scope.value(body) for body in data["bodies"]])
        elif kind == "structured" and data["scalar_view"] == "BinderSubstitution":
            points = scope.points(data["domain"])
            residuals = flat([point.value(body) for point in points for body in data["bodies"]])
        else:
            raise scope.table.unsupported(data["provenance"], "This form of array equation")
        equations += [Equation(residual, data["provenance"]) for residual in residuals]
    return equations


def _assignments(table: Table) -> list[Assignment]:
    found: defaultdict[int, list[Assignment]] = defaultdict(list)
    for equation in table["discrete_real_equations"]:
        node = table.nodes[equation["residual"]]
        left = table.nodes[node.data["lhs"]] if node.kind == "binary" else node
        if left.kind != "coordinate" or tagged(left.data)[0] != "discrete_real":
            construct = "A discrete equation with anything but a whole variable on its left"
            raise table.unsupported(equation["provenance"], construct)
        target, activation = tagged(left.data)[1], tagged(equation["activation"])[1]
        found[target].append(
            Assignment(target, node.data["rhs"], activation, equation["provenance"])
        )
    for owner in table["discrete_value_owners"]:
        if owner["structure"]:
            raise table.unsupported(owner["provenance"], "A loop of Boolean or Integer equations")
        for branch in owner["branches"]:
            activation = tagged(branch["activation"])[1]
            for target, item in zip(owner["targets"], branch["values"], strict=True):
                found[target].append(
                    Assignment(target, item["value"], activation, item["provenance"])
                )
    return [assignment for group in found.values() for assignment in group]
