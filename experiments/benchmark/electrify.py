"""`steamfleet electrify` for ten sizes over a synthetic year: time and peak memory."""

import tempfile
from pathlib import Path

from commands import measured
from common import show

SIZES = ",".join(f"{0.5 * k:g} MW" for k in range(1, 11))
CASES = {
    "No peak charge": ("0 €/kW/year", "150 €/kW"),
    "A peak charge, so that limits are searched": ("20 €/kW/year", "150 €/kW"),
    "The same where no size pays": ("20 €/kW/year", "900 €/kW"),
}


def main(_: Path | None) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        measured(Path(scratch), "identify", "hybrid")
        for name, (charge, investment) in CASES.items():
            words = (
                "electrify", "hybrid", "--sizes", SIZES, "--investment", investment,
                "--set", f"grid.peak_charge={charge}",
            )  # fmt: skip
            rows.append([name, *measured(Path(scratch), *words)])
    show("Ten sizes over a year", [["", "s", "Peak memory, MB"], *rows])
