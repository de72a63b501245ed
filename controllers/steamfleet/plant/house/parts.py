"""The library's FMUs for a boiler house: exporting them, and stepping them on arrays."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from steamfleet.errors import InputError
from steamfleet.export.build import BUILT_IN, build_fmu
from steamfleet.export.sources import top_level_sources
from steamfleet.files import replacing
from steamfleet.fmi.description import Model, read_fmu
from steamfleet.fmi.parameters import start_values
from steamfleet.fmi.remote import RemoteInstance
from steamfleet.fmi.setup import Value, Variable
from steamfleet.locations import cache_dir, library_dir
from steamfleet.plant.direct import Direct
from steamfleet.plant.faults import blaming
from steamfleet.plant.house.spec import Part
from steamfleet.plant.spec import TAU

ON_HEADER = "HeaderBoiler"
_DERIVED = "SteamFleetOnHeader"


def library_in(sources: Sequence[Path]) -> Path:
    """The user's copy of the library, if these sources hold one, or else the bundled one."""
    return next(root for root in top_level_sources(sources) if root.stem == library_dir().name)


def exported(name: str, sources: Sequence[Path], exporter: str) -> Part:
    """The class `name` of the package `House`."""
    return _built(f"SteamFleet.House.{name}", [_with_a_house(sources)], exporter)


def on_header(model: str, sources: Sequence[Path], exporter: str) -> Part:
    """`model`, which extends the library's boiler, with a burner and a valve.

    Modelica has no way to exchange a base class, so the text of `HeaderBoiler` is used again.
    """
    library = _with_a_house(sources)
    if model == BUILT_IN:
        return _built(f"SteamFleet.{ON_HEADER}", sources, exporter)
    file = library / f"{ON_HEADER}.mo"
    text = re.sub(r"within\s+SteamFleet\s*;", "within;", file.read_text(encoding="utf-8-sig"))
    text = re.sub(rf"\b(model|end)\s+{ON_HEADER}\b", rf"\1 {_DERIVED}", text)
    text, found = re.subn(
        r"\bextends\s+(SteamFleet\.)?ControlledBoiler\b", f"extends {model}", text
    )
    if not found:
        raise InputError(f"{file} must extend {BUILT_IN}, for {model} to take its place.")
    folder = cache_dir("derived") / hashlib.sha256(text.encode()).hexdigest()[:24]
    if not (derived := folder / f"{_DERIVED}.mo").is_file():
        with replacing(derived) as temporary:
            temporary.write_text(text, encoding="utf-8")
    return _built(_DERIVED, [*sources, derived], exporter)


def _with_a_house(sources: Sequence[Path]) -> Path:
    library = library_in(sources)
    if not (library / f"{ON_HEADER}.mo").is_file():
        raise InputError(
            f"The copy of the library in {library} has no {ON_HEADER}.mo, so it cannot run on a "
            "header.\nGet today's with `steamfleet init NEW_FOLDER`, and make your edits there."
        )
    return library


def _built(model: str, sources: Sequence[Path], exporter: str) -> Part:
    built = build_fmu(model, sources, exporter)
    return Part(built.path, built.exporter == "embedded")


class Running:
    """A part that reads the variables `inputs` from one array, and writes `outputs` to another."""

    def __init__(
        self,
        name: str,
        part: Part,
        inputs: tuple[Sequence[str], np.ndarray],
        outputs: tuple[Sequence[str], np.ndarray],
        timeout: float = 60.0,
    ) -> None:
        self._name, self._inputs, self._outputs = name, inputs[1], outputs[1]
        with blaming(name, "while it was loaded, before 0 s"):
            self._model = model = read_fmu(part.path, validate=False)
            self._values = start_values(model.variables, part.values)
            setup = model.setup(_ports(model, inputs[0]), _ports(model, outputs[0]))
            self._direct = Direct(name, setup, inputs[1], outputs[1]) if part.trusted else None
            self._remote = None if part.trusted else RemoteInstance(setup, timeout)
        self.step = self._direct.step if self._direct else self._relay

    def start(self, more: Mapping[str, Value]) -> None:
        """Afresh at time 0, with `more` parameters."""
        with blaming(self._name, "at its start, at 0 s"):
            values = self._values | start_values(self._model.variables, more)
            if self._remote:
                self._outputs[:] = self._remote.start(values, self._inputs.tolist(), None)
        if self._direct:
            self._direct.start_with(values)

    def close(self) -> None:
        if self._direct:
            self._direct.close()
        if self._remote:
            self._remote.close()

    def _relay(self, time: float) -> None:
        assert self._remote is not None
        with blaming(self._name, f"in the step from {time:.10g} s"):
            self._outputs[:] = self._remote.step(time, TAU, self._inputs.tolist())


def _ports(model: Model, names: Sequence[str]) -> list[Variable]:
    for name in names:
        if name not in model.variables:
            raise InputError(f"Its model has no variable {name!r}, which a header needs.")
    return [model.variables[name] for name in names]
