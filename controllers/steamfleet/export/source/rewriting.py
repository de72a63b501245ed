"""Modifiers in the form that rumoca applies. The meaning stays, and no line after one moves.

- `a.b = 1, a.c = 2` becomes `a(b = 1, c = 2)`. It drops or misreads the first form.
- `a(b = k)` becomes `a(b = (k))`. It would put k's value there, and setting k would then miss b.
"""

from steamfleet.export.source.parser import Parser
from steamfleet.export.source.syntax import Modifier, Source, Span


def bracketed(parsed: Parser, values: set[Span]) -> Parser:
    """The file with brackets around those of `values` that are in it."""
    source, text = parsed.source, parsed.source.text
    for span in sorted((v for v in values if v.source is source), key=lambda v: -v.start):
        text = b"%s(%s)%s" % (text[: span.start], text[span.start : span.end], text[span.end :])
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
