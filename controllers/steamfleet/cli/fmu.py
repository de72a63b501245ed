"""`steamfleet fmu build` and `steamfleet fmu check`."""

import argparse
import shutil
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from steamfleet.common.fuels import KWH
from steamfleet.errors import InputError
from steamfleet.export.build import BUILT_IN, build_fmu
from steamfleet.files import replacing

if TYPE_CHECKING:
    from steamfleet.plant.spec import BoilerFMU

_QUANTITIES = {
    "steam_min": ("mass_flow", "least steam, as in '0.5 t/h' (default: a tenth of the most)"),
    "steam_max": ("mass_flow", "most steam (default: 1.264 kg/s)"),
    "gas_min": ("mass_flow", "least gas"),
    "gas_max": ("mass_flow", "most gas"),
    "gas_density": ("density", "kg per Nm3, for a gas port by normal volume"),
    "heating_value": ("specific_energy", "as in '48 MJ/kg', for a gas port in kW"),
    "step_size": ("time", "the FMU's longest step"),
    "timeout": ("time", "wall time allowed for each call (default: 60 s)"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    purpose = "export a Modelica model as an FMU"
    build = actions.add_parser("build", help=purpose, description=purpose)
    build.add_argument(
        "model", nargs="?", default=BUILT_IN, metavar="MODEL", help=f"default: {BUILT_IN}"
    )
    build.add_argument(
        "--modelica",
        action="append",
        default=[],
        type=Path,
        metavar="PATH",
        help="your .mo file or package folder; may be repeated",
    )
    build.add_argument("--exporter", default="auto", choices=("auto", "embedded", "openmodelica"))
    build.add_argument(
        "--out",
        type=Path,
        default=Path("fmus"),
        metavar="PATH",
        help="a .fmu file or a folder (default: fmus)",
    )
    purpose = "say whether an FMU can serve as a boiler; this runs its code"
    _configure_check(actions.add_parser("check", help=purpose, description=purpose))


def _configure_check(check: argparse.ArgumentParser) -> None:
    check.add_argument("fmu", type=Path, metavar="FMU")
    for flag, form, purpose in (
        ("--port", "ROLE=VARIABLE[:UNIT]", "as in steam=m_steam:t/h, in place of the suggestion"),
        ("--parameter", "NAME=VALUE", "a parameter, in the FMU's own unit"),
        ("--loop", "NAME=VALUE", "a parameter of the PI loops for a bare boiler"),
    ):
        check.add_argument(
            flag, action="append", default=[], metavar=form, help=f"{purpose}; may be repeated"
        )
    for key, (_, purpose) in _QUANTITIES.items():
        check.add_argument(f"--{key.replace('_', '-')}", metavar="VALUE", help=purpose)
    check.add_argument(
        "--electric",
        action="store_true",
        help="an electric boiler: its gas port, --gas-min and --gas-max are powers",
    )
    check.add_argument("--solver", choices=("cvode", "rk4", "euler"), help="for model exchange")
    check.add_argument("--interface", choices=("co-simulation", "model-exchange"))
    check.add_argument("--all", action="store_true", help="list every variable")


def execute(args: argparse.Namespace) -> None:
    if args.action == "build":
        print(_build(args))
    else:
        from steamfleet.plant.check_report import check_fmu

        for line in check_fmu(_boiler(args), args.all):
            print(line, flush=True)


def _build(args: argparse.Namespace) -> Path:
    built = build_fmu(args.model, args.modelica, args.exporter, progress=True)
    target = args.out
    if target.suffix.lower() != ".fmu" or target.is_dir():
        name = "".join(c if c.isalnum() else "_" for c in args.model.rpartition(".")[2])
        target = target / f"{name}.fmu"
    try:
        with replacing(target) as temporary:
            shutil.copyfile(built.path, temporary)
    except OSError as error:
        raise InputError(
            f"Cannot write {target}: {error.strerror}.\nChoose another place with --out."
        ) from error
    return target


def _boiler(args: argparse.Namespace) -> "BoilerFMU":
    from steamfleet.fmi.description import read_fmu
    from steamfleet.plant.spec import BoilerFMU, Port
    from steamfleet.units import quantity

    settings: dict[str, Any] = {}
    for key, (kind, _) in _QUANTITIES.items():
        if (text := getattr(args, key)) is not None:
            if args.electric and key in ("gas_density", "heating_value"):
                raise InputError(f"An electric boiler has no --{key.replace('_', '-')}.")
            is_power = args.electric and key in ("gas_min", "gas_max")
            try:
                settings[key] = quantity(text, "power") / KWH if is_power else quantity(text, kind)
            except InputError as error:
                raise InputError(f"--{key.replace('_', '-')}: {error}") from error
    if args.electric:
        settings |= {"is_electric": True, "heating_value": KWH}
    if "steam_max" in settings:
        settings.setdefault("steam_min", settings["steam_max"] / 10)
    variables = read_fmu(args.fmu, validate=False).variables
    ports = {}
    for role, text in _pairs("--port", args.port).items():
        whole = text in variables or ":" not in text
        ports[role] = Port(text) if whole else Port(*text.rsplit(":", 1))
    parameters = {
        name: text if name in variables and variables[name].type == "String" else _value(text)
        for name, text in _pairs("--parameter", args.parameter).items()
    }
    return BoilerFMU(
        name=args.fmu.stem,
        path=args.fmu,
        ports=ports,
        parameters=parameters,
        loops={name: _value(text) for name, text in _pairs("--loop", args.loop).items()},
        solver=args.solver,
        interface=args.interface,
        **settings,
    )


def _pairs(flag: str, items: list[str]) -> dict[str, str]:
    pairs = {}
    for item in items:
        name, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"{flag} {item}: write it as NAME=VALUE.")
        pairs[name.strip()] = value.strip()
    return pairs


def _value(text: str) -> Any:
    """A number or a Boolean, or else the text, which may name an item of an enumeration."""
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        try:
            return float(text)
        except ValueError:
            return text
    return value if isinstance(value, int | float | str) else text
