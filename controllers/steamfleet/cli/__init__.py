"""The `steamfleet` command. Each command's module has `configure(parser)` and `execute(args)`."""

import argparse
import codecs
import errno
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
    "electrify": "whether to buy an electric boiler, and how large, from a year of prices",
    "emulate": "serve a scenario's simulated plant over OPC UA or Modbus",
    "live": "advise or control a plant over OPC UA or Modbus",
    "init": "write a scenario, a controller and tests to start from, and the Modelica library",
    "allocate": "the cheapest steady state for a load",
    "identify": "identify a linear model of each boiler",
    "demand": "print a demand file as it is understood",
    "prices": "print a file of prices as it is understood",
    "fmu": "export a Modelica model, or check a vendor's FMU",
}
_IN_ASCII = {"€": "EUR", "£": "GBP", "−": "-", "–": "-", "×": "x", "±": "+/-", "…": "...", "³": "3"}
"""How signs are spelt on a console that lacks them. Any other that it lacks becomes "?"."""
_OUT_OF_MEMORY = (
    "error: The memory ran out.\n"
    "Give a shorter period or a smaller file, close other programs, or use a larger machine."
)


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 for success, 2 for bad input, 1 for work that failed and 130 if interrupted."""
    _print_on_any_console()  # before the arguments are read, since that may print the help
    args = _parser().parse_args(argv)
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("default", SteamfleetWarning)
            warnings.showwarning = _show_warning
            args.execute(args)
        sys.stdout.flush()
    except InputError as error:
        return _fail(f"error: {error}", 2)
    except (RunError, OSError) as error:
        if isinstance(error, OSError) and error.errno == errno.ENOMEM:
            return _fail(_OUT_OF_MEMORY, 1)
        if not _reader_has_left(error):
            return _fail(f"error: {error}", 1)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except MemoryError:
        return _fail(_OUT_OF_MEMORY, 1)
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


def _print_on_any_console() -> None:
    """Let no character make a `print` fail, whatever the encoding of the console or the pipe."""
    codecs.register_error("steamfleet.ascii", _spell_in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="steamfleet.ascii")


def _spell_in_ascii(error: UnicodeError) -> tuple[str, int]:
    """A codec's error handler: the text for the characters that it lacks, and where to go on."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start : error.end]
    return "".join(_IN_ASCII.get(character, "?") for character in lacking), error.end


def _reader_has_left(error: Exception) -> bool:
    """Whether the error comes from a closed pipe, as in `steamfleet demand FILE | head`."""
    if isinstance(error, BrokenPipeError):
        return True
    # Windows calls that an invalid argument. So it does other faults, which leave the output sound.
    if isinstance(error, OSError) and error.errno == errno.EINVAL:
        try:
            print(flush=True)
        except OSError:
            return True
    return False


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _fail(message: str, status: int) -> int:
    print(message, file=sys.stderr)
    return status
