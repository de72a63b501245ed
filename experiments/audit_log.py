"""Audit a log of each boiler's steam and fuel, by way of pandas: `python audit_log.py LOG.csv`.

The first column of the log is the time. To try it, give it synthetic_log_worn.csv.
"""

import sys

import pandas as pd

import steamfleet


def main(path: str) -> None:
    # Select or rename columns here. A name gives boiler, meter and unit: "Boiler 1 steam [t/h]".
    log = pd.read_csv(path, index_col=0, parse_dates=True)
    result = steamfleet.audit(log, "results/audit", price="45 €/MWh")
    print(result)  # the verdict, and the meters to check
    print(result.table[["trusted", "efficiency_percent"]].round(1))
    result.plot().savefig("results/audit.png")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
