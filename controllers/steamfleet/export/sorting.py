"""Sorting a set of equations into blocks, and solving each block symbolically."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import casadi
from casadi import SX

from steamfleet.export.expressions import Check
from steamfleet.export.source.syntax import USE_OPENMODELICA
from steamfleet.export.table import Table

NEWTON_STEPS = 25
_JUMPS = {
    getattr(casadi, f"OP_{name}")
    for name in ("LT", "LE", "EQ", "NE", "NOT", "AND", "OR", "FLOOR", "CEIL", "SIGN")
}


@dataclass(frozen=True)
class Equation:
    residual: SX
    provenance: Any


@dataclass(frozen=True)
class Unknown:
    symbol: SX
    guess: SX
    declaration: Any


def column(scalars: Sequence[SX]) -> SX:
    return casadi.densify(casadi.vertcat(SX(0, 1), *scalars))


def incidence(equations: Sequence[Equation], unknowns: Sequence[Unknown]) -> Any:
    residuals = column([equation.residual for equation in equations])
    return casadi.jacobian_sparsity(residuals, column([unknown.symbol for unknown in unknowns]))


def solve(
    table: Table, equations: list[Equation], unknowns: list[Unknown], wanted: list[SX],
    checks: list[Check],
) -> tuple[list[SX], list[Check]]:  # fmt: skip
    """`wanted` and `checks` with every unknown replaced by its solution."""
    symbols, solutions, checks = [], [], list(checks)
    for rows, columns in _blocks(table, equations, unknowns):
        block = [unknowns[j] for j in columns]
        symbols.append(column([unknown.symbol for unknown in block]))
        solutions.append(_solve_block(table, [equations[i] for i in rows], block, checks))
    results = [*wanted, *(check.failed for check in checks)]
    if symbols and results:
        results = casadi.substitute_inplace(symbols, solutions, results, False)[1]
    failed = results[len(wanted) :]
    checks = [replace(c, failed=f) for f, c in zip(failed, checks, strict=True)]
    return list(results[: len(wanted)]), checks


def _blocks(
    table: Table, equations: list[Equation], unknowns: list[Unknown]
) -> list[tuple[list[int], list[int]]]:
    """Rows and columns of each block, in the order in which they can be solved."""
    if not (equations or unknowns):
        return []
    pattern = incidence(equations, unknowns)
    rank = casadi.sprank(pattern)
    for j, unknown in enumerate(unknowns if rank < len(unknowns) else ()):
        if casadi.sprank(incidence(equations, unknowns[:j] + unknowns[j + 1 :])) == rank:
            raise table.error(
                unknown.declaration,
                f"No equation is left to give {unknown.symbol}. One is missing, or the model "
                f"needs index reduction.\n{USE_OPENMODELICA}",
            )
    for i in reversed(range(len(equations) if rank < len(equations) else 0)):
        if casadi.sprank(incidence(equations[:i] + equations[i + 1 :], unknowns)) == rank:
            raise table.error(equations[i].provenance, "This is one equation too many.")
    count, rows, columns, row_edges, column_edges = pattern.btf()[:5]
    return [
        (rows[row_edges[k] : row_edges[k + 1]], columns[column_edges[k] : column_edges[k + 1]])
        for k in range(count)
    ]


def _solve_block(
    table: Table, equations: list[Equation], unknowns: list[Unknown], checks: list[Check]
) -> SX:
    residual = column([equation.residual for equation in equations])
    x, place = column([unknown.symbol for unknown in unknowns]), equations[0].provenance
    names = ", ".join(str(unknown.symbol) for unknown in unknowns[:5])
    if _switches_on(residual, x):
        raise table.unsupported(place, f"An algebraic loop through a condition on {names}")
    jacobian = casadi.jacobian(residual, x)
    if casadi.sprank(jacobian.sparsity()) < len(unknowns):
        raise table.error(place, f"These equations do not determine {names}.")
    if not casadi.depends_on(jacobian, x):
        return casadi.densify(
            casadi.solve(jacobian, -casadi.substitute(residual, x, SX.zeros(*x.shape)))
        )
    step, solution = casadi.solve(jacobian, residual), column([u.guess for u in unknowns])
    for _ in range(NEWTON_STEPS):
        last = casadi.substitute(step, x, solution)
        solution = solution - last
    converged = casadi.norm_1(last) <= 1e-9 * (1e-6 + casadi.norm_1(solution))
    message = f"Newton's method found no {names}. Give better start values."
    checks.append(Check(casadi.logic_not(converged), message, place))
    return casadi.densify(solution)


def _switches_on(residual: SX, x: SX) -> bool:
    """Whether x passes through a comparison or a rounding, where no derivative shows it."""
    program = casadi.Function("block", [x], [residual], {"allow_free": True})
    reached: dict[int, bool] = {}
    for k in range(program.n_instructions()):
        operation = program.instruction_id(k)
        if operation == casadi.OP_OUTPUT:
            continue
        if operation in (casadi.OP_INPUT, casadi.OP_CONST, casadi.OP_PARAMETER):
            depends = operation == casadi.OP_INPUT
        else:
            depends = any(reached[slot] for slot in program.instruction_input(k))
        if depends and operation in _JUMPS:
            return True
        reached[program.instruction_output(k)[0]] = depends
    return False
