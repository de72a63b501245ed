"""What the parser makes of a file. Of an expression, only its place and its names are kept."""

from dataclasses import dataclass, field
from pathlib import Path

from steamfleet.errors import InputError

USE_OPENMODELICA = (
    "The embedded exporter takes a subset of Modelica, with no Standard Library. "
    "Install OpenModelica to export this model."
)


@dataclass(frozen=True, eq=False)
class Source:
    """`text` is UTF-8, since rumoca counts bytes."""

    file: Path
    text: bytes


@dataclass(frozen=True)
class Span:
    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end].decode(errors="replace")

    @property
    def line(self) -> int:
        return self.source.text.count(b"\n", 0, self.start) + 1

    def holds(self, other: "Span") -> bool:
        return other.source is self.source and self.start <= other.start < self.end

    def error(self, message: str) -> InputError:
        return InputError(f"{self.source.file}, line {self.line}: {message}")

    def unsupported(self, construct: str) -> InputError:
        return self.error(f"{construct} is not supported.\n{USE_OPENMODELICA}")


@dataclass(frozen=True)
class Reference:
    """A dotted name. `within` is the function whose first argument it begins, such as `size`.

    A call has `arguments`. `in_range` is whether it stands between a `for` and its body.
    """

    parts: tuple[str, ...]
    span: Span
    is_global: bool = False
    arguments: Span | None = None
    within: str = ""
    in_range: bool = False

    @property
    def is_call(self) -> bool:
        return self.arguments is not None

    def __str__(self) -> str:
        return ".".join(self.parts)


@dataclass(frozen=True)
class Expression:
    """Or a whole section of equations or statements. `words` are its tokens."""

    span: Span
    words: list[str]
    starts: list[int]
    references: list[Reference]

    @property
    def is_name(self) -> bool:
        return bool(self.references) and self.references[0].span == self.span

    def word(self, k: int) -> Span:
        return Span(self.span.source, self.starts[k], self.starts[k] + len(self.words[k].encode()))


@dataclass(eq=False)
class Modifier:
    """`each final a.b(arguments) = value`, or a redeclaration with its `element`."""

    name: Reference
    span: Span
    prefixes: frozenset[str] = frozenset()
    arguments: "list[Modifier]" = field(default_factory=list)
    brackets: Span | None = None
    value: Expression | None = None
    element: "Element | None" = None


@dataclass(frozen=True)
class Base:
    """An `extends` or a `constrainedby`, or the right side of `type A = B(...)`."""

    type: Reference
    modifier: Modifier
    protected: bool = False


@dataclass(frozen=True)
class Import:
    """With no `alias`, it imports all that is in `name`."""

    name: Reference
    alias: str | None


@dataclass(eq=False)
class Class:
    """`form` is "long", "short", "enumeration", "predefined", or "extends"."""

    kind: str
    prefixes: frozenset[str] = frozenset()
    form: str = "long"
    elements: "list[Element]" = field(default_factory=list)
    bases: list[Base] = field(default_factory=list)
    imports: list[Import] = field(default_factory=list)
    sections: list[Expression] = field(default_factory=list)
    dimensions: list[Expression] = field(default_factory=list)
    literals: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Element:
    """A component, which has a `type`, or a class, which has a `definition`."""

    name: str
    span: Span
    prefixes: frozenset[str]
    modifier: Modifier
    type: Reference | None = None
    definition: Class | None = None
    dimensions: list[Expression] = field(default_factory=list)
    condition: Expression | None = None
    constraint: Base | None = None
    words: tuple[str, ...] = ()
