"""The search for the settings that cost least: one at a time, from many starting points."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from steamfleet.control.baselines.lead_lag import Staging
from steamfleet.fleet.fleet import Fleet

_MINUTES = {
    "up_delay": (0, 1, 2, 5, 10, 20, 30, 60, 120),
    "down_delay": (0, 2, 5, 10, 20, 30, 60, 120, 240, 480, 720),
    "shortfall_delay": (0, 1, 2, 5, 10, 30),
}
_PERCENT = {
    "stage_up": (30, 40, 50, 60, 65, 70, 75, 80, 85, 90, 93, 96, 98, 100),
    "stage_down": (0, 20, 30, 40, 50, 60, 65, 70, 75, 80, 85, 90, 93, 96, 99),
}
VALUES: dict[str, Sequence[float]] = {
    **{key: [x / 100 for x in values] for key, values in _PERCENT.items()},
    **{key: [60.0 * x for x in values] for key, values in _MINUTES.items()},
}
LEAST_SAVING = 2e-6
"""A change must save this part of the cost, so a setting that does not matter stays as it was."""
MOVES = 60
"""The most changes of order that are tried from one point."""
RESTART_CHANGE = 0.4
"""The chance that a setting is drawn anew, when the search restarts near the best."""

Order = tuple[int, ...]


class _OutOfTrials(Exception):
    """The search has used all its trials."""


class Search:
    """Coordinate descent with random restarts, which calls `cost` for about `trials` settings.

    `kinds[i]` is the same for boilers that are alike. `more` are further settings to search, with
    their values. `foremost` are others, which matter most and are searched first. `costs` holds
    everything tried.
    """

    def __init__(
        self,
        cost: Callable[[Staging], float],
        fleet: Fleet,
        kinds: np.ndarray,
        trials: int,
        more: Mapping[str, Sequence[Any]] | None = None,
        foremost: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        self._electric = fleet.sources.on_grid
        self._cost, self._kinds, self._trials = cost, kinds, trials
        self._random = np.random.default_rng(0)
        self._orders = [self._canonical(order) for order in _likely_orders(fleet)]
        spares = np.unique(np.geomspace(1, len(fleet), 8).round()).astype(int).tolist()
        self._values: dict[str, Sequence[Any]] = {
            **(foremost or {}),
            "standby": [0, *spares],
            **VALUES,
        }
        self._values["max_hot"] = [0, *sorted({*spares, *range(2, min(len(fleet), 9))} - {1})]
        self._values |= more or {}
        self.costs: dict[Staging, float] = {}

    def best(self, own: Staging) -> Staging:
        """The cheapest settings found from `own`. Any that saves nothing stays as in `own`."""
        best = own
        try:
            self._cost_of(own)
            for attempt in range(self._trials):
                found = self._descend(self._restart_point(best, attempt) if attempt else own)
                if self._better(found, best):
                    best = found
        except _OutOfTrials:
            least = min(self.costs, key=self.costs.__getitem__)
            best = least if self._better(least, best) else best
        # Put back each of the plant's own settings that costs no more, with trials to spare for it.
        self._trials += len(self._values) + 1
        for key in ("order", *self._values):
            usual = _changed(best, key, getattr(own, key))
            if not self._better(best, usual):
                best = usual
        return best

    def _cost_of(self, staging: Staging) -> float:
        if staging not in self.costs:
            if len(self.costs) >= self._trials:
                raise _OutOfTrials
            self.costs[staging] = self._cost(staging)
        return self.costs[staging]

    def _better(self, this: Staging, other: Staging) -> bool:
        return self._cost_of(this) < self._cost_of(other) - LEAST_SAVING * abs(self._cost_of(other))

    def _descend(self, best: Staging) -> Staging:
        """Tries every value of one setting after another, until none of them is better."""
        while True:
            start = best
            for key in (*self._values, "order"):
                for value in self._values.get(key) or self._other_orders(best):
                    if self._better(trial := _changed(best, key, value), best):
                        best = trial
            if best == start:
                return best

    def _restart_point(self, best: Staging, attempt: int) -> Staging:
        """Every second time a fresh start, and otherwise the best with some settings changed."""
        choices = self._values | {"order": list(self._other_orders(best))}
        for key, values in choices.items():
            if attempt % 2 or self._random.random() < RESTART_CHANGE:
                best = _changed(best, key, values[int(self._random.integers(len(values)))])
        return best

    def _other_orders(self, staging: Staging) -> Iterator[Order | str]:
        """The likely ones, and this one with a boiler moved to another place."""
        yield "merit"
        yield from self._orders
        order = self._orders[0] if isinstance(staging.order, str) else staging.order
        n = len(order)
        for move in self._random.choice(n * n, min(n * n, MOVES), replace=False).tolist():
            moved = list(order)
            old_place, new_place = divmod(move, n)
            moved.insert(new_place, moved.pop(old_place))
            yield self._canonical(moved)

    def _canonical(self, order: Sequence[int]) -> Order:
        """The same order, but with boilers that are alike as listed, and the electric ones last,
        since their price places them. It spares needless trials."""
        order = sorted(order, key=lambda i: bool(self._electric[i]))
        places_by_kind = self._kinds[list(order)].argsort(kind="stable")
        boilers_by_kind = self._kinds.argsort(kind="stable")
        canonical = np.empty(len(order), int)
        canonical[places_by_kind] = boilers_by_kind
        return tuple(canonical.tolist())


def _changed(staging: Staging, key: str, value: Any) -> Staging:
    """With one setting changed. The other threshold moves too, if `stage_down` would otherwise not
    be under `stage_up`."""
    changes = {key: value}
    if key == "stage_up" and value <= staging.stage_down:
        changes["stage_down"] = max((x for x in VALUES["stage_down"] if x < value), default=0.0)
    if key == "stage_down" and value >= staging.stage_up:
        changes["stage_up"] = min(x for x in VALUES["stage_up"] if x > value)
    return replace(staging, **changes)


def _likely_orders(fleet: Fleet) -> list[list[int]]:
    """By cost at full and at half load, by size either way, and as listed."""
    price, high = fleet.prices.values.mean(axis=0), fleet.highest
    full, half = (price * fleet.curves.gas(part * high) / (part * high) for part in (1.0, 0.5))
    keys = [full, half, high, -high]
    return [*(np.lexsort((full, key)).tolist() for key in keys), list(range(len(fleet)))]
