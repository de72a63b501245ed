"""A cursor over the words of a file, which also reads names and expressions."""

import re
from collections.abc import Collection

from steamfleet.export.source.syntax import Expression, Reference, Source, Span

KEYWORDS = frozenset(
    re.findall(
        r"\w+",
        """algorithm and annotation block break class connect connector constant constrainedby der
        discrete each else elseif elsewhen encapsulated end enumeration equation expandable extends
        external false final flow for function if import impure in initial inner input loop model
        not operator or outer output package parameter partial protected public pure record
        redeclare replaceable return stream then true type when while within""",
    )
)
_TOKEN = re.compile(
    rb"""//[^\n]*|/\*.*?\*/|("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[A-Za-z_]\w*"""
    rb"""|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|:=|[<>=]=|<>|\.[-+*/^]|\S)""",
    re.DOTALL,
)
_DEPTH = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


def is_name(word: str) -> bool:
    return (word[:1].isalpha() or word[:1] in ("_", "'")) and word not in KEYWORDS


class Tokens:
    def __init__(self, source: Source) -> None:
        found = [match for match in _TOKEN.finditer(source.text) if match[1]]
        self.source, self.at = source, 0
        self.words = [match[1].decode(errors="replace") for match in found] + [""] * 3
        self._starts = [match.start() for match in found] + [len(source.text)] * 3
        self._ends = [match.end() for match in found] + [len(source.text)] * 3

    @property
    def word(self) -> str:
        return self.words[self.at]

    def since(self, first: int) -> Span:
        return Span(self.source, self._starts[first], self._ends[max(first, self.at - 1)])

    def take(self) -> str:
        if not self.word:
            raise self.since(self.at).error("syntax error, the file ends too early.")
        self.at += 1
        return self.words[self.at - 1]

    def accept(self, word: str) -> bool:
        found = self.word == word
        self.at += found
        return found

    def expect(self, word: str) -> None:
        if not self.accept(word):
            raise self.since(self.at).unsupported(f"`{self.word}` in the place of `{word}`")

    def any_of(self, words: Collection[str]) -> frozenset[str]:
        first = self.at
        while self.word in words:
            self.at += 1
        return frozenset(self.words[first : self.at])

    def skip(self) -> None:
        """Pass a word, or a bracket with all that is in it."""
        depth = _DEPTH.get(self.take(), 0)
        while depth > 0:
            depth += _DEPTH.get(self.take(), 0)

    def skip_comment(self) -> None:
        while self.word.startswith('"') or self.word == "+":
            self.take()
        if self.accept("annotation"):
            self.skip()

    def name(self) -> Reference:
        first, is_global = self.at, self.accept(".")
        parts = [self.take()]
        while self.word == "." and is_name(self.words[self.at + 1]):
            self.take()
            parts.append(self.take())
        return Reference(tuple(parts), self.since(first), is_global)

    def expression(self) -> Expression:
        """An `if` after its first word is not its own: it makes a component conditional."""
        first, ends = self.at, (",", ";", ")", "]", "annotation", "constrainedby")
        operand = False
        while self.word not in ends and not (operand and self.word[:1] == '"'):
            if operand and self.word == "if":
                break
            self.skip()
            last = self.words[self.at - 1]
            operand = last in (")", "]", "}", "true", "false") or (
                last not in KEYWORDS and (last[0] in "\"'_" or last.lstrip(".")[:1].isalnum())
            )
        return self.scanned(first)

    def scanned(self, first: int) -> Expression:
        """The words from `first` to here, with the names in them apart from loop variables."""
        words = self.words
        references: list[tuple[int, Reference]] = []
        loops: list[tuple[str, int]] = []
        k = body = first
        while k < self.at:
            if words[k] == "annotation":
                k = self._after(k + 1)
                continue
            if words[k] == "for" and words[k - 1] != "end":
                begin, end = self._loop(first, k)
                names, after = self._loop_variables(k)
                body = max(body, after)
                loops += [(name, end) for name in names]
                references = [
                    (j, found)
                    for j, found in references
                    if j < begin or found.parts[0] not in names
                ]
            counts = any(name == words[k] and k < end for name, end in loops)
            if is_name(words[k]) and not (counts or self._is_member(k) or self._is_label(first, k)):
                references.append((k, self._reference(k, k < body)))
            k += 1
        found = [reference for _, reference in references]
        return Expression(self.since(first), words[first:k], self._starts[first:k], found)

    def _after(self, k: int) -> int:
        here, self.at = self.at, k
        self.skip()
        k, self.at = self.at, here
        return k

    def _opening(self, first: int, k: int) -> int | None:
        """The bracket that word `k` stands in."""
        depth = 0
        for j in range(k - 1, first - 1, -1):
            depth += _DEPTH.get(self.words[j], 0)
            if depth > 0:
                return j
        return None

    def _loop(self, first: int, k: int) -> tuple[int, int]:
        """The words that a `for` governs."""
        if (bracket := self._opening(first, k)) is not None:
            return bracket, self._after(bracket)
        depth = 0
        for j in range(k, self.at):
            depth += (self.words[j] == "loop") - (self.words[j] in ("for", "while")) * (
                self.words[j - 1] == "end"
            )
            if depth == 0 and self.words[j - 1 : j + 1] == ["end", "for"]:
                return k, j
        return k, self.at

    def _loop_variables(self, k: int) -> tuple[list[str], int]:
        """With the end of their ranges."""
        names = []
        while self.words[k] not in ("loop", ")", "}", "]", ""):
            if self.words[k] in ("for", ","):
                names.append(self.words[k + 1])
            k = self._after(k)
        return names, k

    def _is_member(self, k: int) -> bool:
        before = self.words[k - 2]
        return self.words[k - 1] == "." and (is_name(before) or before in ("]", ")"))

    def _is_label(self, first: int, k: int) -> bool:
        """Whether it names an argument of a call."""
        return k > first and self.words[k + 1] == "=" and self.words[k - 1] in ("(", ",")

    def _reference(self, first: int, in_range: bool) -> Reference:
        words, k, parts = self.words, first, []
        while True:
            parts.append(words[k])
            k = self._after(k + 1) if words[k + 1] == "[" else k + 1
            if words[k] != "." or not is_name(words[k + 1]):
                break
            k += 1
        is_global = words[first - 1] == "."
        span = Span(self.source, self._starts[first - is_global], self._ends[k - 1])
        within = words[first - 2] if words[first - 1] == "(" else ""
        call = words[k] == "("
        arguments = Span(self.source, span.end, self._ends[self._after(k) - 1]) if call else None
        return Reference(tuple(parts), span, is_global, arguments, within, in_range)
