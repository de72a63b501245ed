"""Where the bundled files and the cache are, in a checkout and in an installed copy."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def _bundled(relative: str) -> Path:
    # A checkout comes first, so that an editable install sees edits to the library at once.
    if _PACKAGE.parent.name == "controllers":
        return _PACKAGE.parents[1] / relative
    return _PACKAGE / "bundled" / relative


def library_dir() -> Path:
    """The folder of the Modelica package `SteamFleet`."""
    return _bundled("modelica/SteamFleet")


def scenarios_dir() -> Path:
    """The folder of the bundled scenarios."""
    return _bundled("experiments/scenarios")


def cache_dir(kind: str) -> Path:
    """The cache folder for one kind of file. `STEAMFLEET_CACHE` moves the whole cache."""
    from platformdirs import user_cache_path

    folder = Path(os.environ.get("STEAMFLEET_CACHE") or user_cache_path("steamfleet")) / kind
    folder.mkdir(parents=True, exist_ok=True)
    return folder
