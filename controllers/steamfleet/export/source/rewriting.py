"""Modifiers in the form that rumoca applies. The meaning stays, and no line after one moves.

- `a.b = 1, a.c = 2` becomes `a(b = 1, c = 2)`. It drops or misreads the first form.
- `a(b = k)` becomes `a(b = (k))`. It would put k's value there, and setting k would then miss b.
- `A a constrainedby P(k = 1)` becomes `A a(k = 1) constrainedby P(k = 1)`. It ignores the modifiers
  of a constraint, and keeps those of a declaration through a redeclaration.
- `x = k` in an initial equation becomes `x = noEvent(k)`, if rumoca fails on the first form.
  It does where the parameter k comes from a function of an array.
"""

from steamfleet.export.source.parser import Parser
from steamfleet.export.source.syntax import Modifier, Source, Span
from steamfleet.export.source.tokens import Tokens


def bracketed(parsed: Parser, values: set[Span], function: bytes = b"") -> Parser:
    """The file with brackets, or a call of `function`, around those of `values` that are in it."""
    source, text = parsed.source, parsed.source.text
    for span in sorted((v for v in values if v.source is source), key=lambda v: -v.start):
        before, value, after = text[: span.start], text[span.start : span.end], text[span.end :]
        text = b"%s%s(%s)%s" % (before, function, value, after)
    return parsed if text == source.text else Parser(Source(source.file, text))


def with_constraints_repeated(parsed: Parser) -> Parser:
    """The file with a constraint's modifiers on its component too, if that has none of its own."""
    source, text = parsed.source, parsed.source.text
    for element in sorted(parsed.constrained, key=lambda element: -element.modifier.span.end):
        brackets = element.constraint and element.constraint.modifier.brackets
        is_plain = element.type and not element.modifier.brackets and not element.modifier.value
        if brackets and is_plain and "redeclare" not in element.prefixes:
            end = element.modifier.span.end
            on_one_line = " ".join(Tokens(Source(source.file, brackets.text.encode())).words)
            text = text[:end] + on_one_line.encode() + text[end:]
    return parsed if text == source.text else Parser(Source(source.file, text))


def undotted(source: Source) -> Parser:
    """The file with each name once in a list of modifiers, and without dots."""
    while True:
        parsed = Parser(source)
        text, limit = source.text, len(source.text)
        lists = [(m.brackets, m.arguments) for m in parsed.modifiers if m.brackets]
        for brackets, arguments in sorted(lists, key=lambda item: -item[0].end):
            if brackets.end <= limit and (nested := _nested(brackets, arguments)):
                text = text[: brackets.start] + nested.encode() + text[brackets.end :]
                limit = brackets.start
        if text == source.text:
            return parsed
        source = Source(source.file, text)


def _nested(brackets: Span, arguments: list[Modifier]) -> str | None:
    """The list with one level of dots resolved, or None if it needs no change."""
    groups: dict[str, list[Modifier]] = {}
    for argument in arguments:
        groups.setdefault(argument.name.parts[0], []).append(argument)
    if len(groups) == len(arguments) and all(len(a.name.parts) == 1 for a in arguments):
        return None
    spare = brackets.text.count("\n")
    merged = [_merged(name, group) for name, group in groups.items()]
    spare -= sum(item.count("\n") for item in merged)
    text = "("
    for group, item in zip(groups.values(), merged, strict=True):
        breaks = max(0, min(spare, group[0].span.line - brackets.line - text.count("\n")))
        text, spare = text + "\n" * breaks + item + ",", spare - breaks
    return text[:-1] + "\n" * spare + ")"


def _merged(name: str, group: list[Modifier]) -> str:
    first, last = group[0], group[-1]
    if len(group) == 1 and len(first.name.parts) == 1:
        return first.span.text
    whole = [m for m in group if len(m.name.parts) == 1]
    values = [m.value for m in whole if m.value]
    if len(values) > 1 or sum(m.element is not None for m in group) > 1:
        raise last.span.error(f"`{name}` is modified twice in one list. Keep one of the two.")
    if any(m.element for m in group):
        raise last.span.unsupported(f"A modifier of `{name}` beside its redeclaration")
    inner: list[str] = []
    for m in group:
        if m in whole:
            inner += [argument.span.text for argument in m.arguments]
        else:
            rest = Span(m.span.source, m.name.span.end, m.span.end).text
            inner.append("final " * ("final" in m.prefixes) + ".".join(m.name.parts[1:]) + rest)
    if len({"each" in m.prefixes for m in group}) > 1:
        raise last.span.unsupported(f"Modifying `{name}` both with and without `each`")
    prefix = "each " * ("each" in first.prefixes)
    prefix += "final " * any("final" in m.prefixes for m in whole)
    return f"{prefix}{name}({', '.join(inner)})" + "".join(f" = {v.span.text}" for v in values)
