"""Unit commitment over a horizon, as a Pyomo model.

A boiler is `hot` while it could feed the network, and `on` while it does. Each spell between two
hot periods is a variable of its own, `rest`, with the gas and the delay of the start that ends it.
So the cost of a start depends on how cold the boiler is, and the relaxation stays tight.
"""

from dataclasses import fields
from typing import Any

import numpy as np
import pyomo.environ as pyo

from steamfleet.control.planning.commitment_problem import Outlook, Units

SHORTFALL, THIN_RESERVE, THIN_MARGIN, SURPLUS = 200.0, 20.0, 10.0, 5.0
"""Penalties per kg of steam, as multiples of the dearest boiler's cost per kg at full load."""
TIE_BREAK = 1e-4
"""Keeping a boiler hot costs at least this fraction of its full load, so none idles for nothing."""


def build_model(units: Units) -> Any:
    model: Any = pyo.ConcreteModel()
    n, pieces = units.curves.slopes.shape
    model.I, model.T = pyo.RangeSet(0, n - 1), pyo.RangeSet(0, len(units.lengths) - 1)
    model.K = pyo.RangeSet(0, pieces - 1)
    by_period, by_boiler = (
        ("demand", "firm_peak", "peak"),
        ("low", "high", "steam", "was_on", "was_hot"),
    )
    for name in (field.name for field in fields(Outlook)):
        sets = (
            [model.T]
            if name in by_period
            else [model.I]
            if name in by_boiler
            else [model.I, model.T]
        )
        model.add_component(name, pyo.Param(*sets, mutable=True, initialize=0.0))
    model.width = pyo.Param(model.I, model.K, mutable=True, initialize=0.0)
    model.low_gas = pyo.Param(model.I, mutable=True, initialize=0.0)
    model.money = pyo.Param(mutable=True, initialize=1.0)

    model.hot = pyo.Var(
        model.I, model.T, domain=pyo.Binary, bounds=lambda m, *k: (0, m.may_be_hot[k])
    )
    model.on = pyo.Var(
        model.I, model.T, domain=pyo.Binary, bounds=lambda m, *k: (m.must_run[k], m.may_run[k])
    )
    model.piece = pyo.Var(model.I, model.T, model.K, bounds=(0, None))
    for slack in ("short", "over", "cold", "thin", "bare"):
        model.add_component(slack, pyo.Var(model.T, bounds=(0, None)))
    _add_loads(model)
    _add_rests(model, units)
    _add_minimum_times(model, units)
    _add_ramps(model, units)
    _add_reserves(model, units)
    _add_cost(model, units)
    return model


def _flow(model: Any, i: int, t: int) -> Any:
    return model.low[i] * model.on[i, t] + sum(model.piece[i, t, k] for k in model.K)


def _gas(model: Any, units: Units, i: int, t: int) -> Any:
    slopes, standby = units.curves.slopes[i].tolist(), units.starts[i].standby_gas
    above = sum(slopes[k] * model.piece[i, t, k] for k in model.K)
    return (model.low_gas[i] - standby) * model.on[i, t] + above + standby * model.hot[i, t]


def _add_loads(model: Any) -> None:
    model.feeds_when_hot = pyo.Constraint(
        model.I, model.T, rule=lambda m, i, t: m.on[i, t] <= m.hot[i, t]
    )
    model.within_piece = pyo.Constraint(
        model.I, model.T, model.K,
        rule=lambda m, i, t, k: m.piece[i, t, k] <= m.width[i, k] * m.on[i, t],
    )  # fmt: skip
    model.balance = pyo.Constraint(
        model.T,
        rule=lambda m, t: sum(_flow(m, i, t) for i in m.I) + m.short[t] - m.over[t] == m.demand[t],
    )


def _add_rests(model: Any, units: Units) -> None:
    """One unit of flow per boiler runs from the present to the end, along hot periods and rests.

    `rest[i, a, b]` is cold from edge a to edge b. `first[i, b]` is the same for a boiler that is
    cold already, and `last[i, a]` for one that is not started again.
    """
    edges, end = units.edges, len(units.lengths)
    spells = [
        (i, a, b)
        for i in model.I
        for a in model.T
        for b in range(a + 1, end)
        if edges[b] - edges[a] > units.starts[i].time[0]
    ]
    model.rest = pyo.Var(spells, bounds=(0, 1))
    model.first = pyo.Var(model.I, model.T, bounds=lambda m, *k: (0, m.reachable[k]))
    model.last = pyo.Var(model.I, model.T, bounds=(0, 1))

    def leaving(m: Any, i: int, t: int) -> Any:
        return m.last[i, t] + sum(m.rest[i, t, b] for b in m.T if (i, t, b) in m.rest)

    def arriving(m: Any, i: int, t: int) -> Any:
        return m.first[i, t] + sum(m.rest[i, a, t] for a in m.T if (i, a, t) in m.rest)

    def before(m: Any, i: int, t: int) -> Any:
        return m.hot[i, t - 1] if t else m.was_hot[i]

    model.continuity = pyo.Constraint(
        model.I, model.T,
        rule=lambda m, i, t: m.hot[i, t] == before(m, i, t) + arriving(m, i, t) - leaving(m, i, t),
    )  # fmt: skip
    model.stops_from_hot = pyo.Constraint(
        model.I, model.T, rule=lambda m, i, t: leaving(m, i, t) <= before(m, i, t)
    )
    model.starts_once = pyo.Constraint(
        model.I, rule=lambda m, i: sum(m.first[i, t] for t in m.T) <= 1 - m.was_hot[i]
    )


def _add_minimum_times(model: Any, units: Units) -> None:
    """A change at edge a binds every later period that begins within the minimum time."""
    edges = units.edges
    model.stays_on, model.stays_off = pyo.ConstraintList(), pyo.ConstraintList()
    for i in model.I:
        for a in model.T:
            change = model.on[i, a] - (model.on[i, a - 1] if a else model.was_on[i])
            for t in range(a + 1, len(units.lengths)):
                if edges[t] - edges[a] < units.min_up[i]:
                    model.stays_on.add(model.on[i, t] >= change)
                if edges[t] - edges[a] < units.min_down[i]:
                    model.stays_off.add(1 - model.on[i, t] >= -change)


def _add_ramps(model: Any, units: Units) -> None:
    """A boiler joins at its minimum, and may always stop. Quick ones need no rows."""
    model.ramps = pyo.ConstraintList()
    for i in model.I:
        for t in model.T if np.isfinite(units.ramp[i]) else ():
            reach = float(units.ramp[i] * units.lengths[t])
            earlier = _flow(model, i, t - 1) if t else model.steam[i]
            was_on = model.on[i, t - 1] if t else model.was_on[i]
            change = _flow(model, i, t) - earlier
            model.ramps.add(change <= reach + model.low[i] * (1 - was_on))
            stopped = (model.high[i] + model.steam[i]) * (1 - model.on[i, t])
            model.ramps.add(-change <= reach + stopped + model.over[t])


def _add_reserves(model: Any, units: Units) -> None:
    def capacity(state: Any, t: int) -> Any:
        return sum(model.high[i] * state[i, t] for i in model.I)

    model.hot_cover = pyo.Constraint(
        model.T, rule=lambda m, t: capacity(m.hot, t) + m.cold[t] >= m.firm_peak[t]
    )
    model.hot_margin = pyo.Constraint(
        model.T, rule=lambda m, t: capacity(m.hot, t) + m.cold[t] + m.thin[t] >= m.peak[t]
    )
    model.spinning = pyo.ConstraintList()
    for t in model.T:
        spare = capacity(model.on, t) + model.bare[t] - model.peak[t]
        if units.reserve:
            model.spinning.add(spare >= units.reserve)
        for i in model.I if units.cover_largest else ():
            model.spinning.add(spare >= model.high[i] * model.on[i, t])


def _add_cost(model: Any, units: Units) -> None:
    """Prices are in units of `money`, the dearest boiler's cost per kg of steam."""
    edges, lengths = units.edges, units.lengths.tolist()
    gas = {(i, t): _gas(model, units, i, t) for i in model.I for t in model.T}
    if np.isfinite(units.gas_max):
        model.excess = pyo.Var(model.T, bounds=(0, None))
        model.gas_main = pyo.Constraint(
            model.T, rule=lambda m, t: sum(gas[i, t] for i in m.I) <= units.gas_max + m.excess[t]
        )
    starts = [model.first_gas[k] * model.price[k] * model.first[k] for k in model.first]
    for i, a, b in model.rest:
        burnt = float(units.starts[i].gas_across(edges[b] - edges[a]))
        starts.append(burnt * model.price[i, b] * model.rest[i, a, b])
    running = (lengths[t] * model.price[i, t] * gas[i, t] for i, t in gas)
    model.fuel = pyo.Expression(expr=pyo.quicksum(running) + pyo.quicksum(starts))

    def penalty(t: int) -> Any:
        idle = TIE_BREAK * sum(model.high[i] * model.hot[i, t] for i in model.I)
        excess = model.excess[t] / units.curves.slopes.min() if hasattr(model, "excess") else 0
        missing = SHORTFALL * (model.short[t] + model.cold[t] + 10 * excess)
        thin = THIN_MARGIN * model.thin[t] + THIN_RESERVE * model.bare[t]
        return lengths[t] * (missing + thin + SURPLUS * model.over[t] + idle)

    model.cost = pyo.Objective(expr=(model.fuel + sum(map(penalty, model.T))) / 3600)


def load_outlook(model: Any, units: Units, outlook: Outlook) -> None:
    curves = units.curves
    money = (
        float((outlook.price.max(axis=1) * curves.gas(outlook.high) / outlook.high).max()) or 1.0
    )
    model.money = money
    data = vars(outlook) | {
        "price": outlook.price / money,
        "width": curves.pieces(outlook.high) - curves.pieces(outlook.low),
        "low_gas": curves.gas(outlook.low),
    }
    for name, values in data.items():
        flat = np.asarray(values, float).ravel().tolist()
        for parameter, value in zip(model.component(name).values(), flat, strict=True):
            parameter.set_value(value)
