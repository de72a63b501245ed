"""The one reader for demand, forecast and log files. NumPy is loaded on first use."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from steamfleet.data.options import ReadOptions

if TYPE_CHECKING:
    from steamfleet.data.reader import Series, load_demand, read_columns, read_series

__all__ = ["ReadOptions", "Series", "load_demand", "read_columns", "read_series"]


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(import_module("steamfleet.data.reader"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
