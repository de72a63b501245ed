"""Reading what an FMU says of itself."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from steamfleet.errors import InputError, SteamfleetWarning
from steamfleet.fmi.archive import unpack
from steamfleet.fmi.binaries import find_library
from steamfleet.fmi.setup import (
    CO_SIMULATION,
    MODEL_EXCHANGE,
    SOLVERS,
    Setup,
    Variable,
    printable,
)
from steamfleet.fmi.stepper import stepper_library

_FAULT_CATEGORIES = ("logStatusWarning", "logStatusDiscard", "logStatusError", "logStatusFatal")
LONGEST_DECLARED_STEP = 120.0


@dataclass(frozen=True, eq=False)
class Model:
    """An unpacked FMU. `description` is FMPy's reading of it."""

    path: Path
    folder: Path
    description: Any
    variables: Mapping[str, Variable]
    schema_problems: tuple[str, ...]

    @property
    def interfaces(self) -> dict[str, Any]:
        both = {
            CO_SIMULATION: self.description.coSimulation,
            MODEL_EXCHANGE: self.description.modelExchange,
        }
        return {name: element for name, element in both.items() if element is not None}

    @property
    def is_by_openmodelica(self) -> bool:
        return (self.description.generationTool or "").startswith("OpenModelica")

    def setup(
        self,
        inputs: Sequence[Variable],
        outputs: Sequence[Variable],
        interface: str | None = None,
        solver: str | None = None,
    ) -> Setup:
        """Choose the interface and find its binary. A `solver` implies model exchange."""
        ours = self.is_by_openmodelica and solver is None and self.description.fmiVersion == "2.0"
        interface, solver = self._interface(interface, solver)
        element, description = self.interfaces[interface], self.description
        identifier = element.modelIdentifier or ""
        if not re.fullmatch(r"\w[\w.\- ]*", identifier):
            raise InputError(f"{self.path} is refused: {identifier!r} is no model identifier.")
        categories = [category.name for category in description.logCategories if category.name]
        if "logStatusError" in categories:  # else any of them may be the one for its errors
            categories = [name for name in categories if name in _FAULT_CATEGORIES]
        internal = _number(getattr(element, "fixedInternalStepSize", None))
        step = internal or _number(getattr(description.defaultExperiment, "stepSize", None)) or 0.0
        declares = interface == CO_SIMULATION and 0 < step <= LONGEST_DECLARED_STEP
        return Setup(
            folder=self.folder,
            library=find_library(self.path, self.folder, description, identifier),
            identifier=identifier,
            token=description.guid or "",
            version=int(description.fmiVersion[0]),
            interface=interface,
            solver=solver,
            stepper=stepper_library() if ours and interface == MODEL_EXCHANGE else None,
            states=description.numberOfContinuousStates or 0,
            indicators=description.numberOfEventIndicators or 0,
            reports_steps=getattr(element, "needsCompletedIntegratorStep", False),
            once_per_process=element.canBeInstantiatedOnlyOncePerProcess,
            declared_step=step if declares else None,
            has_fixed_step=declares
            and (bool(internal) or not element.canHandleVariableCommunicationStepSize),
            log_categories=tuple(categories),
            inputs=tuple(inputs),
            outputs=tuple(outputs),
        )

    def _interface(self, interface: str | None, solver: str | None) -> tuple[str, str | None]:
        offered = list(self.interfaces)
        if not offered:
            raise InputError(
                f"{self.path} offers neither co-simulation nor model exchange.\n"
                "Export it for one of them."
            )
        if solver is not None and solver.lower() not in SOLVERS:
            raise InputError(f"There is no solver {solver!r}. Choose from {', '.join(SOLVERS)}.")
        # OpenModelica's co-simulation takes one explicit Euler step per call, however long.
        interface = interface or offered[-1 if solver or self.is_by_openmodelica else 0]
        if interface not in offered:
            raise InputError(
                f"{self.path} has no interface {interface!r}. It offers {' and '.join(offered)}."
            )
        if interface == MODEL_EXCHANGE:
            return interface, (solver or SOLVERS[0]).lower()
        if solver:
            raise InputError(
                f"`solver` is for model exchange, and {self.path.name} runs as co-simulation, with "
                "a solver of its own.\nLeave `solver` out; `step_size` shortens its steps."
            )
        return interface, None


def read_fmu(path: Path, validate: bool = True) -> Model:
    """Unpack and parse an FMU, once per process. One that breaks the schema gets a warning."""
    path = Path(path).absolute()
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"Cannot read the FMU {path}: {error.strerror}.") from error
    version = (status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino)
    model = _read(path, version, validate)
    if not model.folder.is_dir():  # the cache was emptied
        _read.cache_clear()
        model = _read(path, version, validate)
    if problems := model.schema_problems:
        warnings.warn(
            f"{path.name} breaks the FMI standard in {len(problems)} place(s), and is used all "
            f"the same. The first: {printable(problems[0])[:300]}",
            SteamfleetWarning,
            stacklevel=2,
        )
    return model


@lru_cache(maxsize=64)
def _read(path: Path, _version: object, validate: bool) -> Model:
    from fmpy import read_model_description

    folder = unpack(path)
    problems: tuple[str, ...] = ()
    try:  # FMPy raises plain `Exception`, and whatever a malformed file happens to cause
        try:
            description = read_model_description(folder, validate=validate)
        except Exception as error:
            problems = tuple(getattr(error, "problems", [str(error)]))
            description = read_model_description(folder, validate=False)
        variables = _variables(description)
    except Exception as error:
        raise InputError(
            f"The modelDescription.xml of {path} cannot be read: {printable(str(error))}\n"
            "Export the model again, as FMI 2.0 or 3.0."
        ) from error
    if description.fmiVersion == "1.0":
        raise InputError(f"{path} is FMI 1.0.\nExport the model again, as FMI 2.0 or 3.0.")
    return Model(path, folder, description, variables, problems)


def _variables(description: Any) -> dict[str, Variable]:
    variables = {}
    for source in description.modelVariables:
        unit, low, high = (
            getattr(source, key, None) or getattr(source.declaredType, key, None)
            for key in ("unit", "min", "max")
        )
        items = {item.name: int(item.value) for item in getattr(source.declaredType, "items", ())}
        for named in (source, *source.aliases):
            variables[named.name] = Variable(
                name=named.name,
                reference=source.valueReference,
                type=source.type,
                causality=source.causality,
                variability=source.variability,
                initial=source.initial,
                start=source.start,
                unit=unit or None,
                description=named.description or "",
                minimum=_number(low),
                maximum=_number(high),
                is_array=bool(source.dimensions),
                items=items,
            )
    return variables


def _number(text: str | None) -> float | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return None
