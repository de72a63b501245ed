"""rumoca's flat table of a model (schema 43), with operands and places looked up."""

from dataclasses import dataclass
from itertools import islice
from typing import Any

from steamfleet.errors import InputError
from steamfleet.export.source.syntax import Source, Span

QUOTIENT_NODES = 6
"""rumoca numbers this many nodes after a `mod`, `rem` or `div` that it leaves out of the table."""


@dataclass(frozen=True)
class Node:
    kind: str
    data: Any
    operands: list[int]
    subscripts: list[Any]
    provenance: Any


def tagged(value: Any) -> tuple[str, Any]:
    """A Rust enum: its variant, and the variant's data."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


class Table:
    def __init__(self, content: dict[str, Any], files: dict[str, Source], model: Span) -> None:
        self._storage = content["storage"]
        self.model = model
        self.sources = {key: files.get(name) for key, name, _ in content["source_map"]["files"]}
        expressions = self["expressions"]
        operands, subscripts = iter(expressions["operands"]), iter(expressions["subscripts"])
        self.nodes: list[Node] = []
        for node, provenance in zip(expressions["nodes"], expressions["provenance"], strict=True):
            kind, data = tagged(node)
            counts = data if isinstance(data, dict) else {}
            own = list(islice(operands, counts.get("operand_count", 0)))
            indexes = [s["kind"] for s in islice(subscripts, counts.get("subscript_count", 0))]
            hidden = kind == "runtime_quotient_owner" and tagged(data["kind"])[0] == "model"
            entry = Node(kind, data, own, indexes, provenance)
            self.nodes += [entry] * (1 + QUOTIENT_NODES * hidden)

    def __getitem__(self, part: str) -> Any:
        return self._storage[part]

    def shape(self, value_type: int) -> list[int]:
        return self["value_types"][value_type]["dimensions"]

    def span(self, span: dict[str, int]) -> Span:
        """What rumoca made up itself is put at the model."""
        source = self.sources.get(span["source"])
        return Span(source, span["start"], span["end"]) if source else self.model

    def error(self, provenance: Any, message: str) -> InputError:
        return self.span(provenance["span"]).error(message)

    def unsupported(self, provenance: Any, construct: str) -> InputError:
        return self.span(provenance["span"]).unsupported(construct)
