"""Inheritance, the merging of modifiers, and the lookup of names: chapters 5 and 7 of Modelica."""

import difflib
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from steamfleet.errors import InputError
from steamfleet.export.source.library import ENUMERATION, FUNCTIONS
from steamfleet.export.source.syntax import Base, Class, Element, Modifier, Reference, Source, Span
from steamfleet.export.source.tokens import Tokens

MAX_DEPTH = 40


@dataclass(frozen=True, eq=False)
class Layer:
    """A modifier, and the scope of its names. A declaration is a layer with its `element`."""

    modifier: Modifier
    scope: "Scope"
    element: Element | None = None
    inherits: bool = False

    @property
    def prefixes(self) -> frozenset[str]:
        return self.element.prefixes if self.element else self.modifier.prefixes

    @cached_property
    def parts(self) -> "dict[str, Layer]":
        return {
            str(m.name): Layer(m.element.modifier if m.element else m, self.scope, m.element)
            for m in self.modifier.arguments
        }


@dataclass(eq=False)
class Instance:
    """A class with its modifiers applied. `scopes` are its definition and all that it inherits."""

    member: "Member | None"
    members: "dict[str, Member]" = field(default_factory=dict)
    scopes: "list[Scope]" = field(default_factory=list)

    @property
    def definition(self) -> Class:
        return self.scopes[0].definition

    @property
    def is_simple(self) -> bool:
        """Whether it is a Real, an Integer and so on, whose members are attributes."""
        return any(scope.definition.form == "predefined" for scope in self.scopes)

    @property
    def is_partial(self) -> bool:
        for scope in self.scopes:
            if "partial" in scope.definition.prefixes or scope.definition.form != "short":
                return "partial" in scope.definition.prefixes
        return False

    def has(self, prefix: str) -> bool:
        return any(prefix in scope.definition.prefixes for scope in self.scopes)


@dataclass(eq=False)
class Scope:
    """One definition as part of an instance. `names` are its own and inherited elements."""

    definition: Class
    instance: Instance
    enclosing: "Scope | None"
    names: set[str] = field(default_factory=set)


@dataclass(eq=False)
class Member:
    """An element of an instance, with all that is said of it, outermost first."""

    name: str
    owner: Instance
    layers: list[Layer]
    protected: bool
    exported: bool = False
    _instance: Instance | None = None

    @property
    def declarations(self) -> list[tuple[Element, Scope]]:
        """The one in force, and then those that it redeclares."""
        return [(layer.element, layer.scope) for layer in self.layers if layer.element]

    @cached_property
    def element(self) -> Element:
        return self.declarations[0][0]

    def has(self, prefix: str) -> bool:
        return any(prefix in element.prefixes for element, _ in self.declarations)

    @cached_property
    def path(self) -> tuple[str, ...] | None:
        """Its name in the flat model. What belongs to a package or a function has none."""
        holder = self.owner.member
        if self.element.definition or holder is None:
            return None
        if holder.exported:
            return (self.name,)
        return holder.path and (*holder.path, self.name)

    @cached_property
    def given(self) -> Layer | None:
        """The modifier that gives its value."""
        return next((layer for layer in self.modifiers if layer.modifier.value), None)

    @property
    def instance(self) -> Instance:
        if self._instance is None:
            self._instance = Instance(self)
            _expand_member(self._instance, self, [], 0)
        return self._instance

    @cached_property
    def modifiers(self) -> list[Layer]:
        """Those in force. Of a replaced declaration, only the constraining type's live on."""
        layers = []
        for layer in self.layers:
            element = layer.element
            if element and _repeats_its_constraint(element):
                layers.append(layer)
                continue
            if element is None or element is self.element:
                layers.append(layer)
            elif element is self.declarations[-1][0] and not element.constraint:
                short = element.definition and element.definition.form == "short"
                bases = element.definition.bases if element.definition and short else []
                layers += [layer, *(Layer(base.modifier, layer.scope) for base in bases)]
            if element and element.constraint:
                layers.append(Layer(element.constraint.modifier, layer.scope))
        return layers


def _repeats_its_constraint(element: Element) -> bool:
    """Whether its modifiers are those of its `constrainedby`, so that they stand for both."""
    own = element.modifier.brackets
    kept = element.constraint and element.constraint.modifier.brackets
    if not own or not kept or element.modifier.value:
        return False
    return _words(own) == _words(kept)


def _words(span: Span) -> list[str]:
    """Without brackets that hold one name, which `rewriting.bracketed` adds."""
    words = " ".join(Tokens(Source(span.source.file, span.text.encode())).words)
    return re.sub(r"= \( ([\w. ]+) \)", r"= \1", words).split()


def top_scope(definition: Class, enclosing: Scope | None = None) -> Scope:
    return _expand(Instance(None), definition, enclosing, [], 0)


def _expand_member(instance: Instance, member: Member, outer: list[Layer], depth: int) -> Scope:
    element, scope = member.declarations[0]
    if depth > MAX_DEPTH:
        raise element.span.error(f"`{member.name}` is defined by itself.")
    layers = outer + member.modifiers
    if element.type:
        part = _expand_member(instance, find_class(element.type, scope), layers, depth + 1)
    else:
        part = _expand(instance, element.definition or Class(""), scope, layers, depth, member)
    for layer in member.modifiers:
        _admit(layer, part)
    return part


def _expand(
    instance: Instance, definition: Class, enclosing: Scope | None, layers: list[Layer], depth: int,
    member: Member | None = None,
) -> Scope:  # fmt: skip
    scope = Scope(definition, instance, enclosing)
    instance.scopes.append(scope)
    for element in definition.elements:
        if element.name in scope.names and enclosing and enclosing.enclosing:
            raise element.span.error(f"`{element.name}` is declared twice.")
        if element.name not in scope.names:
            _declare(scope, element, layers)
    if definition.form == "enumeration":
        base = list(_chain(scope))[-1].instance.members[ENUMERATION]
        scope.names |= _expand_member(instance, base, layers, depth + 1).names
    for clause in definition.bases:
        # A short definition opens no scope of its own.
        home = enclosing if enclosing and definition.form == "short" else scope
        own, before = Layer(clause.modifier, home, inherits=True), set(instance.members)
        base = _base(clause, home, member)
        part = _expand_member(instance, base, [*layers, own], depth + 1)
        _admit(own, part)
        scope.names |= part.names
        for name in instance.members.keys() - before if clause.protected else ():
            instance.members[name].protected = True
    return scope


def _declare(scope: Scope, element: Element, layers: list[Layer]) -> None:
    name, instance = element.name, scope.instance
    said = [layer.parts[name] for layer in layers if name in layer.parts]
    said.append(Layer(element.modifier, scope, element))
    scope.names.add(name)
    known = instance.members.get(name)
    if known is None:
        instance.members[name] = Member(name, instance, said, "protected" in element.prefixes)
        return
    earlier = known.declarations[-1][0]
    if "redeclare" in earlier.prefixes or (
        earlier.definition and earlier.definition.form == "extends"
    ):
        known.layers += [layer for layer in said if layer not in known.layers]
    elif _wording(known.layers) != _wording(said):
        raise earlier.span.error(
            f"`{name}` is inherited too, and the two declarations or their modifiers differ."
        )


def _wording(layers: list[Layer]) -> list[object]:
    return [
        (layer.element.words, layer.element.prefixes - {"protected"})
        if layer.element
        else "".join(layer.modifier.span.text.split())
        for layer in layers
    ]


def _base(clause: Base, scope: Scope, member: Member | None) -> Member:
    definition = member.element.definition if member else None
    if not (
        member and definition and definition.form == "extends" and clause is definition.bases[0]
    ):
        base = find_class(clause.type, scope)
        if definition and definition.form == "long":
            own = {element.name for element in definition.elements}
            if clause.type.parts[0] in scope.names - own and not clause.type.is_global:
                raise clause.type.span.error(f"`{clause.type}` is inherited, so it is no base.")
            if "replaceable" in base.element.prefixes:
                raise clause.type.span.error(f"`{clause.type}` is replaceable, so it is no base.")
        return base
    for k, layer in enumerate(member.layers):
        if layer.element and layer.element is not member.element:
            return Member(member.name, member.owner, member.layers[k:], member.protected)
    raise clause.type.span.error(f"There is no inherited class `{clause.type}` to extend.")


def _admit(layer: Layer, target: Scope) -> None:
    """A modifier must name elements that it may reach."""
    for name, part in layer.parts.items():
        span = part.modifier.name.span
        if name not in target.names:
            raise span.error(
                f"`{layer.modifier.name}` has no `{name}` to modify.{_hint(name, target.names)}"
            )
        if target.instance.members[name].protected and not layer.inherits:
            raise span.error(f"`{name}` is protected, and cannot be modified from outside.")


def _hint(name: str, names: Iterable[str]) -> str:
    close = difflib.get_close_matches(name, sorted(names), 1)
    return f" Did you mean `{close[0]}`?" if close else ""


def find_class(name: Reference, scope: Scope) -> Member:
    found = find(name, scope)
    if not found or not found[-1].element.definition or len(found) < len(name.parts):
        raise name.span.error(f"`{name}` is not a class.")
    if not all(member.element.definition for member in found):
        raise name.span.error(f"The class `{name}` cannot be reached through a component.")
    return found[-1]


def find(name: Reference, scope: Scope) -> list[Member]:
    """The member for each part of a name, as far as it is declared; none for a built-in one."""
    first = _first(name, scope)
    found = [first] if first else []
    for part in name.parts[1:] if first else ():
        if (member := _inside(found[-1], part, name)) is None:
            break
        found.append(member)
    return found


def _chain(scope: Scope | None) -> Iterator[Scope]:
    while scope:
        yield scope
        scope = scope.enclosing


def _first(name: Reference, start: Scope) -> Member | None:
    head, chain = name.parts[0], list(_chain(start))
    sealed = [k for k, s in enumerate(chain) if "encapsulated" in s.definition.prefixes]
    visible = [*chain[: sealed[0] + 1], chain[-1]] if sealed else chain
    for scope in chain[-2:] if name.is_global else visible:
        if head in scope.names:
            member = scope.instance.members[head]
            if scope is not start and member.element.type and not member.has("constant"):
                raise name.span.error(
                    f"`{head}` belongs to an enclosing class, so it must be a constant."
                )
            return member
        if imported := _imported(name, scope):
            return imported
    if head in FUNCTIONS or name.parts == ("time",):
        return None
    raise _undeclared(name, head, {known for scope in visible for known in scope.names})


def _undeclared(name: Reference, part: str, known: Iterable[str]) -> InputError:
    if part == name.parts[0] and part in ("Modelica", "ModelicaServices", "Complex"):
        return name.span.unsupported(f"`{name}`, from the Modelica Standard Library,")
    return name.span.error(f"`{name}` is not declared.{_hint(part, known)}")


def _imported(name: Reference, scope: Scope) -> Member | None:
    head, imports = name.parts[0], scope.definition.imports
    found = [import_target(i.name, scope) for i in imports if i.alias == head]
    for item in () if found else (i for i in imports if i.alias is None):
        member = import_target(item.name, scope, whole=True).instance.members.get(head)
        found += [member] if member and not member.protected else []
    if len(found) > 1:
        raise name.span.error(f"`{head}` is imported twice.")
    return found[0] if found else None


def import_target(name: Reference, scope: Scope, whole: bool = False) -> Member:
    found = find(Reference(name.parts, name.span, is_global=True), scope)
    if not found:
        raise _undeclared(name, name.parts[0], ())
    for package in found[-1:] if whole or len(found) < len(name.parts) else found[-2:-1]:
        definition = package.element.definition
        if not definition or (definition.kind != "package" and definition.form != "enumeration"):
            raise name.span.error(
                f"`{package.name}` is no package, so nothing is imported from it."
            )
    return found[-1]


def _inside(holder: Member, part: str, name: Reference) -> Member | None:
    """None for an enumeration's literal, and for what an expandable connector may gain."""
    instance = holder.instance
    member = None if instance.is_simple else instance.members.get(part)
    literals = [word for scope in instance.scopes for word in scope.definition.literals]
    if member is None:
        if part in literals if holder.element.definition else instance.has("expandable"):
            return None
        raise _undeclared(name, part, literals if instance.is_simple else instance.members)
    if member.protected:
        raise name.span.error(f"`{name}` reaches `{part}`, which is protected.")
    if holder.element.definition:
        if instance.is_partial and not holder.has("replaceable"):
            raise name.span.error(f"`{name}` looks into `{holder.name}`, which is partial.")
        inner = member.element.definition
        if not _is_like_package(instance) and not (inner and "encapsulated" in inner.prefixes):
            raise name.span.error(f"`{name}` looks into `{holder.name}`, which is no package.")
    return member


def _is_like_package(instance: Instance) -> bool:
    return instance.definition.kind == "package" or (
        all(m.element.definition or m.has("constant") for m in instance.members.values())
        and not any(scope.definition.sections for scope in instance.scopes)
    )
