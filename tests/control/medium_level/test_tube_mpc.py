import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from steamfleet.control.medium_level import mpc_problem
from steamfleet.control.medium_level.daqp_solver import DaqpSolver
from steamfleet.control.medium_level.do_mpc_solver import DoMpcSolver
from steamfleet.control.medium_level.ensemble import Ensemble, reference_model, support
from steamfleet.control.medium_level.mpc_problem import Limits
from steamfleet.control.medium_level.tube_mpc import TubeMPC, design
from steamfleet.fleet.fleet import NetworkLimits
from synthetic import linear_fleet

FLEET = linear_fleet(network=NetworkLimits(gas_min=0.3, gas_max=2.5))
PROBLEM = design(FLEET, 8)
ENSEMBLE, TUBE = PROBLEM.form.ensemble, PROBLEM.tube
seeds = st.integers(0, 10**6)


@pytest.fixture(scope="module")
def do_mpc():
    return DoMpcSolver(PROBLEM, 30.0)


def limits_from(last, steam=(0.4, 4.0), gas=(0.4, 2.3)):
    return Limits((max(last - 0.5, steam[0]), min(last + 0.5, steam[1])), steam, 0.5, gas)


def test_reference_models_keep_each_boilers_steady_state():
    step = np.append(0.3, np.full(200, 1.0))
    for model in FLEET.models[1:]:
        true, reduced = model.simulate(step), reference_model(FLEET.models[0], model).simulate(step)
        assert reduced[[0, -1]] == pytest.approx(true[[0, -1]], abs=1e-12)
        assert np.abs(reduced - true).max() > 1e-3


def test_the_ensemble_is_the_sum_of_the_reference_models_at_every_third_sample():
    shares, u = np.array([0.1, 0.2, 0.3, 0.4]), np.random.default_rng(0).uniform(1, 3, 30)
    fast = np.append(0.0, u.repeat(3))
    models = [reference_model(FLEET.models[0], model) for model in FLEET.models]
    total = sum(m.simulate(a * fast) - m.bias for m, a in zip(models, shares, strict=True))
    x = np.zeros(4)
    for k, flow in enumerate(u):
        assert ENSEMBLE.C @ x == pytest.approx(total[1 + 3 * k], abs=1e-12)
        x = ENSEMBLE.A @ x + ENSEMBLE.B(FLEET.gain @ shares) * flow


@given(seeds)
def test_w_holds_the_true_mismatch_for_any_shares_and_moves(seed):
    random = np.random.default_rng(seed)
    shares = random.dirichlet(np.full(4, 0.3))
    u = np.append(np.zeros(2), np.cumsum(0.5 * random.choice([-1, 1], 40)))
    fast = u.repeat(3)
    y = sum(m.simulate(a * fast) - m.bias for m, a in zip(FLEET.models, shares, strict=True))
    x = np.array([[y[k], y[k - 1], y[k - 2], fast[k - 1]] for k in range(3, len(fast), 3)])
    w = x[1:] - x[:-1] @ ENSEMBLE.A.T - np.outer(u[1:-1], ENSEMBLE.B(FLEET.gain @ shares))
    directions = np.vstack([np.eye(4), random.normal(size=(20, 4))])
    assert (np.abs(w @ directions.T) <= support(TUBE.W, directions) + 1e-9).all()


def test_boilers_like_the_reference_have_no_mismatch():
    first = FLEET.models[0]
    assert np.abs(Ensemble.around(first, 3).mismatch([first], 0.5)).max() < 1e-12


def extreme_disturbance(direction):
    """The vertex of W that is furthest along `direction`."""
    zonotope = max(TUBE.W, key=lambda generators: np.abs(generators @ direction).sum())
    return np.sign(zonotope @ direction) @ zonotope


def drive(solver, seed, steps):
    """The linear ensemble (16) under the MPC, with vertices of W and targets beyond the limits."""
    random = np.random.default_rng(seed)
    gain, mpc = random.choice(TUBE.gain_range), TubeMPC(PROBLEM, solver)
    directions = np.vstack([np.eye(5), TUBE.K, random.normal(size=(20, 5))])
    widths = TUBE.support(directions, gain)
    A, B, u = ENSEMBLE.A, ENSEMBLE.B(gain), 2.0
    x = before = np.linalg.solve(np.eye(4) - A, B * u)
    closest = np.inf
    for k in range(steps):
        if k % 12 == 0:
            target, push = random.choice([0.0, 6.0, random.uniform(0.5, 3)]), random.normal(size=4)
        state = np.append(x - before, u)
        if k:
            assert (np.abs(directions @ (state - mpc.nominal)) <= widths + 1e-9).all()
        flow = mpc.step(state, gain, target, limits_from(u))
        assert flow is not None
        assert abs(flow - u) <= 0.5 + 1e-7
        assert 0.4 - 1e-7 <= flow <= 4.0 + 1e-7
        w = extreme_disturbance(push * random.choice([-1, 1, 1]))
        u, before, x = flow, x, A @ x + B * flow + w
        assert 0.4 - 1e-7 <= x[0] <= 2.3 + 1e-7
        closest = min(closest, x[0] - 0.4, 2.3 - x[0])
    return closest


@given(seeds)
def test_extreme_disturbances_keep_the_state_in_the_tube_and_the_mpc_within_limits(seed):
    assert drive(DaqpSolver(PROBLEM), seed, 100) >= 0


def test_the_same_holds_for_do_mpc_right_up_against_the_gas_limits(do_mpc):
    assert min(drive(do_mpc, seed, 60) for seed in range(2)) < 1.5 * TUBE.margins.gas


@settings(max_examples=15)
@given(seeds)
def test_the_tube_is_invariant_under_the_ancillary_law_alone(seed):
    random = np.random.default_rng(seed)
    gain, direction = random.choice(TUBE.gain_range), random.normal(size=5)
    Phi, error = TUBE.closed_loop(gain), np.zeros(5)
    for left in reversed(range(80)):  # the worst case for this direction reaches the boundary
        worst = (direction @ np.linalg.matrix_power(Phi, left))[:4]
        error = Phi @ error + np.append(2 * extreme_disturbance(worst), 0.0)
    assert direction @ error == pytest.approx(TUBE.support(direction[None], gain)[0], rel=1e-6)


def test_a_constant_model_error_leaves_no_offset_in_steam_and_no_overshoot():
    mpc, gain, u = TubeMPC(PROBLEM, DaqpSolver(PROBLEM)), FLEET.gain.mean(), 1.0
    B = 1.07 * ENSEMBLE.B(gain)
    x = before = np.linalg.solve(np.eye(4) - ENSEMBLE.A, B * u)
    flows = []
    for _ in range(20):
        u = mpc.step(np.append(x - before, u), gain, 2.7, limits_from(u))
        before, x = x, ENSEMBLE.A @ x + B * u
        flows.append(u)
    assert flows[:3] == pytest.approx([1.5, 2.0, 2.5], abs=2e-3)
    assert max(flows) <= 2.7 + 1e-12
    assert flows[-1] == pytest.approx(2.7, abs=1e-6)


def test_both_solvers_agree_with_a_long_simulation_of_the_cost(do_mpc):
    """The terminal cost stands for all later stages, which this sums one by one."""
    gain, state, target = 0.65, np.array([0.05, 0.06, 0.04, 0.1, 1.5]), 1.8

    def cost(moves):
        change, u, total = state[:4], state[4], 0.0
        reference, A = u + moves.sum(), ENSEMBLE.A
        for move in [*moves, *np.zeros(60)]:
            change, u = A @ change + ENSEMBLE.B(gain) * move, u + move
            gas = gain * (u - reference) - np.linalg.solve(np.eye(4) - A, A @ change)[0]
            total += (u - reference) ** 2 + mpc_problem.MOVE_WEIGHT * move**2
            total += mpc_problem.GAS_WEIGHT * (gas / FLEET.gain.max()) ** 2
        return total + mpc_problem.OFFSET_WEIGHT * (reference - target) ** 2

    expected = minimize(cost, np.zeros(8), method="SLSQP", tol=1e-14).x
    bounds = PROBLEM.bounds(limits_from(1.5), (-0.5, 0.5))
    for solver in (do_mpc, DaqpSolver(PROBLEM)):
        assert solver.solve(state, gain, target, bounds) == pytest.approx(expected, abs=1e-5)


def test_the_engines_give_the_same_input_from_the_same_state(do_mpc):
    random, fast, solved = np.random.default_rng(1), DaqpSolver(PROBLEM), 0
    for _ in range(60):
        state = np.append(random.normal(0, 0.05, 4), random.uniform(0.5, 3.8))
        task = state, random.uniform(0.6, 0.7), random.uniform(0, 5), limits_from(state[-1])
        one, other = (TubeMPC(PROBLEM, solver).step(*task) for solver in (do_mpc, fast))
        assert (one is None) == (other is None)
        if one is not None:
            solved += 1
            assert one == pytest.approx(other, abs=1e-5)
    assert solved > 40


def test_an_infeasible_problem_gives_no_input(do_mpc):
    state, limits = np.array([0, 0, 0, 0, 3.9]), limits_from(3.9, gas=(0.4, 1.0))
    for solver in (do_mpc, DaqpSolver(PROBLEM)):
        assert TubeMPC(PROBLEM, solver).step(state, 0.65, 1.0, limits) is None
