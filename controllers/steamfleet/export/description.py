"""The modelDescription.xml of an embedded export."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from steamfleet.export.variables import Kind, Scalar, Variables

_TYPES = {"real": "Real", "integer": "Integer", "enumeration": "Integer", "boolean": "Boolean"}


def model_description(model: str, identifier: str, guid: str, variables: Variables) -> bytes:
    root = Element(
        "fmiModelDescription", fmiVersion="2.0", modelName=model, guid=guid,
        generationTool="steamfleet", variableNamingConvention="structured",
    )  # fmt: skip
    interface = SubElement(
        root, "CoSimulation", modelIdentifier=identifier,
        canHandleVariableCommunicationStepSize="true", canNotUseMemoryManagementFunctions="true",
        canGetAndSetFMUstate="true",
    )  # fmt: skip
    SubElement(SubElement(interface, "SourceFiles"), "File", name="fmu.c")
    scalars = variables.scalars
    if units := sorted(set(filter(None, map(_unit, scalars)))):
        definitions = SubElement(root, "UnitDefinitions")
        for unit in units:
            SubElement(definitions, "Unit", name=unit)
    SubElement(root, "DefaultExperiment", startTime="0", stopTime="600")
    listed = SubElement(root, "ModelVariables")
    listed.extend(_variable(scalar, k, variables) for k, scalar in enumerate(scalars))
    structure = SubElement(root, "ModelStructure")
    for section, causalities in (
        ("Outputs", ["output"]),
        ("InitialUnknowns", ["output", "calculatedParameter"]),
    ):
        indexes = [k for k, item in enumerate(listed, 1) if item.get("causality") in causalities]
        if indexes:
            SubElement(structure, section).extend(Element("Unknown", index=str(k)) for k in indexes)
    indent(root)
    return tostring(root, encoding="utf-8", xml_declaration=True)


def _unit(scalar: Scalar) -> str | None:
    return scalar.entry["attributes"]["unit"] if scalar.type == "real" else None


def _variable(scalar: Scalar, reference: int, variables: Variables) -> Element:
    attributes = scalar.entry["attributes"]
    causality = {
        Kind.PARAMETER: "parameter",
        Kind.CALCULATED: "calculatedParameter",
        Kind.INPUT: "input",
    }.get(scalar.kind, "output" if attributes["causality"] == "output" else "local")
    variability = (
        "continuous" if scalar.type == "real" and scalar.kind != Kind.SAMPLED else "discrete"
    )
    element = Element(
        "ScalarVariable", name=scalar.name, valueReference=str(reference), causality=causality,
        variability="fixed" if scalar.kind in (Kind.PARAMETER, Kind.CALCULATED) else variability,
    )  # fmt: skip
    if attributes["description"]:
        element.set("description", attributes["description"])
    value = SubElement(element, _TYPES[scalar.type])
    if unit := _unit(scalar):
        value.set("unit", unit)
    if scalar.kind in (Kind.PARAMETER, Kind.INPUT):
        numbers = {limit: variables.number(scalar, limit) for limit in ("min", "max")}
        for name, number in (numbers | {"start": variables.default(scalar)}).items():
            if number is not None:
                value.set(name, _text(number, scalar.type))
    return element


def _text(number: float, type_name: str) -> str:
    if type_name == "boolean":
        return "true" if number else "false"
    return repr(number) if type_name == "real" else str(int(number))
