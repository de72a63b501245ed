"""A user's strategy by its name: from a class, or from `file.py:Name` on the command line."""

import re
import sys
import tokenize
import traceback
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from steamfleet.common.strategies import STRATEGIES
from steamfleet.control.interface import Strategy
from steamfleet.errors import InputError
from steamfleet.results.folder import INCOMPLETE
from steamfleet.results.saving import TUNED

Factory = Callable[..., Strategy]
"""A class, or anything else that makes a strategy when it is called with the boilers."""

_NAME = re.compile(r"\w([\w -]{0,38}\w)?")
_WINDOWS_DEVICES = (
    "con",
    "prn",
    "aux",
    "nul",
    *(f"{x}{n}" for x in ("com", "lpt") for n in range(10)),
)
_TAKEN = (*STRATEGIES, TUNED, "figures", INCOMPLETE, *_WINDOWS_DEVICES)


@dataclass(frozen=True)
class OwnStrategy:
    name: str
    make: Factory

    def __post_init__(self) -> None:
        if not callable(self.make):
            raise InputError(
                f"A strategy is given as its class, so that each run makes a new one, and "
                f"{self.name!r} is of type {type(self.make).__name__}.\n"
                "Give `Mine`, or `functools.partial(Mine, gain=2)` to set its arguments."
            )


def unnamed(make: Factory) -> OwnStrategy:
    """Under the name of its class, where that will do."""
    name = getattr(getattr(make, "func", make), "__name__", type(make).__name__)
    return OwnStrategy(name if _NAME.fullmatch(name) and name not in _TAKEN else "own", make)


def named(extra: Mapping[str, Factory] | None) -> tuple[OwnStrategy, ...]:
    """A name becomes that of a folder, and some file systems ignore its case."""
    if not isinstance(extra, Mapping | None):
        raise InputError('`extra` gives each strategy a name, as in extra={"mine": Mine}.')
    taken = set(_TAKEN)
    for name in extra or ():
        if not (isinstance(name, str) and _NAME.fullmatch(name)):
            raise InputError(
                f"{name!r} cannot name a strategy. Use up to 40 letters, digits, spaces, - and _."
            )
        if name.casefold() in taken:
            raise InputError(f"The name {name!r} is taken. Give your strategy another.")
        taken.add(name.casefold())
    return tuple(OwnStrategy(*pair) for pair in (extra or {}).items())


def from_file(reference: str) -> tuple[str, Factory]:
    """Run `file.py` of `file.py:Name`, which may import the files beside it."""
    file, _, name = reference.rpartition(":")
    if not (file and name.isidentifier()):
        raise InputError(f"Name a strategy of your own as file.py:Class; this is {reference!r}.")
    module = _module(Path(file))
    if not hasattr(module, name):
        found = [key for key, value in vars(module).items() if hasattr(value, "step")]
        hint = f" Did you mean {' or '.join(found)}?" if found else ""
        raise InputError(f"{file} defines no {name}.{hint}")
    return name, getattr(module, name)


def users_traceback(error: BaseException) -> str:
    """From below the frame that caught it."""
    frames = error.__traceback__ and error.__traceback__.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()


def _module(file: Path) -> ModuleType:
    """Under a name of its own: the file's may be that of an installed package."""
    path = file.resolve()
    try:
        with tokenize.open(path) as stream:
            source = stream.read()
    except (OSError, SyntaxError, UnicodeDecodeError) as error:
        raise InputError(f"Cannot read {file}: {getattr(error, 'strerror', error)}.") from error
    module = ModuleType(f"_strategy_{zlib.crc32(source.encode()):08x}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{file} failed as it was loaded:\n{users_traceback(error)}") from error
    return module
