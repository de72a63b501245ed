"""The embedded exporter against the test suite of the Modelica Association.

    python experiments/validation/compliance.py FOLDER [NAME ...] [--verbose]

FOLDER is a checkout of modelica/Modelica-Compliance. With names, such as `Scoping.Visibility`,
only the models whose names contain one of them are tried.

Each model is exported and run to its stop time. A valid one checks its own answer with `assert`:
it is right if the run ends, and wrong if the run fails. An invalid one must fail in either step.
A crash is any end of an export other than an FMU or a refusal.
"""

import argparse
import re
import shutil
import tempfile
from collections import Counter
from pathlib import Path

from fmpy import simulate_fmu
from fmpy.fmi1 import FMICallException

from steamfleet.errors import InputError
from steamfleet.export.embedded import export_embedded
from steamfleet.export.frontend import Frontend

LIBRARY = "ModelicaCompliance"


def excerpt(library: Path, test: Path, folder: Path) -> Path:
    """A copy with only what one test needs, since other tests have syntax errors on purpose."""
    needed, waiting = set(), [test, library / "Icons.mo", library / "Util.mo"]
    while waiting:
        file = waiting.pop()
        if file in needed or not file.is_file():
            continue
        needed.add(file)
        packages = [parent for parent in file.parents if parent.is_relative_to(library)]
        waiting += [package / "package.mo" for package in packages]
        code = re.sub(r'"(\\.|[^"\\])*"|//[^\n]*', "", file.read_text("utf-8"), flags=re.S)
        for name in set(re.findall(r"\w+(?:\.\w+)*", code)):
            parts = name.removeprefix(f"{LIBRARY}.").split(".")
            paths = ("/".join(parts[:k]) + ".mo" for k in range(1, len(parts) + 1))
            waiting += [package / path for path in paths for package in packages]
    for file in needed:
        copy = folder / file.relative_to(library.parent)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, copy)
    return folder / LIBRARY


def attempt(model: str, root: Path, stop: float, frontend: Frontend) -> tuple[str, str]:
    """How far the model gets, and the message that ends it."""
    fmu, log = root.with_name("test.fmu"), []
    try:
        export_embedded(model, [root], fmu, "test", frontend, optimize=False)
    except InputError as error:
        return "refused", str(error).replace(str(root.parent), "")
    except Exception as error:
        return "crashed", repr(error)
    try:
        simulate_fmu(
            fmu, stop_time=stop, output_interval=stop / 20, validate=False, output=[],
            logger=lambda *entry: log.append(entry[-1].decode()),
        )  # fmt: skip
    except FMICallException:
        return "failed", " ".join(log)
    return "ran", ""


def main() -> None:
    parser = argparse.ArgumentParser(description="The embedded exporter on Modelica-Compliance")
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--verbose", action="store_true", help="list every model")
    options = parser.parse_args()
    library = options.folder.resolve()
    library = library / LIBRARY if (library / LIBRARY).is_dir() else library
    if not (library / "Util.mo").is_file():
        parser.error(f"{options.folder} is not a checkout of Modelica-Compliance")
    verdicts = {
        "valid": {"ran": "right", "refused": "refused", "failed": "wrong"},
        "invalid": {"ran": "accepted", "refused": "rejected", "failed": "rejected"},
    }
    counts: Counter[tuple[str, str]] = Counter()
    with Frontend() as frontend:
        for test in sorted(library.glob("*/**/*.mo")):
            model = ".".join(test.relative_to(library.parent).with_suffix("").parts)
            text = test.read_text("utf-8")
            should_pass = re.search(r"shouldPass\s*=\s*(true|false)", text)
            if not should_pass or not any(name in model for name in options.names or [""]):
                continue
            stop = re.search(r"StopTime\s*=\s*([\d.eE+-]+)", text)
            with tempfile.TemporaryDirectory() as scratch:
                root = excerpt(library, test, Path(scratch))
                end, message = attempt(model, root, float(stop[1]) if stop else 1.0, frontend)
            kind = "valid" if should_pass[1] == "true" else "invalid"
            verdict = verdicts[kind].get(end, end)
            counts[kind, verdict] += 1
            if options.verbose or verdict in ("wrong", "accepted", "crashed"):
                print(kind, verdict, model, message.partition("\n")[0], flush=True)
    for kind, names in verdicts.items():
        row = {name: counts[kind, name] for name in (*names.values(), "crashed")}
        print(f"{sum(row.values())} {kind}:", ", ".join(f"{n} {name}" for name, n in row.items()))


if __name__ == "__main__":
    main()
