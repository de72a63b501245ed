"""Loading an FMU's shared library through FMPy, once for all its instances in a process."""

import copy
import ctypes
import ctypes.util
import os
import re
import sys
import threading
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fmpy import fmi1, fmi2, fmi3, freeLibrary

from steamfleet.errors import InputError
from steamfleet.fmi.dependencies import lacking, library_of
from steamfleet.fmi.setup import CO_SIMULATION, FMUFailure, Setup

_lock = threading.RLock()
_loaded: dict[tuple[Path, str], Any] = {}
_users: Counter[tuple[Path, str]] = Counter()
_signatures: dict[str, dict[str, tuple[Any, Any, Any]]] = {}
"""By FMPy's class and by function: the names and types of the arguments, and the result's type."""


class _Symbols:
    """A library whose functions may have the model's prefix, or be absent until they are called.

    FMPy insists on every function of the standard, and exporters leave out those they do not
    support.
    """

    def __init__(self, library: ctypes.CDLL, identifier: str) -> None:
        self._library, self._identifier, self._handle = library, identifier, library._handle

    def __getattr__(self, name: str) -> Callable[..., int]:
        """A new function pointer each time, so that callers can declare its types as they like."""
        for symbol in (name, f"{self._identifier}_{name}"):
            if hasattr(self._library, symbol):
                return self._library[symbol]

        def absent(*_: object) -> int:
            raise FMUFailure(f"lacks the function {name}. Export it again.")

        return absent


def acquire(setup: Setup) -> Any:
    """An FMPy object of its own for one instance. Pair it with `release`."""
    key = (setup.library, setup.interface)
    with _lock:
        if key not in _loaded:
            _loaded[key] = _load(setup)
        _users[key] += 1
        return copy.copy(_loaded[key])


def release(setup: Setup) -> None:
    """Unload the library with its last user."""
    key = (setup.library, setup.interface)
    with _lock:
        _users[key] -= 1
        if not _users[key]:
            _loaded.pop(key).freeLibrary()


def is_resident(library: Path) -> bool:
    """Whether the library is in memory. Some stay, with their static data, when unloaded."""
    if sys.platform == "win32":
        return bool(ctypes.windll.kernel32.GetModuleHandleW(str(library)))
    try:
        freeLibrary(ctypes.CDLL(str(library), mode=os.RTLD_NOLOAD)._handle)
    except OSError:
        return False
    return True


def _load(setup: Setup) -> Any:
    slave, model = {
        2: (fmi2.FMU2Slave, fmi2.FMU2Model),
        3: (fmi3.FMU3Slave, fmi3.FMU3Model),
    }[setup.version]
    base = slave if setup.interface == CO_SIMULATION else model
    # FMPy reads the FMI version from the name of the class.
    lenient = type(base.__name__, (base, _Opened), {})
    return lenient(setup=setup, modelIdentifier=setup.identifier, unzipDirectory=str(setup.folder))


class _Opened(fmi1._FMU):
    """In place of FMPy's constructor, which changes the working folder under every thread.

    `_FMU`, `_functions` and `_loadFunctions` are private to FMPy, which has no public way to load
    a library otherwise. That is why pyproject.toml names its exact version.
    """

    def __init__(self, setup: Setup, **_: object) -> None:
        self.guid, self.unzipDirectory = setup.token, str(setup.folder)
        self.modelIdentifier = self.instanceName = setup.identifier
        self.fmiCallLogger = self.component = self.callbacks = None
        self.requireFunctions, self._functions = True, dict[str, Any]()
        self.dll = _Symbols(_open(setup.library), setup.identifier)
        self._declare_functions()

    def _declare_functions(self) -> None:
        """FMPy works out each signature from its annotations, which takes longer than a short run.

        So it does that for the first library of each kind, and the others get the same.
        """
        kind = type(self).__name__
        if kind not in _signatures:
            self._loadFunctions()
            _signatures[kind] = {
                name: (function.argnames, function.argtypes, function.restype)
                for name, function in self._functions.items()
            }
            return
        for name, signature in _signatures[kind].items():
            function = self._functions[name] = getattr(self.dll, name)
            function.argnames, function.argtypes, function.restype = signature


def _open(library: Path, tried: tuple[str, ...] = ()) -> ctypes.CDLL:
    """Load a library, after those beside it that it needs and the system does not look for."""
    try:
        return ctypes.CDLL(str(library))
    except OSError as error:
        match = re.match(r"([^/:]+): cannot open shared object|.*not loaded: (\S+)", str(error))
        needed = Path(match[1] or match[2]).name if match else None
        if needed and needed not in tried and (library.parent / needed).is_file():
            _open(library.parent / needed, (*tried, needed))
            return _open(library, (*tried, needed))
        if needed:
            raise InputError(
                f"The FMU's binary {library.name} needs the shared library {needed}, which is "
                "neither in the FMU nor on this machine.\nInstall it or the exporting tool's "
                "runtime, or export the FMU with its libraries included."
            ) from error
        if undefined := re.search(r"undefined symbol: (\w+)", str(error)):
            name = library_of(undefined[1])
            if name and name not in tried and (installed := ctypes.util.find_library(name)):
                ctypes.CDLL(installed, mode=ctypes.RTLD_GLOBAL)
                return _open(library, (*tried, name))
            fault = lacking([undefined[1]])
            raise InputError(f"The FMU's binary {library.name} {fault}") from error
        raise InputError(
            f"The FMU's binary {library.name} cannot be loaded: {error}\nIt may be built for "
            "another processor or system, or need a library that is not installed. Export it for "
            "this machine, or with its C sources."
        ) from error
