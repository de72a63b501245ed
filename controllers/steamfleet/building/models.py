"""Each boiler's identified model: from the user's file, from the cache, or from FMU runs."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path

import numpy as np
from filelock import FileLock

from steamfleet.building.boilers import PreparedBoiler, without_burner_limits
from steamfleet.common.starts import StartModel
from steamfleet.errors import InputError, RunError, SteamfleetWarning, with_remark
from steamfleet.files import replacing
from steamfleet.identification.model import BoilerModel, warn_of_a_poor_model
from steamfleet.identification.starts import measure_starts
from steamfleet.identification.storage import load_models, save_models
from steamfleet.locations import cache_dir, library_dir
from steamfleet.plant import spec
from steamfleet.plant.faults import as_settings, pass_on, recording_warnings
from steamfleet.plant.plant import Plant
from steamfleet.progress import progress_bar
from steamfleet.threads import ignoring

_WHILE_IDENTIFYING = "That was before the run, in the experiments that identify it over its range."


def identified_models(
    boilers: Sequence[PreparedBoiler], progress: bool = False
) -> tuple[BoilerModel, ...]:
    """Each boiler's model under its name. Boilers that are alike share one identification."""
    folder = cache_dir("models")
    paths = [folder / f"{_key(boiler)}.json" for boiler in boilers]
    known = {path: _cached(path) for path in set(paths)}
    models = []
    with progress_bar("Identifying", len(boilers), "boiler", progress) as bar:
        for boiler, path in zip(boilers, paths, strict=True):
            model = known[path]
            if model is None:
                model = known[path] = _identified_once(boiler, path)
            else:
                _repeat_warnings(boiler, path)
            models.append(replace(model, name=boiler.settings.name))
            warn_of_a_poor_model(models[-1])
            bar.update()
    return tuple(models)


def _while_identifying(boiler: PreparedBoiler) -> str:
    """The remark on a failure, with the parameters that the experiments changed."""
    own, tested = boiler.nominal.parameters, _under_test(boiler).parameters
    changed = {name: value for name, value in tested.items() if own.get(name) != value}
    if not changed:
        return _WHILE_IDENTIFYING
    return f"{_WHILE_IDENTIFYING} For those, steamfleet set {as_settings(changed)}."


def _identified_once(boiler: PreparedBoiler, path: Path) -> BoilerModel:
    """Identify the boiler and cache its model at `path`, or wait for a process that is doing so.

    Without the lock, each worker would identify it, and replace the file while others read it.
    """
    with FileLock(path.with_suffix(".lock")):
        if (model := _cached(path)) is not None:
            _repeat_warnings(boiler, path)
            return model
        try:
            with recording_warnings() as heard:
                model = _identify(boiler)
        except RunError as error:
            raise with_remark(error, _while_identifying(boiler)) from error
        if heard:
            with replacing(path.with_suffix(".txt")) as temporary:
                temporary.write_text("\n".join(heard), encoding="utf-8")
        save_models([model], path)
        return model


def _repeat_warnings(boiler: PreparedBoiler, path: Path) -> None:
    """Give the warnings that the FMU gave while the model at `path` was identified."""
    with suppress(OSError, UnicodeError):
        for warning in path.with_suffix(".txt").read_text("utf-8").splitlines():
            pass_on(boiler.settings.name, warning)


def actual_models(boilers: Sequence[PreparedBoiler]) -> tuple[BoilerModel, ...]:
    """Of the plant as it is, whatever the controllers were given."""
    with ignoring(SteamfleetWarning):
        return identified_models([replace(each, nominal=each.actual) for each in boilers])


def models_for(names: Sequence[str], given: Sequence[BoilerModel]) -> tuple[BoilerModel, ...]:
    """The user's models, in the order of the scenario."""
    models = {model.name: model for model in given}
    for name in names:
        if name not in models:
            raise InputError(
                f"The given models have none for boiler {name!r}, only for "
                f"{', '.join(map(repr, list(models)[:10]))}.\n"
                "Run `steamfleet identify` on this scenario, or leave out --models."
            )
    return tuple(models[name] for name in names)


def _cached(path: Path) -> BoilerModel | None:
    try:
        return load_models(path)[0]
    except (InputError, IndexError):  # absent or damaged
        return None


def _under_test(boiler: PreparedBoiler) -> spec.BoilerFMU:
    """Our own burner's clamp is lifted, so that the model is that of the linear range."""
    if boiler.settings.fmu is None or boiler.is_from_the_library:
        return without_burner_limits(boiler.nominal)
    return boiler.nominal


def _identify(boiler: PreparedBoiler) -> BoilerModel:
    from steamfleet.identification.experiment import identify_boiler, with_cycling

    fmu, arx = _under_test(boiler), boiler.settings.arx
    with Plant([fmu]) as plant:

        def run(steam: np.ndarray) -> np.ndarray:
            plant.start(steam[:1])
            gas = [plant.gas[0]]
            for kappa, flow in enumerate(steam[:-1].tolist()):
                plant.inputs[0, spec.STEAM] = flow
                plant.step(kappa * spec.TAU)
                gas.append(plant.gas[0])
            return np.array(gas)

        low = max(fmu.steam_min, 0.01 * fmu.steam_max)
        orders = (arx.n_f, arx.n_b, arx.n_k) if arx else None
        model = identify_boiler(fmu.name, run, low, fmu.steam_max, orders)
        if boiler.cycles:
            model = with_cycling(model, run)
        has_modes = plant.boilers[0].has_modes
    if fmu.start is not None:
        return replace(model, start=fmu.start)
    return replace(model, start=_measured_starts(boiler.nominal, model)) if has_modes else model


def _measured_starts(fmu: spec.BoilerFMU, model: BoilerModel) -> StartModel:
    """With the burner's limits in place, since they may set the pace of the warm-up."""
    lightest = max(model.static_steam[1], 1.05 * ((fmu.gas_min or 0.0) - model.bias) / model.gain)
    with Plant([fmu]) as plant:
        time = 0.0

        def restart() -> None:
            nonlocal time
            plant.start(np.array([lightest]))
            time = 0.0

        def hold(mode: int, seconds: float) -> tuple[float, float, bool]:
            nonlocal time
            plant.inputs[0] = 0.0, mode
            plant.hold(time, round(seconds / spec.TAU))
            time += seconds
            total, pressure = plant.outputs[0, [spec.GAS_TOTAL, spec.PRESSURE]].tolist()
            return total, pressure, bool(plant.ready[0])

        return measure_starts(fmu.name, restart, hold)


def _key(boiler: PreparedBoiler) -> str:
    """A hash of everything that shapes the model."""
    fmu = asdict(boiler.nominal)
    for idle in ("name", "path", "timeout"):
        del fmu[idle]
    content = [_code_key(), boiler.source_key, fmu, repr(boiler.settings.arx)]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]


@cache
def _code_key() -> str:
    package = Path(__file__).parents[1]
    files = [Path(__file__), *library_dir().rglob("*.mo")]
    files += [
        f for part in ("identification", "plant", "fmi") for f in (package / part).glob("*.py")
    ]
    files.append(package / "fmi" / "stepper.c")
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()
