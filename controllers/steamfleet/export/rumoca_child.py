"""rumoca, in a process of its own: it panics or overflows its stack on some models."""

import re
from collections.abc import Callable
from typing import Any

import rumoca

from steamfleet.processes.child import serve


def syntax_error(texts: dict[str, str]) -> tuple[str, int, str] | None:
    """The file, line and reason of the first one."""
    for file, text in texts.items():
        found: list[Any] = rumoca.validate_source(text, filename=file)
        for problem in found:
            if problem.level == "error":
                reason = re.search("× (.*)", problem.message)
                line = re.search(r":(\d+):\d+\]", problem.message)
                number = int(line[1]) if line else problem.line
                return file, number, reason[1] if reason else problem.message
    return None


def flatten(model: str, roots: list[str], names: list[str]) -> tuple[Any, Any]:
    """The flat model and its table. rumoca reads only the roots that `names` mention."""
    uses = "".join(f"{name} use{k}; " for k, name in enumerate([model, *names]))
    mention = f"model SteamfleetExport {uses}end SteamfleetExport;"
    loaded = rumoca.Session(roots).loads(mention, model=model)
    return loaded.to_dict("flat"), loaded.to_dict("dae")


_TASKS: dict[str, Callable[..., Any]] = {"syntax_error": syntax_error, "flatten": flatten}


def _answer(task: str, *arguments: Any) -> tuple[Any, str | None]:
    """The result, or rumoca's message."""
    try:
        return _TASKS[task](*arguments), None
    except rumoca.RumocaError as error:
        return None, str(error)
    except BaseException as error:  # a panic is no Exception
        return None, f"rumoca crashed ({error})"


if __name__ == "__main__":
    serve(_answer)
