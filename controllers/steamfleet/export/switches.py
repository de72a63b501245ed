"""Where the derivatives change suddenly, so that the solver does not step over a short pulse."""

import casadi
from casadi import SX

from steamfleet.export.sorting import column

_COMPARISONS = (casadi.OP_LT, casadi.OP_LE, casadi.OP_SIGN)
_BENDS = (casadi.OP_FMIN, casadi.OP_FMAX, casadi.OP_FABS, casadi.OP_EXP, casadi.OP_TANH)
"""These make pulses too, such as exp(-(time - 100)^2). Of a state, they only shape a curve."""


def switches(derivatives: SX, time: SX, states: SX) -> SX:
    """Quantities that pass or come near zero wherever `derivatives` jump."""
    program = casadi.Function("rates", [time, states], [derivatives], {"allow_free": True})
    nodes, found = program.instructions_sx(), []
    reached: dict[int, set[int]] = {}
    for k in range(program.n_instructions()):
        operation, operands = program.instruction_id(k), program.instruction_input(k)
        if operation == casadi.OP_OUTPUT:
            continue
        if operation in (casadi.OP_INPUT, casadi.OP_CONST, casadi.OP_PARAMETER):
            inputs = set(operands[:1] if operation == casadi.OP_INPUT else ())
        else:
            inputs = set().union(*(reached[slot] for slot in operands))
        reached[program.instruction_output(k)[0]] = inputs
        if inputs and operation in (casadi.OP_FLOOR, casadi.OP_CEIL):
            part = nodes[k].dep(0) - casadi.floor(nodes[k].dep(0))
            found += [part, 1 - part]
        elif (inputs and operation in _COMPARISONS) or (inputs == {0} and operation in _BENDS):
            node = nodes[k]
            found.append(node.dep(0) - node.dep(1) if node.n_dep() == 2 else node.dep(0))
    return column(found)
