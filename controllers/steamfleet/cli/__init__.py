"""The `steamfleet` command. Each command's module has `configure(parser)` and `execute(args)`."""

import argparse
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from steamfleet.errors import InputError, RunError, SteamfleetWarning

COMMANDS = {
    "run": "simulate a scenario and write its results and report",
    "compare": "run every strategy on the same plant and demand",
    "sweep": "run many variants of a scenario",
    "audit": "what a plant could have saved, from its logs of steam and fuel",
    "emulate": "serve a scenario's simulated plant over OPC UA",
    "live": "advise or control a plant over OPC UA",
    "init": "write a scenario, a controller and tests to start from, and the Modelica library",
    "allocate": "the cheapest steady state for a load",
    "identify": "identify a linear model of each boiler",
    "demand": "print a demand file as it is understood",
    "fmu": "export a Modelica model, or check a vendor's FMU",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 for success, 2 for bad input, 1 for work that failed and 130 if interrupted."""
    args = _parser().parse_args(argv)
    _prepare_process()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("default", SteamfleetWarning)
            warnings.showwarning = _show_warning
            args.execute(args)
        sys.stdout.flush()
    except InputError as error:
        return _fail(f"error: {error}", 2)
    except BrokenPipeError:  # as in `steamfleet demand FILE | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (RunError, OSError) as error:
        return _fail(f"error: {error}", 1)
    except KeyboardInterrupt as interruption:
        return _fail(f"Interrupted. {interruption}".strip(), 130)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="steamfleet",
        description="Decide which steam boilers run and how hard, on a simulated plant.",
        epilog="Start with `steamfleet run`, which simulates the bundled scenario `paper`.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        module = import_module(f"steamfleet.cli.{name}")
        command = commands.add_parser(name, help=purpose, description=purpose)
        module.configure(command)
        command.set_defaults(execute=module.execute)
    return parser


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print("steamfleet", version("steamfleet"))
        parser.exit()


def _prepare_process() -> None:
    # The matrices are tiny: threads only compete with a sweep's other workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a boiler's name, on a console that lacks it
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _fail(message: str, status: int) -> int:
    print(message, file=sys.stderr)
    return status
