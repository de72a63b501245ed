"""From the chosen boilers to shares, and from the shares through the tube MPC to flows."""

import numpy as np

from steamfleet.control.estimation.gas_observer import GasObserver
from steamfleet.control.high_level.dispatch import within_gas_limits
from steamfleet.control.interface import Command
from steamfleet.control.levels import MediumLevel, Situation, Window
from steamfleet.control.medium_level.ensemble import ensemble_members
from steamfleet.control.medium_level.mpc_problem import Limits, Problem
from steamfleet.control.medium_level.ramp_reserve import RampReserve
from steamfleet.control.medium_level.shares import Shares
from steamfleet.control.medium_level.tube_mpc import TubeMPC
from steamfleet.fleet.fleet import Fleet, Range

LEAST_SCALE = 0.02
"""Close to a network gas limit, the moves and the tube shrink to this fraction."""
SURE_FLOW = 0.8
"""The total flow may fall short of what was expected, so margins are made for this part of it."""
FAR_FROM_LIMIT = 1.3
"""The factor that is allowed for doubt about κ, in judging that no gas limit is near."""


def tightened_gas(
    fleet: Fleet, problem: Problem, scale: float = LEAST_SCALE
) -> tuple[float, float]:
    """The network's gas limits as the MPC keeps them at steady state, for the high level."""
    margin = scale * problem.tube.margins.gas + 2 * problem.steady_slack
    return fleet.gas_bounds[0] + margin, fleet.gas_bounds[1] - margin


def tightened_steam(limits: Range, margin: float, flow: float) -> Range:
    """Each boiler's part α_i of the tube's margin on ū, for any total of `flow` or more."""
    low, high = limits
    if not margin:
        return limits
    flow *= SURE_FLOW
    top = high - margin * high / np.maximum(high, max(flow, 1e-12))
    bottom = low + margin * (low + margin) / np.maximum(low + margin, flow)
    bottom = np.minimum(bottom, (low + high) / 2)
    return Range(bottom, np.maximum(top, bottom))


class MpcLoading(MediumLevel[GasObserver]):
    """Every period: the shares from (11) with δ fixed and the ramp row in force, then ū.

    The ensemble's input ū is the steam of all boilers, and its output the gas on the main.
    """

    def __init__(self, fleet: Fleet, mpc: TubeMPC) -> None:
        self.fleet, self.mpc = fleet, mpc
        self._shares, self.reserve = Shares(fleet), RampReserve(fleet)
        self._members = ensemble_members(fleet)
        self._main_gain = fleet.gain * self._members
        problem, ensemble = mpc.problem, mpc.problem.form.ensemble
        self._n_f, self._n_u = ensemble.n_f, len(ensemble.A) - ensemble.n_f
        self._input_weight = ensemble.input_weight(self._main_gain)
        self.depth = max(self._n_f, self._n_u)
        self._margin = mpc.problem.tube.margins.steam
        self._scale = 0.0
        self._full_move = problem.tube.margins.gas + problem.gas_scale * fleet.total_ramp
        # Between these, no move, light-off or doubt about κ comes near a network gas limit.
        light_off_gas = float((fleet.line_gas(fleet.lowest) * self._members).sum())
        (least, most), reach = fleet.gas_bounds, self._full_move + light_off_gas
        self._far = FAR_FROM_LIMIT * (least + reach), (most - reach) / FAR_FROM_LIMIT
        self._fade = float(np.abs(np.linalg.eigvals(ensemble.A)).max())
        self._cycling_room = fleet.highest * fleet.cycles
        self._on = b""

    def tighten(self, limits: Range, flow: float) -> Range:
        return tightened_steam(limits, self._margin, flow)

    def load(self, now: Situation, window: Window, observer: GasObserver) -> Command:
        fleet, on, wanted = self.fleet, window.on, window.wanted
        if on.tobytes() != self._on:
            self._on, self._feeding = on.tobytes(), on.astype(float)
            self._feeding_on_main = self._feeding * self._members
            self._feeding_inputs = self._feeding * self._input_weight
            self._no_load_gas = fleet.no_load_gas * self._feeding_on_main
            self.mpc.forget()

        # The steady state to aim for: the cheapest loads that keep the main's limits.
        gain = now.costs.factor * self._main_gain
        no_load_gas = float(now.costs.factor.dot(self._no_load_gas))
        present_gas = float(gain.dot(window.steam)) + no_load_gas
        loads = within_gas_limits(
            self._shares.loads(now, window, self.reserve.caps(now, on & wanted)),
            self._shares.slope,
            (window.floor, window.ceiling),
            now.demand,
            (gain, no_load_gas),
            self._gas_limits(present_gas, observer, on, wanted),
        )
        target, gas_target = float(loads.dot(self._feeding)), float(gain.dot(loads)) + no_load_gas
        if target <= 0:
            return Command(loads, on)

        shares = loads / target
        ensemble_gain = float(self._main_gain.dot(shares))
        offset = gas_target - ensemble_gain * target  # γ̄ and the estimated bias
        state = self._ensemble_state(observer)
        total = self.mpc.step(state, ensemble_gain, target, self._limits(shares, window, offset))
        # The fallback is the high level's own point, which keeps every boiler's limits and ramps.
        if total is not None:
            loads = np.minimum(np.maximum(shares * total, window.floor), window.ceiling)
        return Command(loads, on, target, gas_target, fallback=total is None)

    def _gas_limits(
        self, gas: float, observer: GasObserver, on: np.ndarray, wanted: np.ndarray
    ) -> tuple[float, float]:
        """The network's limits, less the tube for the largest move that fits in the headroom.

        A tube made for the full ramp would keep the plant far from the limit for good. So the
        moves shrink as the limit comes near, and the tube with them, no faster than the mismatch
        from earlier moves fades.
        """
        fleet, problem = self.fleet, self.mpc.problem
        if problem.tail is None:
            return fleet.gas_bounds
        if self._far[0] < gas < self._far[1]:
            self._scale = 1.0
            return fleet.gas_bounds
        below, above = observer.gas_doubt(on)
        above += float(observer.light_off_gas() @ (wanted & ~on))
        headroom = min(gas - below - fleet.gas_bounds[0], fleet.gas_bounds[1] - gas - above)
        fits = headroom / self._full_move
        self._scale = min(max(fits, self._fade * self._scale, LEAST_SCALE), 1.0)
        low, high = tightened_gas(fleet, problem, self._scale)
        return low + below, high - above

    def _ensemble_state(self, observer: GasObserver) -> np.ndarray:
        """ξ = [Δx̄; ū(k − 1)], with x̄ = Σ δ_i x̂_i.

        Histories are kept per boiler and summed over the present δ at both instants, so a boiler
        that joins or leaves brings its own transient with it and causes no jump.
        """
        nu, n_f, n_u = self.fleet.substeps, self._n_f, self._n_u
        gas = observer.gas_history.dot(self._feeding_on_main)
        inputs = observer.steam_history.dot(self._feeding_inputs)
        steam = observer.steam_history[:1].dot(self._feeding)
        return np.concatenate(
            (gas[:n_f] - gas[nu : nu + n_f], inputs[:n_u] - inputs[nu : nu + n_u], steam)
        )

    def _limits(self, shares: np.ndarray, window: Window, offset: float) -> Limits:
        """(17): through u_i = α_i ū, every boiler's limit is a limit on ū."""
        fleet, network, limits = self.fleet, self.fleet.network, window.limits.physical
        ramp = fleet.own_ramp + fleet.shared_ramp * shares
        least_load = limits.low - self._cycling_room  # a boiler that cycles has none
        # The tightest of each limit over the running boilers. Lower limits are negated, so that
        # one minimum serves for all five.
        rows = np.array((-window.floor, window.ceiling, -least_load, limits.high, ramp))
        running = shares.nonzero()[0]
        ratios = rows.take(running, axis=1) / shares.take(running)
        minus_floor, ceiling, minus_low, high, move = np.minimum.reduce(ratios, axis=1).tolist()
        floor, low = -minus_floor, -minus_low
        # The network's own limits are given room for the margin, since they bound the flow that
        # is applied and not the plan; they yield where the boilers that are left cannot meet them.
        least, most = min(network.steam_min, ceiling), max(network.steam_max, floor)
        return Limits(
            first=(max(floor, least) - 1e-12, min(ceiling, most) + 1e-12),
            steam=(max(low, least - self._margin), min(high, most + self._margin)),
            ramp=move,
            gas=(fleet.gas_bounds[0] - offset, fleet.gas_bounds[1] - offset),
            scale=self._scale,
        )
