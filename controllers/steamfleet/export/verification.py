"""rumoca's answer against the text. It drops some modifiers, and looks some names up wrongly.

Each of its expressions carries the place that it came from, which shows what it applied.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from math import prod
from typing import Any

from steamfleet.export.source.connections import check_size
from steamfleet.export.source.instances import MAX_DEPTH, Layer, Member, find
from steamfleet.export.source.rules import variability
from steamfleet.export.source.survey import Survey, Use, asks_size, value_of
from steamfleet.export.source.syntax import Source, Span
from steamfleet.export.table import Table, tagged

_ATTRIBUTES = ("start", "min", "max", "nominal")
_Place = tuple[Source | None, int]


def plain(name: str) -> str:
    """A flat name without its subscripts."""
    return re.sub(r"('(?:\\.|[^'\\])*')|\[[^\]]*\]", r"\1", name)


def _nodes(tree: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each expression in a part of the flat model, with its kind."""
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        if isinstance(node, list):
            waiting += node
        elif isinstance(node, dict):
            for kind, data in node.items():
                if isinstance(data, dict) and kind[:1].isupper() and "span" in data:
                    yield kind, data
                if kind not in ("span", "component_ref"):
                    waiting.append(data)


class Verification:
    def __init__(self, survey: Survey, flat: dict[str, Any], table: Table) -> None:
        self.survey, self._flat, self.table = survey, flat, table
        self._variables: defaultdict[str, list[Any]] = defaultdict(list)
        self._under: defaultdict[str, set[str]] = defaultdict(set)
        for name, variable in flat["variables"].items():
            self._variables[plain(name)].append(variable)
            parts = plain(name).split(".")
            for k in range(len(parts)):
                self._under[".".join(parts[: k + 1])].add(plain(name))
        self.uses = [use for use in survey.uses if self._exists(use.holder)]
        self.outer = {name for member in survey.outers for name in self.under(member)}
        """rumoca keeps an `outer` parameter as a copy that nothing reads."""

    def check(self) -> None:
        """Refuse a model that rumoca has changed."""
        for name, member in self.survey.components.items():
            if member.instance.is_simple:
                self._check_variable(name, member)
        known = self.survey.components.keys() | self.outer
        for name, variables in self._variables.items():
            if name not in known and not variables[0]["from_expandable_connector"]:
                span = self.table.span(variables[0]["source_span"])
                raise span.unsupported(f"This way of declaring or redeclaring `{name}`")
        self._check_names()
        self._check_calls()
        self._check_connections()

    def under(self, member: Member) -> set[str]:
        """The flat names, without subscripts, of a variable or of all in a component."""
        return self._under.get(_name(member), set())

    def _exists(self, member: Member | None) -> bool:
        return member is None or not member.path or _name(member) in self._under

    def place(self, span: dict[str, int]) -> _Place:
        return self.table.sources.get(span["source"]), span["start"]

    def _check_variable(self, name: str, member: Member) -> None:
        variables = self._variables.get(name, [])
        if not variables and not _may_vanish(member):
            raise member.element.span.unsupported(f"This way of declaring or redeclaring `{name}`")
        value, attributes = value_of(member), member.instance.members
        for variable in variables:
            self._check_value(name, value, variable["binding"], member)
            for attribute in attributes.values():
                label, given = f"{name}.{attribute.name}", attribute.given
                if attribute.name in _ATTRIBUTES:
                    self._check_value(label, given, variable[attribute.name], attribute)
                elif attribute.name in ("fixed", "unit"):
                    _check_literal(label, given, variable[attribute.name], member)
        fixed, start = attributes["fixed"].given, attributes["start"].given
        unfixed = fixed and fixed.modifier.value and fixed.modifier.value.words != ["true"]
        sizes = [prod(variable["dims"]) for variable in variables]
        level = variability(member)
        if any(sizes) and level < 2 and not value and not (level == 1 and (start or unfixed)):
            raise member.element.span.error(
                f"The {('constant', 'parameter')[level]} `{name}` has no value. Give it one."
            )

    def _check_value(self, name: str, wanted: Layer | None, found: Any, member: Member) -> None:
        """`found` must come from `wanted`, and from no other modifier of the member."""
        span = found and self.table.span(tagged(found)[1]["span"])
        if wanted and wanted.modifier.value:
            allowed = (*self._aliases(wanted), *_constructor_defaults(wanted, member))
            if span and any(value.holds(span) for value in allowed):
                return
            known = (layer.modifier.span for layer in member.layers)
            if not span or not _is_redeclared(member) or any(k.holds(span) for k in known):
                raise _not_applied(wanted.modifier.span, name)
        elif not span or (member.name == "start" and self._is_default(span, member)):
            return
        raise span.unsupported(f"A modifier of `{name}` that a redeclaration should remove")

    def _aliases(self, layer: Layer | None) -> Iterator[Span]:
        """A value, and where that is only a name, the value that rumoca may put in its place."""
        for _ in range(MAX_DEPTH):
            if not layer or not (value := layer.modifier.value):
                return
            yield value.span
            found = find(value.references[0], layer.scope) if value.is_name else []
            layer = value_of(found[-1]) if found else None

    def _is_default(self, span: Span, start: Member) -> bool:
        """With no start value, rumoca repeats the value or points at the declaration."""
        variable = start.owner.member
        if variable is None:
            return True
        layers = [layer for layer in (*variable.layers, value_of(variable)) if layer]
        values = [value for layer in layers for value in self._aliases(layer)]
        values += [value for layer in layers for value in _constructor_defaults(layer, variable)]
        return any(value.holds(span) for value in values) or any(
            element.type and span.source is element.span.source
            and span.start <= element.span.start and element.span.start < span.end
            for element, _ in variable.declarations
        )  # fmt: skip

    def _check_names(self) -> None:
        """Each name means the variable that it should, and each constant has its number."""
        names: defaultdict[_Place, set[str]] = defaultdict(set)
        numbers: defaultdict[_Place, set[float]] = defaultdict(set)
        ends: dict[_Place, int] = {use.place: use.name.span.end for use in self.uses}
        places = set()
        for kind, data in _nodes(self._flat):
            place = self.place(data["span"])
            places.add(place)
            if data["span"]["end"] != ends.get(place) and kind == "Literal":
                continue
            if kind == "VarRef":
                names[place].add(plain(data["name"]["name"]))
            elif kind == "Literal" and isinstance(number := tagged(data["value"])[1], int | float):
                numbers[place].add(number)
        meant: defaultdict[_Place, list[Use]] = defaultdict(list)
        for use in self.uses:
            if use.target.element.type:
                meant[use.place].append(use)
        for place, uses in meant.items():
            paths = [_name(use.target) for use in uses]
            in_model = all(u.holder and (u.holder.path or u.holder.exported) for u in uses)
            for name in names[place] & self._under.keys() if in_model else ():
                if not any(
                    f"{name}.".startswith(f"{p}.") or p.startswith(f"{name}.") for p in paths
                ):
                    raise uses[0].name.span.unsupported(
                        f"The lookup of `{uses[0].name}` here, which rumoca takes for `{name}`,"
                    )
            wanted = {_number(u.target) if variability(u.target) < 2 else None for u in uses}
            known = None not in wanted and not names[place] and not asks_size(uses[0].name)
            if known and not numbers[place] <= wanted:
                raise uses[0].name.span.unsupported(
                    f"The way in which `{uses[0].name}` is modified or redeclared"
                )
        self._check_shared(places, numbers, meant)

    def _check_shared(
        self, places: set[_Place], numbers: dict[_Place, set[float]], meant: dict[_Place, list[Use]]
    ) -> None:
        """A modifier of a package or a function must have left a trace."""
        for member in self.survey.shared:
            layer = member.given
            if not layer or layer.element or not (value := layer.modifier.value):
                continue
            uses = [p for p, found in meant.items() if any(u.target is member for u in found)]
            seen = any(
                source is value.span.source and value.span.start <= start < value.span.end
                for source, start in places
            )
            if uses and not seen and not any(_number(member) in numbers[p] for p in uses):
                raise _not_applied(layer.modifier.span, member.name)

    def _check_calls(self) -> None:
        """Each call is of the function that it should be, whatever was redeclared."""
        called: defaultdict[_Place, list[Span]] = defaultdict(list)
        for node in self.table.nodes:
            if node.kind == "call":
                declaration = self.table["functions"][node.data["function"]]["declaration"]
                called[self.place(node.provenance["span"])].append(
                    self.table.span(declaration["span"])
                )
        meant: defaultdict[_Place, list[Use]] = defaultdict(list)
        for use in self.uses:
            if use.name.is_call and use.target.instance.definition.kind == "function":
                meant[use.place].append(use)
        for place, uses in meant.items():
            bodies = [
                section.span
                for use in uses
                for scope in use.target.instance.scopes
                for section in scope.definition.sections
            ]
            for span in called[place] if bodies else ():
                own = [use.target.element.span for use in uses]
                if not any(map(span.holds, bodies)) and not any(s.holds(span) for s in own):
                    raise uses[0].name.span.unsupported(
                        f"The way in which the function `{uses[0].name}` is redeclared"
                    )

    def _check_connections(self) -> None:
        for member in self.survey.components.values():
            if member.instance.definition.kind == "connector":
                check_size(member, self._size)
        for left, right, scope in self.survey.connections:
            sizes = [self._size(find(end, scope)[-1]) for end in (left, right)]
            if all(sizes) and sizes[0] != sizes[1]:
                raise left.span.error(f"`{left}` and `{right}` differ in size.")

    def _size(self, member: Member) -> int:
        return sum(prod(v["dims"]) for name in self.under(member) for v in self._variables[name])


def _name(member: Member) -> str:
    return ".".join(member.path or ())


def _number(member: Member) -> float | None:
    """Its value, if that is written as one number."""
    layer = value_of(member)
    text = "".join(layer.modifier.value.words) if layer and layer.modifier.value else ""
    if text in ("true", "false"):
        return text == "true"
    return float(text) if re.fullmatch(r"-?[\d.]+([eE][+-]?\d+)?", text) else None


def _constructor_defaults(layer: Layer, field: Member) -> Iterator[Span]:
    """In `R r = R(a = 1)`, the other fields come from the declaration of R."""
    value = layer.modifier.value
    for name in value.references if value and layer is not field.given else ():
        for record in find(name, layer.scope)[-1:] if name.is_call else ():
            yield from _defaults(record, field.name)


def _defaults(record: Member, name: str) -> Iterator[Span]:
    for part in record.instance.members.values():
        if part.element.type and not part.instance.is_simple:
            yield from _defaults(part, name)
        elif part.name == name and (layer := value_of(part)) and layer.modifier.value:
            yield layer.modifier.value.span


def _is_redeclared(member: Member | None) -> bool:
    return bool(member and (len(member.declarations) > 1 or _is_redeclared(member.owner.member)))


def _may_vanish(member: Member | None) -> bool:
    """It is conditional, in an array that may be empty, or in an expandable connector."""
    while member and member.path:
        definitions = [scope.definition for scope in member.instance.scopes]
        if member.instance.has("expandable") or any(d.dimensions for d in definitions):
            return True
        if any(element.condition or element.dimensions for element, _ in member.declarations):
            return True
        member = member.owner.member
    return False


def _check_literal(name: str, wanted: Layer | None, found: Any, member: Member) -> None:
    """`fixed` and `unit` come back as values, with no place."""
    value = wanted and wanted.modifier.value
    if not wanted or not value:
        if found and name.endswith(".fixed") and variability(member) == 2 and any(found):
            raise member.element.span.unsupported(
                f"A modifier of `{name}` that a redeclaration should remove"
            )
        return
    text = "".join(value.words)
    if text in ("true", "false"):
        applied = found and set(found) == {text == "true"}
    elif re.fullmatch(r'"[^"\\]+"', text):
        applied = found == text[1:-1]
    else:
        applied = found is not None or text == '""'
    if not applied:
        raise _not_applied(wanted.modifier.span, name)


def _not_applied(span: Span, name: str) -> Exception:
    return span.unsupported(f"This modifier of `{name}`, which rumoca does not apply,")
