"""The rules on connectors that keep equations and unknowns in balance, part by part."""

from collections.abc import Callable, Iterator

from steamfleet.export.source.instances import Instance, Member, Scope, find
from steamfleet.export.source.syntax import Expression, Reference

Connection = tuple[Reference, Reference, Scope]


def connections(instance: Instance) -> Iterator[Connection]:
    """Those that hold whatever the parameters are, and have no subscripts."""
    for scope in instance.scopes:
        for section in scope.definition.sections:
            for left, right in _pairs(section):
                members = [*find(left, scope), *find(right, scope)]
                whole = len(members) == len(left.parts) + len(right.parts)
                if whole and not any(
                    m.element.condition or m.instance.has("expandable") for m in members
                ):
                    yield left, right, scope


def _pairs(section: Expression) -> Iterator[tuple[Reference, Reference]]:
    words, depth = section.words, 0
    for k, word in enumerate(words):
        starts_equation = words[k - 1] in (";", "equation", "loop") or (
            depth > 0 and words[k - 1] in ("then", "else")
        )
        depth += word == "if" and starts_equation
        depth -= word == "if" and words[k - 1] == "end"
        if word == "connect" and depth == 0 and "[" not in words[k : words.index(";", k)]:
            left, right, *_ = (r for r in section.references if r.span.start > section.starts[k])
            yield left, right


def _variables(member: Member, roles: frozenset[str]) -> Iterator[tuple[Member, frozenset[str]]]:
    """The scalars and arrays of a connector, each with the prefixes that apply to it."""
    known = ("input", "output", "flow", "stream", "parameter", "constant")
    roles |= {role for role in known if member.has(role) or member.instance.has(role)}
    if member.instance.is_simple:
        yield member, roles
        return
    for part in member.instance.members.values():
        if part.element.type:
            yield from _variables(part, roles)


def check_size(connector: Member, size: Callable[[Member], int]) -> None:
    """As many flows as potentials. `size` counts the scalars of a variable."""
    instance = connector.instance
    if instance.is_simple or instance.has("expandable") or connector.has("flow"):
        return
    variables = list(_variables(connector, frozenset()))
    if any("equalityConstraint" in member.owner.members for member, _ in variables):
        return
    flows = sum(size(member) for member, roles in variables if "flow" in roles)
    potentials = sum(size(member) for member, roles in variables if not roles)
    if flows and flows != potentials:
        raise connector.element.span.error(
            f"The connector `{connector.name}` has {flows} flow and {potentials} potential "
            "variables. It needs as many of each."
        )


def check_connections(instance: Instance) -> None:
    """Each end is a connector here or one level down, and each signal has one source."""
    groups: dict[Member, set[Member]] = {}
    sources: set[Member] = set()
    for left, right, scope in connections(instance):
        ends = []
        for name in (left, right):
            found = find(name, scope)
            kinds = [member.instance.definition.kind == "connector" for member in found]
            if not any(kinds[:2]):
                raise name.span.error(
                    f"`{name}` is no connector of this class or of one of its components."
                )
            source = "input" if kinds[0] else "output"
            variables = list(_variables(found[-1], frozenset()))
            sources |= {m for m, roles in variables if source in roles and not found[0].protected}
            ends.append(sorted((m for m, _ in variables), key=lambda m: m.path or ()))
        for a, b in zip(*ends, strict=False):
            group = groups.get(a, {a}) | groups.get(b, {b})
            groups |= dict.fromkeys(group, group)
            if len(group & sources) > 1:
                names = " and ".join(sorted(".".join(m.path or ()) for m in group & sources))
                raise left.span.error(f"This connects two sources of a signal, {names}.")
