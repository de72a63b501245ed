"""Ends as Couenne 0.5.8 does, in the way that STAND_IN_ENDING names. It solves nothing."""

import os
import sys
import time
from pathlib import Path

ending, stub = os.environ["STAND_IN_ENDING"], Path(sys.argv[1])
Path(os.environ["STAND_IN_OPTIONS"]).write_text(Path("couenne.opt").read_text())
if ending == "crash":
    print("couenne: Assertion failed.", file=sys.stderr)
    sys.exit(134)
if ending == "hang":
    time.sleep(60)
if ending != "silence":
    variables, rows = map(int, stub.read_text().splitlines()[1].split()[:2])
    word, code = {
        "all on": ("Optimal", 3),
        "all on, called infeasible": ("Infeasible", 220),
        "infeasible": ("Infeasible", 220),
        "time limit": ("Optimization interrupted", 421),
    }[ending]
    given = 0 if ending == "infeasible" else variables
    lines = ["", f"couenne: {word}", "", "Options", 3, 1, 1, 0, rows, 0, variables, given]
    lines += [*[1] * given, f"objno 0 {code}", ""]
    stub.with_suffix(".sol").write_text("\n".join(map(str, lines)))
