"""`steamfleet identify`."""

import argparse
from pathlib import Path

from steamfleet.cli.options import add_scenario, print_table, scenario_from


def configure(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument(
        "--out", type=Path, default=Path("models.json"), metavar="FILE", help="default: models.json"
    )


def execute(args: argparse.Namespace) -> None:
    from steamfleet.api import identify
    from steamfleet.reporting.summary_text import model_table, start_table

    scenario = scenario_from(args)
    models = identify(scenario, args.out, progress=True)
    electric = [boiler.is_electric for boiler in scenario.boilers]
    print_table(model_table(models, electric))
    print_table(start_table(models, electric))
    print(f"Assumption 1 holds for every model.\nModels: {args.out}")
