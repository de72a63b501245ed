"""`steamfleet init`."""

import argparse
import shutil
from pathlib import Path

from steamfleet.errors import InputError
from steamfleet.locations import library_dir, scenarios_dir

DEMAND = "factory_synthetic.csv"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="made if it does not exist")


def execute(args: argparse.Namespace) -> None:
    scenario, library = args.folder / "scenario.toml", args.folder / library_dir().name
    demand = args.folder / DEMAND
    for path in (scenario, library, demand):
        if path.exists() or path.is_symlink():
            raise InputError(
                f"{path} exists, and `init` overwrites nothing. Choose another folder."
            )
    try:
        shutil.copytree(library_dir(), library, copy_function=shutil.copyfile)
        shutil.copyfile(scenarios_dir() / DEMAND, demand)
        shutil.copyfile(Path(__file__).with_name("template.toml"), scenario)
    except OSError as error:
        raise InputError(f"Cannot write to {args.folder}: {error.strerror or error}.") from error
    print(f"Scenario: {scenario}\nDemand (synthetic): {demand}\nModelica: {library}")
    print("Next: edit the scenario, and run it.")
