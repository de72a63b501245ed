"""The child process that hosts one FMU. It answers `(method, arguments)` with an error or None,
the result, and the FMU's new warnings."""

import os
from contextlib import suppress
from functools import partial
from typing import Any

from steamfleet.errors import InputError
from steamfleet.fmi.setup import FMUFailure, Setup
from steamfleet.processes.child import serve


class _Host:
    def __init__(self) -> None:
        self.warnings: list[str] = []

    def load(self, setup: Setup) -> None:
        from steamfleet.fmi.instance import Instance

        self._instance = Instance(setup, log=_log)
        self.start, self.hold = self._instance.start, self._instance.hold
        self.warnings = self._instance.warnings

    def unload(self) -> bool:
        """Whether the library is gone, so that loading it again gives fresh static data."""
        from steamfleet.fmi.library import is_resident

        self._instance.close()
        return not is_resident(self._instance.setup.library)


def _log(message: str) -> None:
    with suppress(OSError):
        os.write(2, message.encode(errors="replace") + b"\n")


def _answer(
    host: _Host, method: str, arguments: tuple[Any, ...]
) -> tuple[Exception | None, Any, list[str]]:
    try:
        result = getattr(host, method)(*arguments)
    except (FMUFailure, InputError) as error:
        return error, None, []
    except Exception as error:
        return FMUFailure(f"could not be run: {type(error).__name__}: {error}"), None, []
    warnings, host.warnings[:] = list(host.warnings), []
    return None, result, warnings


if __name__ == "__main__":
    serve(partial(_answer, _Host()))
