"""`python experiments/benchmark [PART ...]`. Times are compared within one run of this program.

It reaches below the public API, to time the layers one by one. It needs the `dev` extra.
"""

import argparse
import io
import os
import platform
import sys
import warnings
from contextlib import nullcontext
from importlib import import_module
from pathlib import Path

from steamfleet.threads import one_blas_thread

PARTS = (
    "engines", "strategies", "scaling", "headers", "commands", "audits", "electrify", "sweeps",
)  # fmt: skip


def main() -> None:
    parser = argparse.ArgumentParser(description="Benchmark steamfleet.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parser.add_argument("--demand", type=Path, help="for the day (default: the synthetic week)")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every console has a µ
    warnings.simplefilter("ignore")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for part in args.parts or PARTS:
        # Parts that call below the public API get the limit that it sets. `strategies` measures
        # whether it does set it.
        with nullcontext() if part == "strategies" else one_blas_thread():
            import_module(part).main(args.demand)


if __name__ == "__main__":
    main()
