"""Reading a scenario's file."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from steamfleet.errors import InputError
from steamfleet.locations import scenarios_dir
from steamfleet.scenario.mistakes import validated
from steamfleet.scenario.schema import Scenario

MAX_BYTES = 20_000_000


def load_scenario(source: str | Path = "paper") -> Scenario:
    """Read a scenario: a plant, its demand and its settings.

    Args:
        source: The path of a TOML file, a folder that holds `scenario.toml` (as that of an audit
            does), or the name of a bundled scenario: "paper", "factory", "boilerhouse", "mixed" or
            "hybrid". Files that the scenario names are relative to its own folder.

    Returns:
        The checked scenario, with its quantities in SI units. Its data files are not read until
        it is run.

    Raises:
        InputError: There is no such file or name, the file is not TOML, or a key or a value is
            not valid. The message says which, and where.

    Examples:
        >>> import steamfleet
        >>> scenario = steamfleet.load_scenario("hybrid")
        >>> [boiler.name for boiler in scenario.boilers]
        ['Gas 1', 'Gas 2', 'Electric']
        >>> scenario.demand.duration
        172800.0
    """
    path = find_scenario(source)
    content = read_toml(path)
    content.setdefault("name", path.stem)
    return validated(Scenario, content, path.parent, str(source))


def find_scenario(source: str | Path) -> Path:
    bundled = {path.stem: path for path in sorted(scenarios_dir().glob("*.toml"))}
    path = Path(source)
    for candidate in (path, bundled.get(str(source)), path / "scenario.toml"):
        if candidate is not None and candidate.is_file():
            return candidate
    raise InputError(
        f"There is no scenario file {str(source)!r}.\n"
        f"Give the path of a TOML file, or one of the bundled names: {', '.join(bundled)}."
    )


def read_toml(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is over {MAX_BYTES // 10**6} MB, the limit for a scenario.")
        raw = path.read_bytes()
        wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads(raw.decode("utf-16" if wide else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8. Save the file as UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}.\nText, and a number with a unit, need quotes; "
            "a path with backslashes needs single quotes."
        ) from error
