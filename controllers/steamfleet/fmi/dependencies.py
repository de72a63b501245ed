"""Which of the machine's libraries hold the functions that an FMU calls and does not bring."""

import re
from collections.abc import Sequence

_KNOWN = {  # by the linker's name: the usual name, and the functions
    "blas": (
        "BLAS",
        r"cblas_\w+|(i[sdcz]amax|[sdcz](axpy|copy|dot[cu]?|scal|swap|nrm2|asum|rot[gm]?|ger[cu]?"
        r"|(ge|gb|sy|sb|sp|he|tr|tb|tp)m[mv]|(tr|tb|tp)s[mv]|syr2?k?))_",
    ),
    "lapacke": ("LAPACKE", r"LAPACKE_\w+"),
    "lapack": ("LAPACK", r"([sdcz][a-z]{2}[a-z0-9]{2,4}|ilaenv|ilaver|lsame|xerbla)_"),
    "gsl": ("GSL", r"gsl_\w+"),
    "fftw3": ("FFTW", r"fftw_\w+"),
    "z": ("zlib", r"(in|de)flate\w*|gz[a-z]+|(un)?compress(2|Bound)?|crc32|adler32|zlibVersion"),
    "expat": ("Expat", r"XML_\w+"),
    "sundials_cvode": ("SUNDIALS CVODE", r"CVode\w*|N_V\w+|SUN\w+"),
    "gfortran": ("the GNU Fortran runtime", r"_gfortran_\w+"),
    "pthread": ("POSIX threads", r"pthread_\w+"),
    "dl": ("libdl", r"dl(open|close|sym|error|addr)"),
}


def library_of(symbol: str) -> str | None:
    """The linker's name for the library, if it is a well-known one."""
    return next((name for name, (_, held) in _KNOWN.items() if re.fullmatch(held, symbol)), None)


def lacking(symbols: Sequence[str], declared: Sequence[str] = ()) -> str:
    """What is missing and what to do, to follow a subject such as "The FMU's binary"."""
    names = dict.fromkeys([*filter(None, map(library_of, symbols)), *declared])
    titles = [f"{_KNOWN[name][0]} (lib{name})" if name in _KNOWN else repr(name) for name in names]
    calls = f"calls {', '.join(symbols[:5])}{' and more' * (len(symbols) > 5)}"
    if not titles:
        return (
            f"{calls}, from a library that the FMU neither brings nor names.\n"
            "Ask its maker for an export that includes the library."
        )
    return (
        f"{calls}, which nothing in the FMU or on this machine provides. It needs "
        f"{' and '.join(titles)}.\nInstall that, or ask its maker for an export that includes it."
    )
