"""A user's strategy as bytes for a worker, with a hash of its code and of the values it uses."""

import dis
import hashlib
import io
import pickle
import sys
import sysconfig
import threading
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from steamfleet.errors import InputError
from steamfleet.simulation.own.strategy import OwnStrategy

_lock = threading.Lock()
_PYTHON = "{}.{}".format(*sys.version_info)
_READS = ("LOAD_GLOBAL", "LOAD_NAME")
_BOOKKEEPING = (
    "__dict__", "__weakref__", "__slotnames__", "__firstlineno__", "_abc_impl", "__builtins__",
    "__loader__", "__spec__", "__file__", "__cached__", "__path__",
)  # fmt: skip
"""What Python keeps in a class or module, and may differ between two runs of the same code."""


@dataclass(frozen=True)
class Shipped:
    """`code` differs from one process to the next, and `identity` does not."""

    name: str
    code: bytes
    identity: str
    python: str = _PYTHON

    def opened(self) -> OwnStrategy:
        if self.python != _PYTHON:
            raise InputError(
                f"The strategy {self.name!r} was sent from Python {self.python}, and the worker "
                f"has {_PYTHON}. Use the same everywhere."
            )
        try:
            return OwnStrategy(self.name, pickle.loads(self.code))
        except ImportError as error:
            raise InputError(f"The worker lacks what {self.name!r} imports: {error}.") from error


def shipped(own: OwnStrategy) -> Shipped:
    """The user's own modules travel along. Installed packages are imported by the worker."""
    modules = {name: module for name, module in sys.modules.copy().items() if _is_users(module)}
    code = io.BytesIO()
    try:
        with _lock, ExitStack() as stack:
            for name in modules.keys() - cloudpickle.list_registry_pickle_by_value():
                if modules[name].__name__ == name:
                    cloudpickle.register_pickle_by_value(modules[name])
                    stack.callback(cloudpickle.unregister_pickle_by_value, modules[name])
            _Pickler(code).dump(own.make)
    except (pickle.PicklingError, TypeError, AttributeError, ValueError) as error:
        raise InputError(
            f"The strategy {own.name!r} cannot be sent to a worker: {error}.\n"
            "Open files, locks and connections in its constructor, and not outside the class."
        ) from error
    identity = hashlib.sha256()
    for part in _Description({"__main__", *modules}).of(own.make):
        identity.update(part.encode(errors="backslashreplace") + b"\0")
    return Shipped(own.name, code.getvalue(), identity.hexdigest()[:24])


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


class _Pickler(cloudpickle.Pickler):
    """A function under `functools.cache` would otherwise go by its name alone."""

    dispatch_table = cloudpickle.Pickler.dispatch_table.new_child(
        {type(cache(len)): lambda f: (_cached, (f.__wrapped__, f.cache_parameters()))}
    )


def _is_users(module: object) -> bool:
    file = vars(module).get("__file__") if type(module) is ModuleType else None
    if not (isinstance(file, str) and file.endswith(".py")):
        return False
    installed = "site-packages" in file or "dist-packages" in file
    ours = (sysconfig.get_path("stdlib"), Path(__file__).parents[1])
    return not (installed or any(Path(file).is_relative_to(folder) for folder in ours))


class _Description:
    """All that an object is made of, down to the names of what is installed."""

    def __init__(self, users_modules: set[str]) -> None:
        self._users = users_modules
        self._seen: dict[int, tuple[int, object]] = {}

    def of(self, thing: Any) -> Iterator[str]:
        if type(thing) in (type(None), bool, int, float, complex, str, bytes):
            yield repr(thing)
        elif id(thing) in self._seen:
            yield f"as {self._seen[id(thing)][0]}"
        else:
            if not isinstance(thing, tuple | frozenset | CodeType):  # the compiler may share these
                self._seen[id(thing)] = len(self._seen), thing
            yield type(thing).__name__
            for part in self._parts(thing):
                yield from self.of(part)
            yield "end"

    def _parts(self, thing: Any) -> Any:
        if type(thing) in (list, tuple):
            return thing
        if type(thing) is dict:
            return thing.items()
        if isinstance(thing, set | frozenset):
            return sorted(thing, key=repr)
        if isinstance(thing, CodeType):
            return thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames
        if isinstance(thing, ModuleType):
            return thing.__name__, _members(thing) if thing.__name__ in self._users else None
        if isinstance(thing, type | FunctionType):
            name = thing.__module__, thing.__qualname__
            if self._is_installed(thing):
                return name
            if isinstance(thing, type):
                return name, thing.__bases__, _members(thing)
            used = {key: thing.__globals__.get(key) for key in _names(thing.__code__)}
            cells = [_contents(cell) for cell in thing.__closure__ or ()]
            return name, thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells, used
        reduce = _Pickler.dispatch_table.get(type(thing))
        made = reduce(thing) if reduce else thing.__reduce_ex__(4)
        return [list(part) if isinstance(part, Iterator) else part for part in made]

    def _is_installed(self, thing: Any) -> bool:
        module = thing.__module__
        local = "<" in thing.__qualname__ or module not in sys.modules
        return not (local or module in self._users)


def _members(owner: Any) -> dict[str, Any]:
    return {key: value for key, value in vars(owner).items() if key not in _BOOKKEEPING}


def _names(code: CodeType) -> Iterator[str]:
    """The globals that it reads."""
    yield from (op.argval for op in dis.get_instructions(code) if op.opname in _READS)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _contents(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # not assigned yet
        return None
