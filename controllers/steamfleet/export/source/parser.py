"""The declarations of a file. rumoca has checked its syntax before, and offers no tree."""

from steamfleet.export.source.syntax import (
    Base,
    Class,
    Element,
    Expression,
    Import,
    Modifier,
    Reference,
    Source,
)
from steamfleet.export.source.tokens import Tokens

_KINDS = ("class", "model", "record", "block", "connector", "type", "package", "function")
_CLASS_WORDS = (*_KINDS, "encapsulated", "partial", "expandable", "operator", "pure", "impure")
_ELEMENT_WORDS = ("redeclare", "final", "inner", "outer", "replaceable", "each")
_TYPE_WORDS = ("flow", "stream", "discrete", "parameter", "constant", "input", "output")
_SECTIONS = ("equation", "algorithm", "public", "protected", "external")


class Parser(Tokens):
    """`classes` belong in the package `within`. `modifiers` are all that have brackets.

    `constrained` are the elements that have a `constrainedby`.
    """

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.within: tuple[str, ...] = ()
        self.classes: list[Element] = []
        self.modifiers: list[Modifier] = []
        self.constrained: list[Element] = []
        if self.accept("within"):
            self.within = () if self.word == ";" else self.name().parts
            self.expect(";")
        while self.word:
            self.classes += self._elements(frozenset())
            self.expect(";")

    def _elements(self, prefixes: frozenset[str], single: bool = False) -> list[Element]:
        prefixes |= self.any_of(_ELEMENT_WORDS)
        if self.word in _CLASS_WORDS:
            elements = [self._class(prefixes)]
        else:
            elements = self._components(prefixes, single)
        if self.accept("constrainedby"):
            constraint = self._base()
            self.skip_comment()
            for element in elements:
                element.constraint = constraint
            self.constrained += elements
        return elements

    def _components(self, prefixes: frozenset[str], single: bool) -> list[Element]:
        prefixes |= self.any_of(_TYPE_WORDS)
        type_name, shared = self.name(), self._dimensions()
        elements: list[Element] = []
        while not elements or (not single and self.accept(",")):
            first, name = self.at, self.name()
            dimensions, modifier = self._dimensions() + shared, self._modifier(name, first)
            condition = self.expression() if self.accept("if") else None
            words = (*type_name.parts, *self.words[first : self.at])
            elements.append(
                Element(
                    str(name), self.since(first), prefixes, modifier, type_name,
                    dimensions=dimensions, condition=condition, words=words,
                )
            )  # fmt: skip
            self.skip_comment()
        return elements

    def _dimensions(self) -> list[Expression]:
        sizes: list[Expression] = []
        while self.accept("," if sizes else "["):
            sizes.append(self.expression())
        if sizes:
            self.expect("]")
        return sizes

    def _base(self, protected: bool = False) -> Base:
        first, name = self.at, self.name()
        return Base(name, self._modifier(name, first), protected)

    def _modifier(
        self, name: Reference, first: int, prefixes: frozenset[str] = frozenset()
    ) -> Modifier:
        modifier, opening = Modifier(name, name.span, prefixes), self.at
        if self.accept("("):
            while not self.accept(")"):
                modifier.arguments.append(self._argument())
                self.accept(",")
            modifier.brackets = self.since(opening)
            self.modifiers.append(modifier)
        if self.accept("=") or self.accept(":="):
            if self.word == "break":
                raise self.since(self.at).unsupported("`break` in a modifier")
            modifier.value = self.expression()
        modifier.span = self.since(first)
        return modifier

    def _argument(self) -> Modifier:
        first, prefixes = self.at, self.any_of(_ELEMENT_WORDS)
        if self.word == "break":
            raise self.since(self.at).unsupported("`break` in a modifier")
        if prefixes & {"redeclare", "replaceable"}:
            [element] = self._elements(prefixes, single=True)
            return Modifier(element.modifier.name, self.since(first), prefixes, element=element)
        modifier = self._modifier(self.name(), first, prefixes)
        self.skip_comment()
        return modifier

    def _class(self, prefixes: frozenset[str]) -> Element:
        first, words = self.at, self.any_of(_CLASS_WORDS)
        definition = Class(next((kind for kind in _KINDS if kind in words), "operator"), words)
        if self.accept("extends"):
            definition.form, definition.bases = "extends", [self._base()]
            name = definition.bases[0].type
        else:
            name = self.name()
        if self.accept("="):
            self._short(definition)
            self.skip_comment()
        else:
            while self.word.startswith('"') or self.word == "+":
                self.take()
            self._composition(definition, str(name))
        return Element(
            str(name), self.since(first), prefixes, Modifier(name, name.span),
            definition=definition, words=tuple(self.words[first : self.at]),
        )  # fmt: skip

    def _short(self, definition: Class) -> None:
        if self.word == "der":
            raise self.since(self.at).unsupported("A function defined as `der(...)` of another")
        if self.accept("enumeration"):
            definition.form = "enumeration"
            self.expect("(")
            while not self.accept(")"):
                definition.literals.append(self.take())
                self.skip_comment()
                self.accept(",")
            return
        definition.form = "short"
        definition.prefixes |= self.any_of(_TYPE_WORDS)
        first, name = self.at, self.name()
        definition.dimensions = self._dimensions()
        definition.bases = [Base(name, self._modifier(name, first))]

    def _composition(self, definition: Class, name: str) -> None:
        protected = False
        while not self.accept("end"):
            if self.word in ("public", "protected"):
                protected = self.take() == "protected"
                continue
            if self.word in ("initial", "equation", "algorithm"):
                definition.sections.append(self._section(name))
                continue
            if self.word in ("external", "annotation"):
                definition.prefixes |= {self.word}
                while self.word != ";":
                    self.skip()
            elif self.accept("import"):
                definition.imports += self._imports()
            elif self.accept("extends"):
                definition.bases.append(self._base(protected))
            else:
                definition.elements += self._elements(frozenset(["protected"] * protected))
            self.skip_comment()
            self.expect(";")
        self.expect(name)

    def _section(self, name: str) -> Expression:
        first = self.at
        self.accept("initial")
        self.take()
        while self.word not in _SECTIONS:
            pair = self.words[self.at : self.at + 2]
            if pair in (["end", name], ["initial", "equation"], ["initial", "algorithm"]):
                break
            self.skip()
        return self.scanned(first)

    def _imports(self) -> list[Import]:
        name = self.name()
        if self.accept("="):
            return [Import(self.name(), str(name))]
        if self.accept(".*") or (self.accept(".") and self.accept("*")):
            return [Import(name, None)]
        if not self.accept("{"):
            return [Import(name, name.parts[-1])]
        imports = []
        while not self.accept("}"):
            last = self.take()
            imports.append(Import(Reference((*name.parts, last), name.span), last))
            self.accept(",")
        return imports
