"""The library's FMUs for a boiler house: exporting them, and stepping them on arrays."""

import hashlib
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from steamfleet.errors import InputError
from steamfleet.export.build import BUILT_IN, build_fmu
from steamfleet.export.sources import files_in, top_level_sources
from steamfleet.files import replacing
from steamfleet.fmi.description import Model, read_fmu
from steamfleet.fmi.parameters import is_settable, start_values
from steamfleet.fmi.remote import RemoteInstance
from steamfleet.fmi.setup import Value, Variable
from steamfleet.locations import cache_dir, library_dir
from steamfleet.plant.direct import Direct
from steamfleet.plant.faults import blaming
from steamfleet.plant.house.spec import Part
from steamfleet.plant.ports import steam_limit_of
from steamfleet.plant.spec import NO_STEAM_LIMIT, TAU

ON_HEADER = "HeaderBoiler"
_DERIVED = "SteamFleetOnHeader"
_ADDED = (
    "fire", "p_header", "position", "burning", "dp_valve", "q_valve", "dp_boiler", "burner",
    "valve", "acrossValve",
)  # fmt: skip
"""The names that `HeaderBoiler` adds to a boiler."""
_UNDER_MASTER = re.compile(r"\bunder_master\s*=\s*true\b")
_TO_REGULATOR = re.compile(r"connect\([^()]*\bR\.q_g_remote\b[^;]*;")
_COMMENT = re.compile(r'"(?:\\.|[^"\\])*"|//[^\n]*|/\*.*?\*/', re.DOTALL)


def library_in(sources: Sequence[Path]) -> Path:
    """The user's copy of the library, if these sources hold one, or else the bundled one."""
    return next(root for root in top_level_sources(sources) if root.stem == library_dir().name)


def exported(name: str, sources: Sequence[Path], exporter: str) -> Part:
    """The class `name` of the package `House`."""
    return _built(f"SteamFleet.House.{name}", [_with_a_house(sources)], exporter)


def on_header(
    model: str,
    sources: Sequence[Path],
    exporter: str,
    variables: Collection[str] = (),
    *,
    direct: bool = False,
) -> Part:
    """`model`, which extends the library's boiler and has `variables`, with a burner and a valve.

    The burner's gas goes through R, so that an edit behind R acts as it does with no header. With
    `direct` it becomes `q_g_fire` at once, whatever the model has put there.

    Modelica has no way to exchange a base class, so the text of `HeaderBoiler` is used again.
    """
    library = _with_a_house(sources)
    taken = {re.split(r"[.\[]", name)[0] for name in variables}
    renamed = {name: f"{name}_of_header" for name in _ADDED if name in taken}
    if model == BUILT_IN and not (renamed or direct):
        return _built(f"SteamFleet.{ON_HEADER}", sources, exporter)
    file = library / f"{ON_HEADER}.mo"
    text = re.sub(r"within\s+SteamFleet\s*;", "within;", file.read_text(encoding="utf-8-sig"))
    if direct:
        text = _UNDER_MASTER.sub(r"\g<0>, final q_g_fire = burner.q_g", text, count=1)
        if not has_remote_switch(variables):
            text = _TO_REGULATOR.sub("", text)
    for ours, free in renamed.items():
        text = re.sub(rf"(?<![.\w]){ours}\b", free, text)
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
    return replace(_built(_DERIVED, [*sources, derived], exporter), renamed=renamed)


def has_remote_switch(variables: Collection[str]) -> bool:
    """Whether a boiler with these variables has an R that can pass on the master's gas."""
    return any(name.startswith("R.selector.") for name in variables)


def has_own_regulator(variables: Collection[str]) -> bool:
    """Whether its R has other parts than the library's `Regulator`."""
    controls = (library_dir() / "Controls.mo").read_text(encoding="utf-8")
    ours = set(re.findall(r"\w+", _COMMENT.sub("", controls)))
    parts = {re.split(r"[.\[]", name)[1] for name in variables if name.startswith("R.")}
    return not {"P", "I"} <= parts <= ours


def fires_through_regulator(sources: Sequence[Path]) -> bool:
    """False for a copy of the library whose `HeaderBoiler` sets `q_g_fire` and `Q_cycle` itself."""
    text = (_with_a_house(sources) / f"{ON_HEADER}.mo").read_text(encoding="utf-8-sig")
    return _UNDER_MASTER.search(text) is not None


def overridden_edits(sources: Sequence[Path]) -> list[str]:
    """Which of `q_g_fire` and `Q_cycle` the user has set, beside such a copy or in it."""
    unedited = (
        "q_g_fire=R.q_g;",
        "Q_cycle=E_cycle*PartLoad.cycleRate(boiler.q_s,q_s_min,m_band);",
    )
    found: set[str] = set()
    for file in (file for root in top_level_sources(sources) for file in files_in(root)):
        if file.suffix == ".mo" and file.stem != ON_HEADER:
            text = file.read_text(encoding="utf-8-sig", errors="replace")
            code = "".join(_COMMENT.sub("", text).split())
            for binding in unedited:
                code = code.replace(binding, "")
            found.update(re.findall(r"(q_g_fire|Q_cycle)=", code))
    return sorted(found)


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
            self._steam_limit, taken = steam_limit_of(model), _ports(model, inputs[0])
            self._further_inputs: list[float] = []
            if self._steam_limit and not part.trusted:
                taken.append(self._steam_limit)
                self._further_inputs = [NO_STEAM_LIMIT]
            setup = model.setup(taken, _ports(model, outputs[0]))
            self._direct = Direct(name, setup, inputs[1], outputs[1]) if part.trusted else None
            self._remote = None if part.trusted else RemoteInstance(setup, timeout)
        self.step = self._direct.step if self._direct else self._relay
        self._head_start = 0.0

    def can_set(self, name: str) -> bool:
        variable = self._model.variables.get(name)
        return variable is not None and is_settable(variable)

    def set_head_start(self, seconds: float) -> None:
        """Until the next start, time 0 of `step` is this time on the FMU's own clock."""
        self._head_start = seconds
        if self._direct:
            self._direct.head_start = seconds

    def start(self, more: Mapping[str, Value]) -> None:
        """Afresh at time 0, with `more` parameters."""
        self.set_head_start(0.0)
        with blaming(self._name, "at its start, at 0 s"):
            values = self._values | start_values(self._model.variables, more)
            if self._remote:
                self._outputs[:] = self._remote.start(values, self._remote_inputs, None)
        if self._direct:
            self._direct.start_with(values)

    def close(self) -> None:
        if self._direct:
            self._direct.close()
        if self._remote:
            self._remote.close()

    def limit(self, most_steam: float) -> None:
        """Limit the warm-up of an electric boiler. Any other part has no such input."""
        if self._steam_limit and self._direct:
            self._direct.set_input(self._steam_limit, most_steam)
        elif self._steam_limit:
            self._further_inputs = [most_steam]

    @property
    def _remote_inputs(self) -> list[float]:
        return self._inputs.tolist() + self._further_inputs

    def _relay(self, time: float) -> None:
        assert self._remote is not None
        with blaming(self._name, f"in the step from {time:.10g} s"):
            self._outputs[:] = self._remote.step(self._head_start + time, TAU, self._remote_inputs)


def _ports(model: Model, names: Sequence[str]) -> list[Variable]:
    for name in names:
        if name not in model.variables:
            raise InputError(f"Its model has no variable {name!r}, which a header needs.")
    return [model.variables[name] for name in names]
