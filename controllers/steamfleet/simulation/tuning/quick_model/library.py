"""The quick model's C routines, compiled on first use."""

import ctypes
import hashlib
import platform
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from filelock import FileLock

from steamfleet.export.compiler import compile_library
from steamfleet.locations import cache_dir
from steamfleet.simulation.tuning.quick_model import layout


@cache
def load_library() -> ctypes.CDLL:
    """With the routines that house.c and intervals.c describe. Each array's type is checked."""
    library = ctypes.CDLL(str(_compiled()))
    shared = [
        ctypes.c_int,
        ctypes.c_int,
        ctypes.c_double,
        *_pointers(layout.BOILER, layout.RULE, layout.HEADER, layout.STEP, *[layout.REAL] * 2),
    ]
    library.simulate.argtypes = shared + _pointers(
        layout.INT, layout.TRIP, layout.TOTALS, layout.RISK, layout.REAL
    )
    library.run_intervals.argtypes = [
        *shared,
        *_pointers(layout.INT, layout.TRIP),
        ctypes.c_double,
        ctypes.c_int,
        *_pointers(layout.INTERVAL, layout.BOILER_SUMS),
    ]
    library.decide.argtypes = shared + _pointers(layout.REAL, layout.READING, layout.DECISION)
    library.trip_losses.argtypes = [
        ctypes.c_int,
        *_pointers(layout.BOILER, layout.TRIP, layout.REAL, layout.REAL),
        ctypes.c_double,
        *_pointers(layout.REAL),
    ]
    return library


def _pointers(*kinds: np.dtype) -> list[type]:
    return [np.ctypeslib.ndpointer(kind, flags="C") for kind in kinds]


def _compiled() -> Path:
    """The library's file in the cache. Its name depends on the sources and on the layout."""
    sources, header = sorted(Path(__file__).parent.glob("*.[ch]")), layout.c_header()
    digest = hashlib.sha256(f"{sys.platform} {platform.machine()} {header}".encode())
    for source in sources:
        digest.update(source.read_bytes())
    suffix = {"win32": "dll", "darwin": "dylib"}.get(sys.platform, "so")
    path = cache_dir("tuning") / f"house-{digest.hexdigest()[:24]}.{suffix}"
    with FileLock(path.with_suffix(".lock")):
        if not path.is_file():
            with tempfile.TemporaryDirectory(prefix="steamfleet-layout-") as folder:
                Path(folder, "layout.h").write_text(header, encoding="ascii")
                c_files = [source for source in sources if source.suffix == ".c"]
                compile_library(c_files, path, include_dirs=[Path(folder)])
    return path
