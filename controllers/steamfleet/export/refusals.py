"""Why rumoca gave up on a model, in the model's own words and with a line."""

import re
from collections.abc import Iterator

from steamfleet.errors import InputError
from steamfleet.export.source.survey import Survey, Use
from steamfleet.export.source.syntax import USE_OPENMODELICA, Source, Span

SHAPE_MISMATCH = "expression shape mismatch"
_STATEMENTS = {"while": "A `while` loop", "break": "`break`", "return": "`return`"}
_OPERATORS = (
    "delay", "reinit", "terminal", "terminate", "spatialDistribution", "Clock", "previous",
    "cardinality", "getInstanceName",
)  # fmt: skip


def explained(model: str, message: str, survey: Survey, sources: list[Source]) -> InputError:
    reason = re.sub(r"^(\w+ failed: )?\S+ (failed in \w+|could not be compiled): ", "", message)
    reason = reason.splitlines()[0].split("; unknowns[")[0]
    at_fault = "unbalanced" in reason or "unresolved" in reason
    for span, construct in () if at_fault else _suspects(survey, reason):
        return span.unsupported(construct)
    place = _place(reason, survey, sources)
    reason = re.sub(r" \[[^\[]*\.mo:\d+:\d+\]", "", reason)
    reason = re.sub(r"canonical DAE construction rejected an invalid operation: ", "", reason)
    if operator := re.match(r"unsupported runtime operator `(\w+)|.*'(Connections\.\w+)'", reason):
        return place.unsupported(f"`{operator[1] or operator[2]}`")
    if detail := re.match(r"unsupported model algorithm in canonical DAE: (.*)", reason):
        sections = (e.span for e in survey.sections if "algorithm" in e.words[:2])
        return next(sections, place).unsupported(f"This `algorithm` section ({detail[1]})")
    if feature := re.match(r"unsupported Flat semantic owner `(.*?)`: (.*)", reason):
        return place.unsupported(f"This {feature[1]} ({feature[2]})")
    remedy = "Correct the model. If OMEdit accepts it, use `--exporter openmodelica`."
    if "unsupported" in reason or reason.startswith("rumoca "):
        remedy = USE_OPENMODELICA
    return place.error(f"{model} does not compile: {reason}\n{remedy}")


def _suspects(survey: Survey, reason: str) -> Iterator[tuple[Span, str]]:
    """The constructs in the model that rumoca fails on, with messages that do not name them."""
    for member in (*survey.components.values(), *survey.shared):
        for scope in member.instance.scopes:
            if scope.definition.form == "extends":
                name = scope.definition.bases[0].type
                yield name.span, f"`{scope.definition.kind} extends {name}`"
    for use in survey.uses:
        target = use.target
        is_input = target.element.type and (target.has("input") or target.instance.has("input"))
        if use.name.within == "der" and is_input and len(target.path or ()) == 1:
            yield use.name.span, f"The derivative of the input `{use.name}`"
    for expression in survey.expressions:
        words = [*expression.words, ""]
        for k, word in enumerate(expression.words):
            if word in _STATEMENTS:
                yield expression.word(k), _STATEMENTS[word]
            elif word in _OPERATORS and words[k + 1] == "(":
                yield expression.word(k), f"`{word}`"
            elif word in ("(", ",") and words[k + 1] == ",":
                yield expression.word(k), "Leaving out an output of a function, as in `(, b) =`,"
            elif word == "der" and f"start: BytePos({expression.starts[k]})" in reason:
                yield expression.word(k), "The derivative of what is no state"
    if SHAPE_MISMATCH in reason:
        for section in survey.sections:
            for use in survey.uses if section.words[0] == "initial" else ():
                if section.span.holds(use.name.span) and _comes_from_array_call(use, survey):
                    yield (
                        use.name.span,
                        f"An initial equation on `{use.name}`, whose value comes from a function "
                        "of an array,",
                    )


def _comes_from_array_call(named: Use, survey: Survey) -> bool:
    """Whether the value of a variable rests on a call that is given an array.

    A parameter counts only on the left of an equation: the front end has rewritten the others.
    """
    variable, span = named.target, named.name.span
    on_the_left = span.source.text[span.end :].lstrip(b") ").startswith(b"=")
    if variable.has("parameter") and not on_the_left:
        return False
    seen, waiting = {variable}, [variable]
    while waiting:
        member = waiting.pop()
        uses = [use for use in survey.uses if use.holder is member and use.in_value]
        calls = [use.name.arguments for use in uses if use.name.arguments]
        arrays = [use.name.span for use in uses if use.target.element.dimensions]
        if any(call.holds(array) for call in calls for array in arrays):
            return True
        waiting += {use.target for use in uses} - seen
        seen.update(waiting)
    return False


def _place(reason: str, survey: Survey, sources: list[Source]) -> Span:
    """rumoca gives most errors no place. This finds a name in the message, or else the model."""
    for source in sources:
        if stated := re.search(rf"{re.escape(str(source.file))}:(\d+):", reason):
            start = sum(len(line) + 1 for line in source.text.split(b"\n")[: int(stated[1]) - 1])
            return Span(source, start, start)
    for name in re.findall(r"['`]([A-Za-z_][\w.]*)['`]", reason):
        if member := survey.components.get(name):
            return member.element.span
        for use in survey.uses:
            if f".{name}".endswith(f".{use.name}"):
                return use.target.element.span if use.name.is_call else use.name.span
        for expression in survey.expressions:
            if (word := name.rpartition(".")[2]) in expression.words:
                return expression.word(expression.words.index(word))
    return survey.model.element.span
