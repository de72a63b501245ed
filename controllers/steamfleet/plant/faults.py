"""Naming the boiler, and the time, in whatever goes wrong with its FMU."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

from steamfleet.errors import InputError, RunError, SteamfleetWarning
from steamfleet.fmi.setup import FMUFailure

_recorded: ContextVar[list[str] | None] = ContextVar("recorded", default=None)


class Subject(str):
    """In place of a boiler's name: another part of the plant, as a sentence begins with it."""


def _who(name: str) -> str:
    return name if isinstance(name, Subject) else f"Boiler {name!r}"


def pass_on(name: str, warning: str) -> None:
    """Show the user a warning from a boiler's FMU."""
    if (recorded := _recorded.get()) is not None:
        recorded.append(warning)
    warnings.warn(f"Boiler {name!r}: {warning}", SteamfleetWarning, stacklevel=1)


@contextmanager
def recording_warnings() -> Iterator[list[str]]:
    """Those that this thread passes on meanwhile, to be shown again with a cached result."""
    recorded: list[str] = []
    token = _recorded.set(recorded)
    try:
        yield recorded
    finally:
        _recorded.reset(token)


def as_settings(values: Mapping[str, float | str]) -> str:
    """Parameters that a probe has set, for a message."""
    return ", ".join(
        f"{name} = {value!r}" if isinstance(value, str) else f"{name} = {value:.4g}"
        for name, value in values.items()
    )


def run_error(name: str, when: str, failure: FMUFailure) -> RunError:
    return RunError(f"{_who(name)} failed {when}.\n{failure}")


@contextmanager
def blaming(name: str, when: str) -> Iterator[None]:
    try:
        yield
    except FMUFailure as failure:
        raise run_error(name, when, failure) from failure
    except InputError as error:
        who = f"{_who(name)}: "  # an inner `blaming` may have named it already
        raise InputError(who + str(error).removeprefix(who)) from error
