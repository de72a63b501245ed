"""Seeded, synthetic, ordinary boiler houses, each with a week of history and two days to run."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import lfilter

import steamfleet

SAMPLE = 120.0
HISTORY_DAYS, DAYS = 7, 2
Random = np.random.Generator


def house(seed: int, folder: Path) -> steamfleet.Scenario:
    """The demand is written to `folder`."""
    random = np.random.default_rng([seed, 11])
    count, equal = int(random.integers(2, 9)), random.random() < 0.4
    once_through = random.random() < (0.6 if count > 4 else 0.15)
    sizes = (1, 1.5, 2, 3) if once_through else (3, 4, 6, 8, 10, 12, 16)
    designs = [_design(random, sizes, once_through) for _ in range(1 if equal else count)]
    gas = _gas_price(random)
    boilers = [
        {"name": f"B{i + 1}", "cost": gas, **designs[i % len(designs)]} for i in range(count)
    ]
    if random.random() < 0.25:
        boilers[-1] |= {"fuel": "light oil", "cost": round(random.uniform(0.55, 0.9), 2)}
    capacity = sum(float(boiler["nameplate"]["capacity"].split()[0]) for boiler in boilers)

    kind, flow = _demand(random, capacity)
    file = folder / f"house-{seed}.csv"
    rows = np.column_stack((SAMPLE * np.arange(len(flow)), flow))
    np.savetxt(file, rows, ("%d", "%.4f"), ",", header="time [s],steam [t/h]", comments="")
    table = {
        "name": f"House {seed}: {count} {'equal' if equal else 'unequal'} "
        f"{'once-through' if once_through else 'shell'} boilers, {kind}",
        "boiler": boilers,
        "demand": {"file": str(file), "start": f"{HISTORY_DAYS} d", "duration": f"{DAYS} d"},
        "control": {"engine": "fast"},
    }
    return steamfleet.Scenario.model_validate(table)


def installed_house(seed: int, folder: Path) -> steamfleet.Scenario:
    """As `house`. Of every four seeds, two are on a header under its PI master, and two have a
    sequencer that keeps a boiler on standby."""
    values: dict[str, Any] = {"lead_lag.standby": seed // 2 % 2}
    if seed % 2:
        values["header"] = {"pressure": "10 barg", "master": "pi"}
    return house(seed, folder).with_values(values)


def _design(random: Random, sizes: tuple[float, ...], once_through: bool) -> dict[str, Any]:
    size, turndown = float(random.choice(sizes)), int(random.choice([3, 4, 5]))
    full = random.uniform(0.88, 0.95)
    efficiency: Any = round(full, 3)
    if random.random() < 0.6:  # it peaks at part load, and need not be convex in fuel
        rises = random.uniform([-0.025, 0.0, 0.0, 0.0], [0.01, 0.02, 0.012, 0.0])
        loads = (1 / turndown, 0.5, 0.75, 1.0)
        efficiency = [
            [load, round(full + r, 4)] for load, r in zip(loads, rises.tolist(), strict=True)
        ]
    plate = {"capacity": f"{size:g} t/h", "pressure": "10 barg", "turndown": turndown}
    minutes, gas, cooling = (
        ((4, 10), (2, 4), (1.5, 3)) if once_through else ((35, 90), (11, 18), (9, 15))
    )
    minimum = f"{random.choice([0, 0, 10, 30])} min"
    return {
        "nameplate": plate | {"efficiency": efficiency},
        "min_up": minimum,
        "min_down": minimum,
        "start": {
            "time": f"{random.uniform(*minutes):.0f} min",
            "gas": round(size * random.uniform(*gas), 1),
            "cooling_time": f"{random.uniform(*cooling):.1f} h",
            "standby_gas": f"{size * random.uniform(0.25, 0.55):.2f} kg/h",
            "wear": round(float(random.choice([0, 0.5, 2])) * size, 1),
        },
    }


def _gas_price(random: Random) -> Any:
    """Per kg. One house in seven pays more by day."""
    night = round(random.uniform(0.4, 0.6), 2)
    if random.random() > 1 / 7:
        return night
    day = round(night * random.uniform(1.2, 1.8), 2)
    changes = [[f"{24 * d + h} h", p] for d in range(DAYS) for h, p in ((7, day), (20, night))]
    return [[0, night], *changes]


def _demand(random: Random, capacity: float) -> tuple[str, np.ndarray]:
    """In t/h, from as little as a fiftieth of the capacity to 95 % of it."""
    hours = np.arange(round((HISTORY_DAYS + DAYS) * 86_400 / SAMPLE) + 1) * SAMPLE / 3600
    peak = capacity * random.uniform(0.4, 0.95)
    base = peak * random.uniform(0.05, 0.6)
    kind = str(random.choice(["shifts", "heating", "batches"]))
    shape = {"shifts": _shifts, "heating": _heating, "batches": _batches}[kind](random, hours)
    noise = float(random.choice([0.003, 0.02, 0.05]))
    wobble = 1 + noise * _drift(random, len(hours), random.uniform(2, 15) * 60)
    flow = (base + (peak - base) * shape / shape.max()) * wobble
    return f"{kind}, noise {100 * noise:g} %", flow * peak / flow.max()


def _drift(random: Random, length: int, memory: float) -> np.ndarray:
    """Unit variance, and a correlation that fades in `memory` seconds."""
    kept = np.exp(-SAMPLE / memory)
    return lfilter([(1 - kept**2) ** 0.5], [1, -kept], random.standard_normal(length))


def _shifts(random: Random, hours: np.ndarray) -> np.ndarray:
    """Work begins and ends within 20 min of the same times. Half the plants rest at weekends."""
    begin, length, ramp = random.uniform([5, 8, 0.2], [8, 16, 1.0]).tolist()
    weekday, rests = int(random.integers(7)), random.random() < 0.5
    shape = np.zeros(len(hours))
    for day in range(HISTORY_DAYS + DAYS):
        start, end = 24 * day + begin + np.array([0, length]) + random.uniform(-1 / 3, 1 / 3, 2)
        level = random.uniform(0.8, 1) * (0.1 if rests and (weekday + day) % 7 > 4 else 1)
        shape += level * np.interp(hours, [start, start + ramp, end, end + ramp], [0, 1, 1, 0])
    return shape * (1 + 0.06 * _drift(random, len(hours), 2 * 3600))


def _heating(random: Random, hours: np.ndarray) -> np.ndarray:
    """A morning and an evening peak, on weather that changes over days."""
    clock = hours % 24
    day = np.exp(-(((clock - 7.5) / 2) ** 2)) + 0.6 * np.exp(-(((clock - 18) / 3) ** 2))
    smooth = np.convolve(_drift(random, len(hours) + 89, 48 * 3600), np.ones(90) / 90, "valid")
    return (0.5 + 0.5 * day + 0.2 * smooth).clip(min=0)


def _batches(random: Random, hours: np.ndarray) -> np.ndarray:
    """Batches of 20 to 90 minutes at random times, on top of a shift."""
    shape = 0.5 * _shifts(random, hours)
    working = np.flatnonzero(shape > 0.2)
    for start in hours[random.choice(working, len(working) // 75)]:
        end = start + random.uniform(1 / 3, 1.5)
        pulse = np.interp(hours, [start, start + 0.1, end, end + 0.1], [0, 1, 1, 0])
        shape += random.uniform(0.2, 0.4) * pulse
    return shape.clip(max=1.1)
