"""From a scenario's `[header]` to the FMUs of its boiler house, and to what a controller knows."""

import warnings
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from steamfleet.building.boilers import (
    PreparedBoiler,
    default_of,
    has_electric_boiler,
    model_name,
    parameter_value,
)
from steamfleet.errors import InputError, SteamfleetWarning
from steamfleet.export.build import BUILT_IN
from steamfleet.fleet.fleet import Fleet, NetworkLimits
from steamfleet.fleet.header import Header
from steamfleet.fmi.description import read_fmu
from steamfleet.identification.firing import firing_model
from steamfleet.locations import library_dir
from steamfleet.plant.boiler import needs_no_settling
from steamfleet.plant.device import has_our_names
from steamfleet.plant.faults import blaming
from steamfleet.plant.house import parts
from steamfleet.plant.house.fired import answers_the_master
from steamfleet.plant.house.parts import exported, library_in, on_header
from steamfleet.plant.house.probes import probe_boiler, probe_header
from steamfleet.plant.house.spec import FiredFMU, House, Part
from steamfleet.plant.own_values import can_set
from steamfleet.plant.plant import Plant
from steamfleet.plant.ports import bind_ports
from steamfleet.plant.spec import BoilerFMU
from steamfleet.scenario.boiler import Burner
from steamfleet.scenario.schema import Scenario
from steamfleet.threads import ignoring

CUT_OUT, BAND = 0.6, 0.08
"""A burner that cycles stops at most this part of the way to the safety valves. Unless its model
has a `band`, it stops this part above the set-point."""
POWER_CONTROL = {"burner.t_stroke": 30.0, "burner.t_lag": 5.0, "burner.t_purge": 0.0}
"""What stands for the burner of an electric boiler, in s. Its stroke and lag are assumptions."""
TUNING = {"band": 2e5, "T_i": 200.0}
"""The master's defaults in the library. One that was edited there wins over the rule."""


def on_a_header(
    scenario: Scenario, boilers: Sequence[PreparedBoiler], fleet: Fleet
) -> tuple[House, Header, Fleet]:
    """The house as it is, with its master still to be tuned, and what a controller knows."""
    settings = scenario.header
    assert settings is not None
    sources, (low, high) = _library(scenario), settings.limits
    nominal = [_fired(scenario, boiler, fleet, i, sources) for i, boiler in enumerate(boilers)]
    follows = np.array([isinstance(each, FiredFMU) for each in nominal])
    _check_followers(boilers, follows)
    sized = {"q_full": float(fleet.highest.sum()), "p_min": low, "p_max": high}
    header = exported("Header", sources, scenario.exporter)
    header = replace(header, values=sized | ({"V": settings.volume} if settings.volume else {}))
    actual = (
        _as_it_is(each, boiler.actual) if isinstance(each, FiredFMU) else boiler.actual
        for each, boiler in zip(nominal, boilers, strict=True)
    )
    house = House(
        tuple(actual),
        header,
        exported("Master", sources, scenario.exporter),
        settings.pressure,
        fleet.network.gas_max if fleet.gas_bounds[1] < np.inf else np.inf,
    )
    known = _knowledge(scenario, nominal, fleet, header)
    must_run = fleet.must_run.copy()
    if not (follows.all() or (must_run & follows).any()):
        merit = fleet.prices.values.mean(axis=0) * fleet.full_load_gas
        must_run[i := int(np.lexsort((merit, ~follows))[0])] = True
        _warn(
            f"Boiler {boilers[i].settings.name!r} is taken as must_run, since base-loaded boilers "
            "cannot hold the pressure. To choose another, give that one must_run."
        )
    base_ramp = fleet.own_ramp + fleet.shared_ramp * fleet.highest / fleet.highest.sum()
    if fleet.network.steam_max < 0.99 * fleet.highest.sum():
        _warn("On a header the users draw what they need, so network.steam_max is not kept.")
    fleet = replace(
        fleet,
        header=known,
        own_ramp=np.where(follows, fleet.substeps * known.stroke * fleet.highest, base_ramp),
        shared_ramp=0 * base_ramp,
        must_run=must_run,
        network=NetworkLimits(gas_max=fleet.network.gas_max),
    )
    return house, known, fleet


def master_tuning(scenario: Scenario, house: House, header: Header) -> tuple[float, float]:
    """Its band and integral time: as stated, or as edited in Modelica, or by the rule."""
    assert house.master is not None
    stated = scenario.lead_lag.proportional_band, scenario.lead_lag.integral_time
    edited = (default_of(house.master.path, name) for name in TUNING)
    band, time = (
        given or (own if own and own != usual else ruled)
        for given, own, usual, ruled in zip(
            stated, edited, TUNING.values(), header.master_tuning(), strict=True
        )
    )
    return band, time


def with_master(scenario: Scenario, house: House, header: Header) -> House:
    assert house.master is not None
    values = dict(zip(TUNING, master_tuning(scenario, house, header), strict=True))
    if (gain := scenario.lead_lag.feed_forward if header.metered else 0.0) is not None:
        values["k_ff"] = gain
    if scenario.lead_lag.damping is not None:
        values["T_damp"] = scenario.lead_lag.damping
    return replace(house, master=replace(house.master, values=values | {"p_sp": house.pressure}))


def _library(scenario: Scenario) -> list[Path]:
    """Where the header and the master come from: as stated, or else the boilers' own copy."""
    assert scenario.header is not None
    if stated := scenario.header.modelica:
        if library_in([stated]) == library_dir() and not library_dir().is_relative_to(stated):
            raise InputError(
                f"header.modelica: {stated} is no copy of the library. That is a folder named "
                f"{library_dir().name}, as `steamfleet init` makes it."
            )
        return [stated]
    copies = {library_in([b.modelica]) for b in scenario.boilers if b.modelica} - {library_dir()}
    if len(copies) > 1:
        raise InputError(
            "The boilers come from several copies of the library. Name the one that holds the "
            "header and the master, with header.modelica."
        )
    return list(copies)


def _fired(
    scenario: Scenario, boiler: PreparedBoiler, fleet: Fleet, i: int, library: list[Path]
) -> FiredFMU | BoilerFMU:
    fmu, settings = boiler.nominal, boiler.settings
    with blaming(fmu.name, "before 0 s"), ignoring(SteamfleetWarning):
        model = read_fmu(fmu.path, validate=not fmu.trusted)
        bindings = bind_ports(model, fmu)
        if "dp_valve" in model.variables and "fire" in model.variables:
            raise InputError(f"Name {BUILT_IN} or a class that extends it. The burner is added.")
        bare = bindings["gas"].is_input
        ours = _extends_ours(boiler) and has_our_names(bindings, "steam", "mode", "gas")
        if not bare and not (ours and can_set(fmu, "mode_start")):
            if settings.burner or settings.valve_drop:
                raise InputError(f"It {_why_base_loaded(boiler)}, so it has no `burner` of ours.")
            _check_pressure(fmu, scenario)
            return fmu
        tried = [fmu] if boiler.actual == fmu else [fmu, boiler.actual]
        steady = not bare and all(needs_no_settling(model, each, bindings) for each in tried)
    least, full = (float(fleet.curves.gas(x)[i]) for x in (fleet.lowest, fleet.highest))
    capacity = float(fleet.highest[i])
    if least < 1e-6 * full:
        raise InputError(
            f"Boiler {fmu.name!r}: its identified model burns no gas at its least load, so its "
            "burner cannot be set up.\nA boiler is identified under its own pressure regulator, "
            "also for a header. Check that this regulator is stable, with a run without [header]."
        )

    limiter = {}
    if settings.is_electric:
        steam, gas = _steam_and_gas(fleet)
        limiter = {
            "loads": tuple(steam[:, i].tolist()),
            "rates": tuple((gas[:, i] / full).tolist()),
        }

    def fired_by(part: Part) -> FiredFMU:
        sized = {"burner.q_g_full": full, "burner.least": least / full, "valve.q_full": capacity}
        stated = sized | _stated(scenario, boiler, part, capacity)
        values = {part.variable(name): value for name, value in stated.items()}
        part = replace(part, values=values)
        return FiredFMU(fmu, part, bare, capacity, least / full, full, steady, **limiter)

    with blaming(fmu.name, "before 0 s"), ignoring(SteamfleetWarning):
        if bare:
            return fired_by(exported("Fittings", library, scenario.exporter))
        own = [settings.modelica] if settings.modelica else []
        suits = has_electric_boiler(library) or not settings.is_electric
        if library and suits and library_in(own) == library_dir():
            own += library
        fired, dropped = _with_burner(
            scenario, model_name(settings), own, model.variables, fired_by
        )
    if dropped:
        _warn(f"Boiler {fmu.name!r}: {dropped}")
    return fired


def _extends_ours(boiler: PreparedBoiler) -> bool:
    """Whether it is the library's boiler in Modelica, so that our burner can be added to it."""
    return boiler.settings.fmu is None and boiler.is_from_the_library


def _has_a_fixed_start_mode(boiler: PreparedBoiler) -> bool:
    return _extends_ours(boiler) and not can_set(boiler.nominal, "mode_start")


def _why_base_loaded(boiler: PreparedBoiler) -> str:
    if _has_a_fixed_start_mode(boiler):
        return "has a mode_start that cannot be set (final, calculated, or frozen by the exporter)"
    return "has its own pressure control"


def _with_burner(
    scenario: Scenario,
    model: str,
    sources: list[Path],
    variables: Collection[str],
    fired_by: Callable[[Part], FiredFMU],
) -> tuple[FiredFMU, str | None]:
    """One of the library's boilers under the master, and what of its edits does not act there."""
    assert scenario.header is not None
    derive = partial(on_header, model, sources, scenario.exporter, variables)
    if not sources:
        return fired_by(derive()), None
    if not parts.fires_through_regulator(sources):
        fired, edits = fired_by(derive()), parts.overridden_edits(sources)
        if not edits:
            return fired, None
        return fired, (
            f"your edit of {' and '.join(edits)} does not act on a header, because the "
            f"HeaderBoiler in {library_in(sources)} overrides it. It acts with the copy that "
            "`steamfleet init NEW_FOLDER` makes."
        )
    if parts.has_remote_switch(variables):
        fired = fired_by(derive())
        if answers_the_master(_as_it_is(fired, fired.boiler), scenario.header.pressure):
            if parts.has_own_regulator(variables):
                return fired, (
                    "on a header the master sets the gas, so your regulator does not act in the "
                    "run. It still has to hold the boiler while that is identified."
                )
            return fired, None
    return fired_by(derive(direct=True)), (
        "its gas does not come from R.q_g, so on a header the master's burner sets q_g_fire "
        "instead. Your pressure control, and all that you put between it and q_g_fire, does not "
        "act. To keep a lag or a limit, put it behind R, or redeclare burnerResponse."
    )


def _check_pressure(fmu: BoilerFMU, scenario: Scenario) -> None:
    assert scenario.header is not None
    with Plant([fmu]) as plant:
        plant.start(np.array([(fmu.steam_min + fmu.steam_max) / 2]))
        own, header = float(plant.pressure[0]), scenario.header.pressure
    if own < 0.9 * header:
        raise InputError(
            f"It holds its own pressure at {own / 1e5:.3g} bar, and cannot feed a header at "
            f"{header / 1e5:.3g} bar (both absolute).\n"
            "Raise its set-point through `parameters`, or check the unit of ports.pressure."
        )


def _stated(
    scenario: Scenario, boiler: PreparedBoiler, part: Part, capacity: float
) -> dict[str, float]:
    """What the scenario says of a burner and a valve. The rest stays as it is in Modelica."""
    settings, header = boiler.settings, scenario.header
    assert header is not None
    burner = settings.burner or Burner()
    stated = {
        "burner.t_stroke": burner.stroke_time,
        "burner.t_lag": burner.lag,
        "burner.t_purge": burner.purge,
        "valve.dp_full": settings.valve_drop,
    }
    if settings.is_electric:
        stated |= {name: value for name, value in POWER_CONTROL.items() if stated[name] is None}
    if settings.ramp:
        default = default_of(part.path, part.variable("burner.t_stroke"))
        own = stated["burner.t_stroke"] or default or 0.0
        stated["burner.t_stroke"] = max(own, capacity / settings.ramp)
    if boiler.cycles:
        band = (parameter_value(boiler.nominal, "band") or BAND) * header.pressure
        rise = min(band, CUT_OUT * (header.limits[1] - header.pressure))
        stated |= {"burner.p_cut_in": header.pressure, "burner.p_cut_out": header.pressure + rise}
    return {name: value for name, value in stated.items() if value is not None}


def _as_it_is(fired: FiredFMU, fmu: BoilerFMU) -> FiredFMU:
    """With the parameters and limits of `fmu`. The burner stays as it was set up."""
    if fired.bare:
        return replace(fired, boiler=fmu)
    limits = {"q_s_min": fmu.steam_min, "q_g_min": fmu.gas_min, "q_g_max": fmu.gas_max}
    free = {
        k: v for k, v in limits.items() if v is not None and default_of(fmu.path, k) is not None
    }
    values = {**free, **fmu.parameters, **fired.part.values}
    return replace(fired, boiler=fmu, part=replace(fired.part, values=values))


def _steam_and_gas(fleet: Fleet) -> tuple[np.ndarray, np.ndarray]:
    """The points of the fuel curves from the least load to the most, with a column per boiler."""
    steam = np.vstack((fleet.lowest, fleet.curves.knots.T.clip(fleet.lowest, fleet.highest)))
    return steam, fleet.curves.gas(steam)


def _knowledge(
    scenario: Scenario, nominal: list[FiredFMU | BoilerFMU], fleet: Fleet, header: Part
) -> Header:
    settings = scenario.header
    assert settings is not None
    storage, stroke, light_time, purge, drop = np.zeros((5, len(fleet)))
    (steam, gas), lags = _steam_and_gas(fleet), []
    slope = (gas[-1] - gas[0]) / (fleet.highest - fleet.lowest)
    for i, fired in enumerate(nominal):
        if isinstance(fired, FiredFMU):
            test = probe_boiler(_as_it_is(fired, fired.boiler), settings.pressure)
            storage[i] = 1 / (slope[i] * max(test.rise))
            stroke[i], light_time[i] = test.stroke, test.light_time
            purge[i] = max(storage[i] * test.purge_fall, 0.0)
            drop[i] = np.interp(fired.capacity, test.flows, test.drops)
            lags.append(firing_model(fired.boiler.name, test.rise))
    test_of_header = probe_header(header, settings.pressure)
    stored = np.interp(settings.limits, test_of_header.pressure, test_of_header.mass)
    return Header(
        settings.pressure,
        *settings.limits,
        own=float(np.ptp(stored) / np.ptp(settings.limits)),
        metered=settings.steam_meter,
        noise=scenario.sensors.noise,
        follows=storage > 0,
        storage=storage,
        stroke=stroke,
        light_time=light_time,
        purge=purge,
        drop=drop,
        lags=tuple(lags),
        steam=np.ascontiguousarray(steam.T),
        rate=(gas / gas[-1]).T,
        full_gas=gas[-1],
        electric=fleet.sources.on_grid,
    )


def _check_followers(boilers: Sequence[PreparedBoiler], follows: np.ndarray) -> None:
    if not follows.any():
        for boiler in boilers:
            if _has_a_fixed_start_mode(boiler):
                raise InputError(
                    f"Boiler {boiler.settings.name!r} {_why_base_loaded(boiler)}, so it cannot "
                    "follow the header's master, and no other boiler does.\nLeave mode_start a "
                    "free parameter."
                )
        raise InputError(
            "Every boiler has a pressure control of its own, so none can follow the header's "
            "master.\nAdd a nameplate, log, library or bare boiler, or take [header] out."
        )
    for boiler, following in zip(boilers, follows.tolist(), strict=True):
        if not following:
            _warn(
                f"Boiler {boiler.settings.name!r} {_why_base_loaded(boiler)}, so on the header it "
                "runs base-loaded, at the flow that it is told."
            )


def _warn(message: str) -> None:
    warnings.warn(message, SteamfleetWarning, stacklevel=3)
