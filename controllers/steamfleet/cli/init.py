"""`steamfleet init`."""

import argparse
import shutil
from pathlib import Path

from steamfleet.errors import InputError
from steamfleet.locations import library_dir, scenarios_dir

DEMAND = "factory_synthetic.csv"
SCRIPTS = ("controller.py", "test_plant.py")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="made if it does not exist")


def execute(args: argparse.Namespace) -> None:
    scenario, library = args.folder / "scenario.toml", args.folder / library_dir().name
    demand = args.folder / DEMAND
    scripts = [args.folder / name for name in SCRIPTS]
    for path in (scenario, library, demand, *scripts):
        if path.exists() or path.is_symlink():
            raise InputError(
                f"{path} exists, and `init` overwrites nothing. Choose another folder."
            )
    try:
        shutil.copytree(library_dir(), library, copy_function=shutil.copyfile)
        shutil.copyfile(scenarios_dir() / DEMAND, demand)
        shutil.copyfile(Path(__file__).with_name("template.toml"), scenario)
        for script in scripts:
            shutil.copyfile(Path(__file__).with_name("templates") / script.name, script)
    except OSError as error:
        raise InputError(f"Cannot write to {args.folder}: {error.strerror or error}.") from error
    print(f"Scenario: {scenario}\nDemand (synthetic): {demand}\nModelica: {library}")
    print(f"A controller to start from: {scripts[0]}\nTests, for pytest: {scripts[1]}")
    print("Next: edit the scenario, and run it.")
