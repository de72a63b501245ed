"""A walk through a model and all that it uses, which checks it and notes what rumoca must give."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from steamfleet.errors import InputError
from steamfleet.export.source import connections, rules
from steamfleet.export.source.instances import (
    MAX_DEPTH,
    Instance,
    Layer,
    Member,
    Scope,
    find,
    import_target,
    top_scope,
)
from steamfleet.export.source.library import predefined, top_level
from steamfleet.export.source.parser import Parser
from steamfleet.export.source.syntax import Expression, Reference, Source, Span
from steamfleet.export.sources import no_such_class


@dataclass(frozen=True)
class Use:
    """A name in the text. It counts if `holder`, the component that it is about, exists."""

    name: Reference
    target: Member
    holder: Member | None
    in_value: bool

    @property
    def place(self) -> tuple[Source, int]:
        return self.name.span.source, self.name.span.start


class Survey:
    """`components` are by flat name, without subscripts. `shared` are of packages and functions.

    `aliases` are the modifiers' values that are only the name of a record or of what is
    modified too.
    """

    def __init__(self, model: str, files: Iterable[Parser]) -> None:
        self.components: dict[str, Member] = {}
        self.shared: list[Member] = []
        self.outers: list[Member] = []
        self.uses: list[Use] = []
        self.expressions: list[Expression] = []
        self.sections: list[Expression] = []
        self.connections: list[connections.Connection] = []
        self.aliases: set[Span] = set()
        self._seen: set[Member] = set()
        instance = top_scope(top_level(files), top_scope(predefined())).instance
        for name in model.split("."):
            member = instance.members.get(name)
            if member is None or not member.element.definition:
                raise InputError(no_such_class(model))
            self.model = replace(member, exported=True, _instance=None)
            instance = member.instance
        if instance.is_partial or instance.definition.kind not in ("model", "block", "class"):
            kind = "partial" if instance.is_partial else f"a {instance.definition.kind}"
            raise self.model.element.span.error(f"{model} is {kind}, so it cannot be simulated.")
        self._visit(self.model)

    def initial_parameters(self) -> list[Use]:
        """The uses of scalar Real parameters in initial equations."""
        initial = [s.span for s in self.sections if s.words[:2] == ["initial", "equation"]]
        return [
            use
            for use in self.uses
            if any(section.holds(use.name.span) for section in initial)
            and use.target.has("parameter")
            and "unit" in use.target.instance.members
            and not use.target.element.dimensions
            and not _in_array(use.target)
        ]

    def _visit(self, member: Member) -> None:
        if member in self._seen:
            return
        self._seen.add(member)
        rules.check_declaration(member)
        parent = member.owner.member
        if member.path:
            if len(member.path) > MAX_DEPTH:
                raise member.element.span.error(f"`{member.name}` contains itself.")
            if member.has("outer") and not member.has("inner"):
                _inner(member)
                self.outers.append(member)
                return
            self.components[".".join(member.path)] = member
        elif member.element.type:
            self.shared.append(member)
        for element, scope in member.declarations:
            if element.condition:
                self._read(element.condition, scope, parent)
        sized = next((d for d in member.declarations if d[0].dimensions), member.declarations[0])
        for size in sized[0].dimensions:
            self._read(size, sized[1], parent)
        self._value(member, member)
        self._contents(member, member.instance)

    def _contents(self, member: Member, instance: Instance) -> None:
        for scope in instance.scopes:
            for size in scope.definition.dimensions:
                self._read(size, scope.enclosing or scope, member.owner.member)
            for item in scope.definition.imports:
                import_target(item.name, scope, whole=item.alias is None)
            for section in scope.definition.sections:
                self._read(section, scope, member)
        for part in list(instance.members.values()):
            if instance.is_simple or part.element.definition:
                rules.check_declaration(part)
                self._value(part, member)
            else:
                self._visit(part)
        if member.path:
            rules.check_component(member)
        if member.path or member.exported:
            self.sections += [s for scope in instance.scopes for s in scope.definition.sections]
            connections.check_connections(instance)
            self.connections += connections.connections(instance)

    def _value(self, member: Member, holder: Member) -> None:
        layer = member.given
        if not layer or not layer.modifier.value:
            return
        first = len(self.uses)
        # A value that a whole record's value replaces is checked, and is no part of the model.
        counts = value_of(member) is layer
        self._read(layer.modifier.value, layer.scope, holder, member is holder, counts)
        value = layer.modifier.value
        if value.is_name and not layer.element and holder.path and not _in_array(holder):
            named = [m for m in find(value.references[0], layer.scope)[-1:] if m.path]
            if any(len(m.modifiers) > 1 or not m.instance.is_simple for m in named):
                self.aliases.add(value.span)
        level = rules.variability(member) if member is holder else 2
        for use in self.uses[first:] if member.path else ():
            own = use.holder is holder and use.target.path and not asks_size(use.name)
            if own and rules.variability(use.target) > level:
                kind = ("constant", "parameter")[level]
                raise use.name.span.error(
                    f"The {kind} `{member.name}` cannot take its value from `{use.name}`, "
                    f"which is no {kind}."
                )

    def _read(
        self, expression: Expression, scope: Scope, holder: Member | None, in_value: bool = False,
        counts: bool = True,
    ) -> None:  # fmt: skip
        self.expressions.append(expression)
        words = expression.words
        connects = [
            range(expression.starts[k], expression.starts[words.index(";", k)])
            for k, word in enumerate(words)
            if word == "connect"
        ]
        for name in expression.references:
            found = find(name, scope)
            connected = any(name.span.start in c for c in connects)
            rules.check_use(name, found, scope, connected)
            if connected and any(m.instance.definition.kind == "connector" for m in found):
                continue
            if not found or not counts:
                continue
            target = _through_outer(found)
            self.uses.append(Use(name, target, holder, in_value))
            if target.path is None and (target.element.type or name.is_call):
                self._visit(next((m for m in found if m.element.type and not m.path), target))


def _in_array(member: Member) -> bool:
    parent = member.owner.member
    return bool(parent and parent.path and (parent.element.dimensions or _in_array(parent)))


def asks_size(name: Reference) -> bool:
    return name.within in ("size", "ndims")


def value_of(member: Member) -> Layer | None:
    """The modifier that gives a value: its own, or one of a record that it is part of."""
    layer, record = member.given, member.owner.member
    while record and record.element.type and not record.instance.is_simple:
        if whole := record.given:
            outer = record.modifiers[: record.modifiers.index(whole)]
            if not (layer and any(_leads_to(modifier, layer) for modifier in outer)):
                layer = whole
        record = record.owner.member
    return layer


def _leads_to(outer: Layer, inner: Layer) -> bool:
    return outer is inner or any(_leads_to(part, inner) for part in outer.parts.values())


def _through_outer(found: list[Member]) -> Member:
    """The member that a name means, where part of it is `outer`."""
    member: Member | None = None
    for part in found:
        member = member.instance.members.get(part.name, part) if member else part
        if (
            member.path
            and member.has("outer")
            and not (member.has("inner") and part is not found[0])
        ):
            member = _inner(member)
    return member or found[-1]


def _inner(outer: Member) -> Member:
    holder = outer.owner.member
    while holder and holder.path:
        inner = holder.owner.members.get(outer.name)
        if inner and inner.has("inner"):
            fault = rules.mismatch(inner.instance, outer.instance)
            if len(inner.element.dimensions) != len(outer.element.dimensions):
                fault = "its number of dimensions is another"
            if fault:
                raise inner.element.span.error(f"`{inner.name}` does not fit its outer: {fault}.")
            return inner
        holder = holder.owner.member
    raise outer.element.span.unsupported(f"An outer `{outer.name}` with no inner one above it")
