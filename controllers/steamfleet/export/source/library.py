"""The files of an export as one tree of classes, under the types that Modelica predefines."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from steamfleet.export.source.parser import Parser
from steamfleet.export.source.syntax import Class, Element, Modifier, Reference, Source

FUNCTIONS = frozenset(
    re.findall(
        r"\w+",
        """abs sign sqrt div mod rem ceil floor integer sin cos tan asin acos atan atan2 sinh cosh
        tanh exp log log10 delay cardinality homotopy semiLinear inStream actualStream
        spatialDistribution getInstanceName terminal noEvent smooth sample pre edge change reinit
        assert terminate ndims size scalar vector matrix identity diagonal zeros ones fill linspace
        min max sum product transpose outerProduct symmetric cross skew cat array promote rooted
        previous hold subSample superSample shiftSample backSample noClock interval firstTick
        transition initialState activeState ticksInState timeInState Connections""",
    )
)
TYPES = ("Real", "Integer", "Boolean", "String")
ENUMERATION = "'enumeration'"
_PREDEFINED = b"""
type Real
  Real quantity, unit, displayUnit, min, max, start, fixed, nominal, unbounded, stateSelect;
end Real;
type Integer Real quantity, min, max, start, fixed; end Integer;
type Boolean Real quantity, start, fixed; end Boolean;
type String Real quantity, start, fixed; end String;
type 'enumeration' Real quantity, min, max, start, fixed; end 'enumeration';
type Clock end Clock;
type ExternalObject end ExternalObject;
type StateSelect = enumeration(never, avoid, default, prefer, always);
type AssertionLevel = enumeration(warning, error);
"""


def predefined() -> Class:
    """A type's attributes stand as its components."""
    elements = Parser(Source(Path("Modelica"), _PREDEFINED)).classes
    for element in elements:
        if element.definition and element.definition.form == "long":
            element.definition.form = "predefined"
    return Class("package", elements=elements)


def top_level(files: Iterable[Parser]) -> Class:
    top = Class("package")
    for file in sorted(files, key=lambda file: len(file.within)):
        package = top
        for name in file.within:
            found = (e.definition for e in package.elements if e.name == name and e.definition)
            package = next(found, None) or _add_package(package, name, file)
        package.elements += map(_copy, file.classes)
    return top


def _copy(element: Element) -> Element:
    """A package gains the classes of its other files, and its own file stays as it was parsed."""
    definition = element.definition
    return replace(
        element, definition=definition and replace(definition, elements=list(definition.elements))
    )


def _add_package(parent: Class, name: str, file: Parser) -> Class:
    """For a file that was given without the package that it is `within`."""
    package, span = Class("package"), file.since(0)
    modifier = Modifier(Reference((name,), span), span)
    parent.elements.append(Element(name, span, frozenset(), modifier, definition=package))
    return package
