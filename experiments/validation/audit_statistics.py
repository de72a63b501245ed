"""How often the audit shows a saving on synthetic logs, and how often its interval holds the truth.

    python experiments/validation/audit_statistics.py [FIRST_SEED [SEEDS [CASE ...]]]

Equal 20 t/h boilers all run at over a third of their load, so nothing can be saved unless one is
made worse. Each meter has 0.5 % of noise, and a constant error as the audit assumes.
"""

import sys

import numpy as np
from scipy.signal import lfilter

from steamfleet.auditing.assumptions import Assumptions
from steamfleet.auditing.audit import Audit
from steamfleet.auditing.summary import AuditSummary
from steamfleet.data.logs.record import PlantLog, SharedMeter

WEEKS = 6
"""The shortest log that is audited by weeks. A season runs its whole course in that time."""
CASES = (
    "equal-3", "worse-3", "equal-8", "equal-2", "equal-5", "season-3", "zero-3", "drift-3",
    "step-3", "offset-3", "worse-2", "worse-8", "house-3", "house-worse-3",
)  # fmt: skip
"""The faults, and the number of boilers."""


def readings(case: str, seed: int, weeks: int = WEEKS) -> tuple[np.ndarray, np.ndarray, float]:
    """Hourly steam (t/h) and fuel (MW) as metered, and the percent that better loading saves."""
    *faults, boilers = case.split("-")
    n, random = int(boilers), np.random.default_rng(seed)
    hours = np.arange(168 * weeks)[:, None]
    elapsed, first = hours / len(hours), np.arange(n) == 0

    def wander(columns: int, size: float) -> np.ndarray:
        shocks = random.standard_normal((len(hours), columns))
        return size * lfilter([(1 - 0.96**2) ** 0.5], [1, -0.96], shocks, axis=0)

    steam = 13.5 + 1.5 * np.sin(2 * np.pi * hours / 24) + wander(1, 1.2) + wander(n, 1.0)
    winter = np.cos(2 * np.pi * elapsed) if "season" in faults else np.zeros_like(elapsed)
    steam = (steam + 4 * winter * first).clip(7.5, 20)
    rates = np.ones(n)
    if "worse" in faults:
        rates[-1] = 1.1
    fuel = (0.3 + 0.72 * steam) * rates * (1 + 0.03 * winter)

    # The most that can be saved: the others take the last boiler's steam, within their ranges.
    low, high = np.quantile(steam, [0.02, 0.99], axis=0)
    within = steam.clip(low, high)
    moved = np.minimum(within[:, -1] - low[-1], (high - within)[:, :-1].sum(axis=1))
    truth = 100 * 0.72 * (rates[-1] - 1) * moved.sum() / fuel.sum()

    # Faults of the first steam meter. Drifts and steps of up to 10 % straddle the audit's limit.
    size = random.uniform(-0.1, 0.1)
    errors = {
        "offset": np.sign(size) * 0.018 * 20,
        "zero": np.sign(size) * 0.055 * (steam - 13.5),
        "drift": size * elapsed * steam,
        "step": size * (elapsed > random.uniform(0.25, 0.75)) * steam,
    }
    read = steam + first * sum(errors.get(fault, 0.0) for fault in faults)
    if "house" in faults:
        fuel = fuel.sum(axis=1, keepdims=True)

    def metered(x: np.ndarray) -> np.ndarray:
        return x * random.normal(1, 0.0102, x.shape[1]) * random.normal(1, 0.005, x.shape)

    return metered(read), metered(fuel), float(truth)


def audited(steam: np.ndarray, fuel: np.ndarray) -> AuditSummary:
    """The audit of these readings. One column of fuel is the house's meter."""
    n, heat = steam.shape[1], 1e6 * fuel
    names = tuple(f"B{i + 1}" for i in range(n))
    shared: tuple[SharedMeter, ...] = ()
    if fuel.shape[1] == 1:
        shared, heat = (SharedMeter("Gas", names, heat[:, 0]),), np.full(steam.shape, np.nan)
    log = PlantLog(
        3600.0, None, names, steam / 3.6, heat, None, "lower", ("natural gas",) * n, (48e6,) * n,
        tuple((name, "", "") for name in names), "Synthetic", (), shared_meters=shared,
    )  # fmt: skip
    audit = Audit(log, Assumptions())
    return audit.summary(audit.find_savings(progress=False))


def main(first_seed: int, seeds: int, cases: list[str]) -> None:
    print(f"Of {seeds} seeds: saving, cannot tell, covered; mean estimate and truth in %")
    for case in cases:
        rows = []
        for seed in range(first_seed, first_seed + seeds):
            steam, fuel, truth = readings(case, seed)
            summary = audited(steam, fuel)
            verdict, found = summary["verdict"], summary["savings"]["same_boilers"]
            covered = found["low"] <= truth <= found["high"]
            rows.append(
                (verdict == "saving", verdict == "cannot tell", covered, found["percent"], truth)
            )
        counts, means = np.sum(rows, axis=0)[:3], np.mean(rows, axis=0)[3:]
        print(
            f"{case:14}", *(f"{x:4.0f}" for x in counts), *(f"{x:6.2f}" for x in means), flush=True
        )


if __name__ == "__main__":
    words = sys.argv[1:]
    first, count = int(words[0]) if words else 1000, int(words[1]) if words[1:] else 100
    main(first, count, words[2:] or list(CASES))
