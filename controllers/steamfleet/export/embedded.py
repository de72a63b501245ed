"""The embedded exporter: rumoca flattens, CasADi solves and writes C, and our shell wraps it."""

import math
import zipfile
from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path

import casadi
import fmpy

from steamfleet.errors import InputError
from steamfleet.export.compiler import compile_library
from steamfleet.export.description import model_description
from steamfleet.export.frontend import Frontend
from steamfleet.export.source.syntax import USE_OPENMODELICA
from steamfleet.export.system import System
from steamfleet.export.variables import Kind
from steamfleet.files import scratch_folder


def export_embedded(
    model: str,
    roots: list[Path],
    target: Path,
    key: str,
    frontend: Frontend | None = None,
    optimize: bool = True,
) -> None:
    """Many exports are quicker with one `frontend`, and without optimizing their C."""
    try:
        with nullcontext(frontend) if frontend else Frontend() as reader:
            table = reader.flatten(model, roots)
        system = System(table)
    except RecursionError:
        raise InputError(f"{model} nests its expressions too deeply.\n{USE_OPENMODELICA}") from None
    identifier = model.replace(".", "_")
    runtime = Path(__file__).with_name("runtime")
    sources = {file.name: file.read_bytes() for file in sorted(runtime.glob("*.[ch]"))}
    sources["model.h"] = _header(system, key).encode()
    with scratch_folder("export") as scratch:
        for name, content in sources.items():
            (scratch / name).write_bytes(content)
        library = scratch / (identifier + fmpy.sharedLibraryExtension)
        headers = Path(fmpy.__file__).parent / "c-code"
        compile_library([scratch / "fmu.c"], library, [headers], optimize=optimize)
        members = {
            "modelDescription.xml": model_description(model, identifier, key, system.variables),
            f"binaries/{fmpy.platform}/{library.name}": library.read_bytes(),
            **{f"sources/{name}": content for name, content in sources.items()},
        }
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in members.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)


def _header(system: System, guid: str) -> str:
    """model.h: the sizes, tables and functions that solver.h and fmu.c expect."""
    variables, functions = system.variables, system.functions
    scalars = variables.scalars
    sizes = {
        "STATES": len(variables.of(Kind.STATE)),
        "DISCRETE": len(variables.of(Kind.SAMPLED)),
        "ALGEBRAIC": len(variables.of(Kind.ALGEBRAIC)),
        "COMPUTED": sum(scalar.kind < Kind.INPUT for scalar in scalars),
        "INPUTS": len(variables.of(Kind.INPUT)),
        "VALUES": len(scalars),
        "SWITCHES": system.switches,
        "CLOCKS": len(system.clocks),
        "TIME_EVENTS": len(system.time_events),
        "POINTERS": max(max(f.sz_arg(), f.sz_res()) for f in functions),
        "WORK": 1 + max(max(f.sz_w(), f.sz_iw()) for f in functions),
    }
    numbers = {
        "start_values": [variables.default(s) if s.kind >= Kind.INPUT else 0.0 for s in scalars],
        "state_nominals": [
            abs(variables.at_defaults(variables.attribute(s, "nominal")) or 1.0)
            for s in variables.of(Kind.STATE)
        ],
        "clock_periods": [period for period, _ in system.clocks],
        "clock_phases": [phase for _, phase in system.clocks],
        "time_events": system.time_events,
    }
    places = (system.table.span(check.provenance["span"]) for check in system.messages)
    texts: dict[str, list[str | None]] = {
        "names": [scalar.name for scalar in scalars],
        "not_finite_messages": [f"{scalar.name} is not a finite number." for scalar in scalars],
        "assert_messages": [
            None,
            *(
                f"{check.message} ({span.source.file.name}, line {span.line})"
                for check, span in zip(system.messages, places, strict=True)
            ),
        ],
    }
    generator = casadi.CodeGenerator("model", {"casadi_int": "int", "with_export": False})
    for function in functions:
        generator.add(function)
    return "\n".join(
        [
            f'#define MODEL_GUID "{guid}"',
            *(f"#define N_{name} {size}" for name, size in sizes.items()),
            *(_array("double", name, map(_number, row)) for name, row in numbers.items()),
            *(_array("char *const", name, map(_string, row)) for name, row in texts.items()),
            generator.dump(),
        ]
    )


def _array(element: str, name: str, items: Iterable[str]) -> str:
    """C has no empty arrays, so each ends with a spare zero."""
    return f"static const {element} {name}[] = {{{', '.join([*items, '0'])}}};"


def _number(value: float) -> str:
    return repr(value) if math.isfinite(value) else "HUGE_VAL" if value > 0 else "-HUGE_VAL"


def _string(text: str | None) -> str:
    """Every byte that C could take for syntax is written in octal."""
    if text is None:
        return "NULL"
    plain = set(b" .,:;()[]_=<>+-")
    letters = (
        chr(byte) if byte in plain or (byte < 128 and chr(byte).isalnum()) else f"\\{byte:03o}"
        for byte in text.encode()
    )
    return f'"{"".join(letters)}"'
