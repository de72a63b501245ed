"""Small synthetic FMUs with foreign names and units, built from fmi/toy_boiler.c.

The boiler needs gas = GAIN · steam + BIAS (kg/s) in steady state.

- With its own pressure control, it starts with no flame. Its gas follows the need through a lag
  `tau`, except for a fraction `tail` that follows through a lag of 2400 s.
- A `bare` one burns the gas it is given through the lag `tau`, and its pressure integrates the
  surplus: dp/dt = stiffness · (gas − need − feed_cooling · (feed − steam)) − leak · (p − p_start).

The parameter `fault` takes a name from FAULTS, and acts while steam exceeds `fault_above` (t/h).

    spec = toy_boiler(make_fmu(tmp_path / "vendor.fmu"), parameters={"fault": "crash"})
"""

import hashlib
import zipfile
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import fmpy
from filelock import FileLock

from steamfleet.locations import cache_dir
from steamfleet.plant.spec import BoilerFMU, Port

GAIN, BIAS, LAG, TAIL = 0.06, 0.004, 30.0, 0.05
PRESSURE = 9e5 + 101_325
PORTS = {"steam": Port("m_steam"), "gas": Port("m_fuel"), "pressure": Port("p_drum", "barg")}
BARE_PORTS = PORTS | {"gas": Port("m_gas"), "feedwater": Port("m_feed")}
MODE_PORTS = {"mode": Port("op_mode"), "ready": Port("is_ready")}
FAULTS = [
    "none", "error", "not_a_number", "hang", "crash", "exit", "discard", "terminate", "chatter",
    "ripple", "drift", "trip",
]  # fmt: skip

SOURCE = Path(__file__).parent / "fmi" / "toy_boiler.c"
VARIABLES = [  # name, type, causality, start, unit
    ("m_steam", "Real", "input", 0, "t/h"),
    ("m_gas", "Real", "input", 0, "kg/h"),
    ("m_feed", "Real", "input", 0, "t/h"),
    ("op_mode", "Integer", "input", 2, None),
    ("m_fuel", "Real", "output", None, "kg/h"),
    ("p_drum", "Real", "output", None, "bar"),
    ("fuel_total", "Real", "output", None, "t"),
    ("is_ready", "Boolean", "output", None, None),
    ("gain", "Real", "parameter", GAIN, None),
    ("bias", "Real", "parameter", BIAS, "kg/s"),
    ("tau", "Real", "parameter", LAG, "s"),
    ("tail", "Real", "parameter", TAIL, None),
    ("p_start", "Real", "parameter", 9, "bar"),
    ("stiffness", "Real", "parameter", 0.3, None),
    ("leak", "Real", "parameter", 0, None),
    ("feed_cooling", "Real", "parameter", 0.008, None),
    ("fault", "Enumeration", "parameter", 0, None),
    ("fault_above", "Real", "parameter", 3.5, "t/h"),
    ("one_euler_step", "Boolean", "parameter", 0, None),
    ("forward_only", "Boolean", "parameter", 0, None),
    ("least_step", "Real", "parameter", 0, "s"),
    ("stubborn", "Real", "parameter", 1, None),
    ("tubes", "Integer", "parameter", 100, None),
    ("label", "String", "parameter", 0, None),
    ("rating", "Real", "calculatedParameter", None, None),
    ("label_length", "Real", "local", None, None),
    ("model_time", "Real", "local", None, None),
    ("ticks", "Real", "local", None, None),
    ("crossed_at", "Real", "local", None, None),
    ("instances", "Real", "local", None, None),
    *((f"x{i}", "Real", "local", None, None) for i in range(3)),
    *((f"der_x{i}", "Real", "local", None, None) for i in range(3)),
]


def toy_boiler(path, bare=False, **settings):
    """The FMU at `path` as a boiler for 0.5 to 4 t/h."""
    ports = BARE_PORTS if bare else PORTS
    usual = {"name": "Toy", "ports": ports, "steam_min": 0.5 / 3.6, "steam_max": 4 / 3.6}
    return BoilerFMU(path=path, **(usual | settings))


def make_fmu(
    path,
    version=2,
    interfaces=("CoSimulation",),
    bare=False,
    defines=(),
    source_only=False,
    units=None,
    edit=lambda xml: xml,
    files=None,
):
    """Write an FMU and return its path.

    `defines` may hold ONCE (one instance per process) and STATIC (instances share their memory).
    `units` replaces declared units by variable, and `edit` changes the XML. `files` adds or
    replaces members of the archive; None removes one.
    """
    defines = [*defines, *["FMI3"] * (version == 3), *["BARE"] * bare]
    xml = _description(version, interfaces, bare, source_only, units or {})
    members = {"modelDescription.xml": edit(xml)}
    if source_only:
        members |= {f"sources/{name}": text for name, text in sources(defines).items()}
        if version == 3:
            members["sources/buildDescription.xml"] = (
                '<fmiBuildDescription fmiVersion="3.0"><BuildConfiguration modelIdentifier="toy">'
                '<SourceFileSet><SourceFile name="toy.c"/></SourceFileSet></BuildConfiguration>'
                "</fmiBuildDescription>"
            )
    else:
        members[binary_name(version)] = _library(defines).read_bytes()
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members | (files or {})).items():
            if content is not None:
                archive.writestr(zipfile.ZipInfo(name), content)
    return path


def binary_name(version=2):
    platform = fmpy.platform if version == 2 else fmpy.platform_tuple
    return f"binaries/{platform}/toy{fmpy.sharedLibraryExtension}"


def sources(defines):
    header = [f"#define {name.replace('=', ' ', 1)}" for name in defines]
    header += [
        f"enum {{ {', '.join(row[0] for row in VARIABLES)}, N_VARIABLES }};",
        f"enum {{ {', '.join(FAULTS).upper()} }};",
        f"static const double START[] = {{ {', '.join(str(row[3] or 0) for row in VARIABLES)} }};",
    ]
    return {"toy.c": SOURCE.read_text(), "variables.h": "\n".join(header) + "\n"}


def _library(defines):
    """Only the plain toy runs for long enough to repay an optimizing compiler."""
    from steamfleet.export.compiler import compile_library

    texts = sources(defines)
    folder = cache_dir("toys") / hashlib.sha256(repr(texts).encode()).hexdigest()[:16]
    library = folder / f"toy{fmpy.sharedLibraryExtension}"
    with FileLock(folder.with_suffix(".lock")):
        if not library.exists():
            folder.mkdir(exist_ok=True)
            for name, text in texts.items():
                (folder / name).write_text(text)
            headers = Path(fmpy.__file__).parent / "c-code"
            compile_library([folder / "toy.c"], library, [headers], optimize=not defines)
    return library


def _description(version, interfaces, bare, source_only, units):
    root = Element("fmiModelDescription", fmiVersion=f"{version}.0", modelName="Toy")
    root.set("guid" if version == 2 else "instantiationToken", "toy")
    if version == 2:
        root.set("numberOfEventIndicators", "1")
    for tag in sorted(interfaces, reverse=True):
        element = SubElement(root, tag, modelIdentifier="toy")
        if version == 2 and source_only:
            SubElement(SubElement(element, "SourceFiles"), "File", name="toy.c")
        if version == 3 and tag == "ModelExchange":
            element.set("needsCompletedIntegratorStep", "true")
    absent = ("m_fuel", "op_mode", "is_ready") if bare else ("m_gas", "m_feed")
    rows = [
        (reference, name, kind, causality, start, units.get(name, unit))
        for reference, (name, kind, causality, start, unit) in enumerate(VARIABLES)
        if name not in absent
    ]
    definitions = SubElement(root, "UnitDefinitions")
    for unit in sorted({row[-1] for row in rows} - {None}):
        SubElement(definitions, "Unit", name=unit)
    types = SubElement(root, "TypeDefinitions")
    faults = SubElement(types, "SimpleType" if version == 2 else "EnumerationType", name="Fault")
    faults = SubElement(faults, "Enumeration") if version == 2 else faults
    for value, name in enumerate(FAULTS):
        SubElement(faults, "Item", name=name, value=str(value))
    # FMI 2.0 refers to a variable by its position, and FMI 3.0 by its value reference.
    keys = {row[1]: str(i + 1 if version == 2 else row[0]) for i, row in enumerate(rows)}
    variables = SubElement(root, "ModelVariables")
    for row in rows:
        _variable(variables, version, keys, *row)
    if version == 3:
        time = {"causality": "independent", "variability": "continuous"}
        SubElement(variables, "Float64", time, name="time", valueReference="999")
    _structure(SubElement(root, "ModelStructure"), version, keys, rows)
    return tostring(root, encoding="unicode")


def _variable(parent, version, keys, reference, name, kind, causality, start, unit):
    variability = "continuous" if kind == "Real" else "discrete"
    outer = {"name": name, "valueReference": str(reference), "causality": causality}
    outer["variability"] = "fixed" if "parameter" in causality.lower() else variability
    inner = {
        "start": None if start is None else str(start),
        "unit": unit,
        "min": "0" if name == "tau" else None,
        "declaredType": "Fault" if kind == "Enumeration" else None,
        "derivative": keys[name[4:]] if name.startswith("der_") else None,
    }
    inner = {key: value for key, value in inner.items() if value is not None}
    if version == 2:
        SubElement(SubElement(parent, "ScalarVariable", outer), kind, inner)
    elif kind == "String":
        SubElement(SubElement(parent, kind, outer), "Start", value="")
    else:
        real = "Float32" if name == "p_start" else "Float64"
        SubElement(parent, {"Real": real, "Integer": "Int32"}.get(kind, kind), outer | inner)


def _structure(parent, version, keys, rows):
    outputs = [row[1] for row in rows if row[3] == "output"]
    derivatives = [f"der_x{i}" for i in range(3)]
    for group, tag, names in (
        ("Outputs", "Output", outputs),
        ("Derivatives", "ContinuousStateDerivative", derivatives),
        ("InitialUnknowns", "InitialUnknown", [*outputs, "rating", "x0", "x1", "x2", *derivatives]),
    ):
        holder = SubElement(parent, group) if version == 2 else parent
        for name in names:
            if version == 2:
                SubElement(holder, "Unknown", index=keys[name])
            else:
                SubElement(holder, tag, valueReference=keys[name])
