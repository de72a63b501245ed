"""Naming the boiler, and the time, in whatever goes wrong with its FMU."""

from collections.abc import Iterator
from contextlib import contextmanager

from steamfleet.errors import InputError, RunError
from steamfleet.fmi.setup import FMUFailure


def run_error(name: str, when: str, failure: FMUFailure) -> RunError:
    return RunError(f"Boiler {name!r} failed {when}.\n{failure}")


@contextmanager
def blaming(name: str, when: str) -> Iterator[None]:
    try:
        yield
    except FMUFailure as failure:
        raise run_error(name, when, failure) from failure
    except InputError as error:
        raise InputError(f"Boiler {name!r}: {error}") from error
