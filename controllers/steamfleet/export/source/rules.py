"""Modelica's rules on declarations, modifiers and names that rumoca does not enforce."""

from itertools import pairwise

from steamfleet.export.source.instances import Instance, Layer, Member, Scope, find_class
from steamfleet.export.source.library import TYPES
from steamfleet.export.source.syntax import Class, Element, Reference

_ATTRIBUTES = ("quantity", "min", "max", "start", "fixed")


def check_declaration(member: Member) -> None:
    element = member.element
    if member.name in TYPES and member.owner.member:
        raise element.span.error(f"`{member.name}` is a reserved name.")
    literals = element.definition.literals if element.definition else []
    for k, literal in enumerate(literals):
        if literal in literals[:k] or literal in _ATTRIBUTES:
            raise element.span.error(f"The name `{literal}` is taken in this enumeration.")
    if "redeclare" in member.declarations[-1][0].prefixes:
        raise element.span.error(f"There is no inherited `{member.name}` to redeclare.")
    if member.has("outer") and not member.has("inner"):
        for layer in member.modifiers:
            if layer.element is not member.element or layer.modifier.value or layer.parts:
                raise layer.modifier.span.error(f"`{member.name}` is outer: modify the inner one.")
    _check_final(member)
    _check_redeclarations(member)


def check_component(member: Member) -> None:
    span, kind = member.element.span, member.instance.definition.kind
    if member.owner.has("expandable") and member.given:
        raise member.given.modifier.span.error(
            f"`{member.name}` is in an expandable connector, so it cannot be given a value."
        )
    if member.instance.is_partial:
        raise span.error(f"The class of `{member.name}` is partial.")
    for prefix in (
        ("parameter", "constant", "input", "output") if kind in ("model", "block") else ()
    ):
        if member.has(prefix):
            raise span.error(f"`{member.name}` is a {kind}, so it cannot be declared `{prefix}`.")


def _changes(layer: Layer) -> bool:
    return bool(layer.element or layer.modifier.value or layer.modifier.arguments)


def _check_final(member: Member) -> None:
    changed: Layer | None = None
    for layer in member.layers:
        if changed and "final" in layer.prefixes:
            span = layer.modifier.span
            raise changed.modifier.span.error(
                f"`{member.name}` cannot be modified: it is final in {span.source.file.name}, "
                f"line {span.line}."
            )
        if _changes(layer) and changed is None:
            changed = layer


def _check_redeclarations(member: Member) -> None:
    declarations = member.declarations
    for (new, _), (old, _) in pairwise(declarations):
        if "constant" in old.prefixes:
            raise new.span.error(f"The constant `{member.name}` cannot be redeclared.")
        if "replaceable" not in old.prefixes and (new.definition or str(new.type) != str(old.type)):
            raise new.span.error(f"`{member.name}` is not replaceable.")
        in_modifier = any(
            x.element is new and new not in x.scope.definition.elements for x in member.layers
        )
        if not in_modifier and ("protected" in new.prefixes) != ("protected" in old.prefixes):
            raise new.span.error(
                f"A redeclaration cannot change whether `{new.name}` is protected."
            )
    if len(declarations) == 1 and not member.element.constraint:
        return
    wanted: Instance | None = None
    for element, scope in reversed(declarations):
        declared = _declared(member, element, scope)
        limit = element.constraint and find_class(element.constraint.type, scope).instance
        for given, needed in ((declared, wanted), (limit, wanted), (declared, limit)):
            if given and needed and (fault := mismatch(given, needed)):
                raise element.span.error(f"`{member.name}` does not fit its constraint: {fault}.")
        wanted = limit or wanted or declared


def _declared(member: Member, element: Element, scope: Scope) -> Instance:
    """The class of one declaration, without the modifiers from outside it."""
    if element.type:
        return find_class(element.type, scope).instance
    constrained = any(other.constraint for other, _ in member.declarations)
    if constrained and element.definition and element.definition.form == "short":
        return find_class(element.definition.bases[0].type, scope).instance
    first = next(k for k, layer in enumerate(member.layers) if layer.element is element)
    return Member(member.name, member.owner, member.layers[first:], member.protected).instance


def mismatch(given: Instance, needed: Instance, depth: int = 0) -> str | None:
    """Why `given` cannot stand for `needed`."""
    if _outline(given) != _outline(needed) and ":" not in _outline(needed)[1]:
        return "its type or its number of dimensions is another"
    for name, wanted in needed.members.items() if not needed.is_simple and depth < 4 else ():
        member = given.members.get(name)
        if wanted.protected:
            continue
        if member is None or member.protected:
            return f"it has no `{name}`"
        if member.element is not wanted.element and member.element.type and wanted.element.type:
            if len(member.element.dimensions) != len(wanted.element.dimensions):
                return f"`{name}` has another number of dimensions"
            if fault := mismatch(member.instance, wanted.instance, depth + 1):
                return f"in `{name}`, {fault}"
    return None


def _outline(instance: Instance) -> tuple[list[Class], list[str], int]:
    definitions = [scope.definition for scope in instance.scopes]
    return (
        [definition for definition in definitions if definition.form == "predefined"],
        [literal for definition in definitions for literal in definition.literals],
        sum(len(definition.dimensions) for definition in definitions),
    )


def variability(member: Member | None) -> int:
    """0 for a constant, 1 for a parameter, 2 for what can change in a run."""
    level = 2
    while member and member.element.type:
        level = min(level, 0 if member.has("constant") else 1 if member.has("parameter") else 2)
        member = member.owner.member
    return level


def check_use(name: Reference, found: list[Member], scope: Scope, connected: bool) -> None:
    """A name in an expression, or in a `connect`."""
    if not found:
        kind = scope.instance.definition.kind
        if name.parts == ("time",) and kind in ("record", "connector", "function"):
            raise name.span.error(f"`time` is not known in a {kind}.")
        return
    for member in () if connected else found:
        if any(element.condition for element, _ in member.declarations):
            raise name.span.error(
                f"`{member.name}` is conditional, so it may be used only in `connect`."
            )
    kinds = "".join("c" if member.element.type else "C" for member in found)
    if "cC" in kinds:
        arrays = any(member.element.dimensions for member in found)
        operator = any(m.instance.has("operator") for m in found if m.element.definition)
        if not name.is_call or "Cc" in kinds.lstrip("C") or arrays or operator:
            raise name.span.error(f"The class in `{name}` cannot be reached through a component.")
    if "Cc" in kinds and variability(found[-1]) > 0:
        raise name.span.error(f"`{name}` belongs to a class, so it must be a constant.")
