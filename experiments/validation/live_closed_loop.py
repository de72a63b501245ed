"""`emulate` and `live --write` as two processes on loopback, against `run`.

python experiments/validation/live_closed_loop.py
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

STEAMFLEET = (sys.executable, "-m", "steamfleet")
MORNING = ("factory", "--set", "demand.start=172h", "--duration", "6h")
HEADER = ("--set", "header.pressure=10 barg", "--set", "header.master=pi")
CASES = {
    "`paper`, 65 min": ("paper", "--duration", "65min"),
    "`factory`, 04:00 to 10:00": MORNING,
    "The same on a header": (*MORNING, *HEADER),
    "And with no steam meter": (*MORNING, *HEADER, "--set", "header.steam_meter=false"),
}


def both_ways(words: tuple[str, ...], folder: Path) -> list[dict[str, Any]]:
    """The summaries of the emulation and of the run."""
    quiet: dict[str, Any] = {"cwd": folder, "stdout": subprocess.DEVNULL, "check": True}
    subprocess.run([*STEAMFLEET, "run", *words, "--engine", "fast", "--no-report"], **quiet)
    emulate = [*STEAMFLEET, "emulate", *words, "--port", "0", "--speed", "5000", "--no-report"]
    with subprocess.Popen(emulate, cwd=folder, stdout=subprocess.PIPE) as plant:
        assert plant.stdout is not None
        plant.stdout.readline()
        subprocess.run([*STEAMFLEET, "live", *words, "--write", "--page", "none"], **quiet)
        plant.communicate()
    files = (folder / name / "summary.json" for name in ("emulation", "results"))
    return [json.loads(file.read_text(encoding="utf-8")) for file in files]


if __name__ == "__main__":
    print("| Plant | Fuel under `run` | Through the link | In control | Limits broken |")
    print("|---|---|---|---|---|")
    for name, words in CASES.items():
        with tempfile.TemporaryDirectory() as scratch:
            live, run = both_ways(words, Path(scratch))
        fuel, share = live["fuel_mwh"] / run["fuel_mwh"] - 1, live["remote_s"] / live["duration_s"]
        cells = name, f"{run['fuel_mwh']:.3f} MWh", f"{100 * fuel:+.4f} %", f"{100 * share:.1f} %"
        print(f"| {' | '.join(cells)} | {live['limit_violations']} |", flush=True)
