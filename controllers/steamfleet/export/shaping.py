"""The parameters whose values shaped the model. rumoca builds them in, and still calls them free.

Such a parameter is named at some place in the text where the table no longer names it: in a size,
a range, a condition of a component or a sample period.
"""

from collections.abc import Iterator

from steamfleet.export.source.instances import Member
from steamfleet.export.source.rules import variability
from steamfleet.export.source.survey import Use, asks_size
from steamfleet.export.table import tagged
from steamfleet.export.verification import Verification, plain


def shaping_parameters(found: Verification) -> set[str]:
    """By flat name without subscripts, with those that they are calculated from."""
    variables = found.table["variables"]
    kept = {
        (found.place(node.provenance["span"]), plain(variables[index]["name"]))
        for node in found.table.nodes
        if node.kind == "coordinate" and isinstance(index := tagged(node.data)[1], int)
    }
    uses = [use for use in found.uses if use.target.path and not asks_size(use.name)]
    waiting = [plain(v["name"]) for v in variables if v["attributes"]["evaluable"]]
    waiting += found.outer
    for use in uses:
        waiting += [name for name in _parameters(found, use) if (use.place, name) not in kept]
    for use in _shaping_arguments(found):
        waiting += _parameters(found, use)
    shaping: set[str] = set()
    while waiting:
        name = waiting.pop()
        if name not in shaping:
            shaping.add(name)
            for use in uses:
                if use.holder and name in found.under(use.holder):
                    only_start = use.holder.instance.is_simple and not use.holder.given
                    waiting += _parameters(found, use) if use.in_value or only_start else []
    return shaping


def _parameters(found: Verification, use: Use) -> list[str]:
    components = found.survey.components
    return [n for n in found.under(use.target) if variability(components.get(n)) == 1]


def _function_of(member: Member | None) -> Member | None:
    while member and member.element.type:
        member = member.owner.member
    return member if member and member.instance.definition.kind == "function" else None


def _is_real(member: Member) -> bool:
    return "nominal" in member.instance.members and member.instance.is_simple


def _shaping_arguments(found: Verification) -> Iterator[Use]:
    """rumoca makes a copy of a function for the arguments that set its sizes and its loops."""
    kept = {found.place(node.provenance["span"]) for node in found.table.nodes}
    by_reals: dict[Member, bool] = {}
    for use in found.uses:
        function = _function_of(use.target)
        if function and use.target.element.type and variability(use.target) > 0:
            lost = use.target.has("input") and use.place not in kept
            if (lost or use.name.in_range) and not asks_size(use.name):
                rounds = "integer" in function.element.words
                by_reals[function] = by_reals.get(function, rounds) or _is_real(use.target)
    calls = [use for use in found.uses if use.name.arguments]
    waiting = list(by_reals.items())
    done = set(waiting)
    while waiting:
        function, reals = waiting.pop()
        for call in (call for call in calls if call.target is function):
            arguments, caller = call.name.arguments, _function_of(call.holder)
            if caller:
                new = {(caller, reals or "integer" in caller.element.words)} - done
                done, waiting = done | new, [*waiting, *new]
            elif arguments:
                every = reals or "integer" in arguments.text
                given = (use for use in found.uses if arguments.holds(use.name.span))
                for use in given:
                    if not asks_size(use.name) and (every or not _is_real(use.target)):
                        yield use
