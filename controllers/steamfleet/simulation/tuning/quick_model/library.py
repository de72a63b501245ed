"""The quick model's C routine, compiled on first use."""

import ctypes
import hashlib
import platform
import sys
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from steamfleet.export.compiler import compile_library
from steamfleet.locations import cache_dir


@cache
def simulate_routine() -> Any:
    """`simulate` of house.c."""
    sources = sorted(Path(__file__).parent.glob("*.[ch]"))
    digest = hashlib.sha256(f"{sys.platform} {platform.machine()}".encode())
    for source in sources:
        digest.update(source.read_bytes())
    suffix = {"win32": "dll", "darwin": "dylib"}.get(sys.platform, "so")
    path = cache_dir("tuning") / f"house-{digest.hexdigest()[:24]}.{suffix}"
    with FileLock(path.with_suffix(".lock")):
        if not path.is_file():
            compile_library([source for source in sources if source.suffix == ".c"], path)
    routine = ctypes.CDLL(str(path)).simulate
    doubles, small = (np.ctypeslib.ndpointer(kind, flags="C") for kind in (np.float64, np.int8))
    routine.argtypes = [ctypes.c_int, ctypes.c_int, ctypes.c_double, *[doubles] * 6, small, doubles]
    return routine
