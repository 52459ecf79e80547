"""What a text declares, and where each name is in force.

This reads tokens and not the syntax tree, because a program that is being typed has no tree.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import takewhile

from qgcl2circ.editor.tokens import CLOSING, OPERATORS, VALUE_ENDS, Tokens
from qgcl2circ.frontend.syntax.lexer import Token
from qgcl2circ.source import Source, Span


@dataclass(frozen=True)
class Symbol:
    """`kind` is the declaring keyword, or argument, operand, index, label or record."""

    name: str
    kind: str
    span: Span
    declaration: Span
    is_top_level: bool = False


@dataclass
class Binding:
    """A stretch of text in which a name means a symbol."""

    symbol: Symbol
    start: int
    end: float = float("inf")


@dataclass
class _Block:
    """A block or, if it has an `opening` token, a pair of brackets."""

    opening: int | None = None
    declared: list[Binding] = field(default_factory=list)
    # The index of a family of arms, which outlasts the arm's body in `choose`.
    family: list[Binding] = field(default_factory=list)
    # Each `a if test` that has yet to meet its `else`.
    conditionals: int = 0
    first_clause: int | None = None


class Outline:
    def __init__(self, source: Source) -> None:
        self.tokens = Tokens(source)
        self.bindings: dict[str, list[Binding]] = defaultdict(list)
        # Labels and records belong to no block.
        self.unscoped: dict[str, list[Symbol]] = defaultdict(list)
        self.declared_at: dict[int, Symbol] = {}
        self.imports: list[Token] = []
        # The tokens that name a type, whatever else has that name.
        self.types: set[int] = set()
        self._blocks = [_Block()]
        # What a `proc` or a `for` has listed for the block that its `do` opens.
        self._before_do: dict[int, list[Symbol]] = {}
        for at, token in enumerate(self.tokens):
            if rule := _RULES.get(token.kind):
                rule(self, at)

    def _symbol(self, at: int, kind: str, declaration: Span, is_top: bool = False) -> Symbol:
        token = self.tokens[at]
        symbol = Symbol(token.text, kind, token.span, declaration, is_top)
        self.declared_at[at] = symbol
        if kind in ("label", "record"):
            self.unscoped[symbol.name].append(symbol)
        return symbol

    def _bind(self, symbol: Symbol, start: int, end: int | None = None) -> Binding:
        """Put a name in force after one token, up to another."""
        binding = Binding(symbol, self.tokens[start].span.end)
        if end is not None:
            binding.end = self.tokens[end].span.start
        self.bindings[symbol.name].append(binding)
        return binding

    def _declare(self, name: int, keyword: int, end: int) -> None:
        """The name is in force once the declaration is over, so not inside it."""
        kind, is_top = self.tokens[keyword].kind, len(self._blocks) == 1
        symbol = self._symbol(name, kind, self.tokens.span(keyword, end), is_top)
        self._blocks[-1].declared.append(self._bind(symbol, name if kind == "proc" else end))

    def _listed(self, opening: int, sign: str, kind: str, declaration: Span) -> list[Symbol]:
        if self.tokens[opening].kind != sign:
            return []
        return [self._symbol(at, kind, declaration) for at in self.tokens.listed(opening)]

    def _definition(self, at: int) -> None:
        tokens = self.tokens
        if tokens[at + 1].kind != "name":
            return
        end = tokens.statement_end(at + 1)
        self._declare(at + 1, at, end)
        for argument in self._listed(at + 2, "(", "argument", tokens.span(at, end)):
            self._bind(argument, at + 2, end)
        if tokens[at].kind == "measurement":
            self._labels(at, end)

    def _labels(self, at: int, end: int) -> None:
        for part in self._parts(at, end):
            self._listed(part, "{", "label", self.tokens.span(at, end))

    def _parts(self, at: int, end: int) -> Iterator[int]:
        return takewhile(lambda part: part < end, self.tokens.level(at))

    def _procedure(self, at: int) -> None:
        tokens = self.tokens
        if tokens[at + 1].kind != "name":
            return
        end, listed = tokens.statement_end(at + 1), []
        self._declare(at + 1, at, end)
        for part in self._parts(at, end):
            listed += self._listed(part, "(", "argument", tokens.span(at, end))
            listed += self._listed(part, "[", "operand", tokens.span(at, end))
        self._before_do[tokens.past_lines(end)] = listed

    def _variables(self, at: int) -> None:
        tokens, end = self.tokens, self.tokens.statement_end(at + 1)
        for part in self._parts(at + 1, end):
            kind = tokens[part].kind
            if kind in (":", ":="):
                if kind == ":":
                    self.types.add(part + 1)
                break
            if kind == "name" and tokens[part - 1].kind in ("var", "local", ","):
                self._declare(part, at, end)
        self._labels(at, end)

    def _for(self, at: int) -> None:
        tokens, block = self.tokens, self._blocks[-1]
        name = tokens.past_lines(at + 1)
        if tokens[name].kind != "name":
            return
        end = tokens.binder_end(name, in_brackets=block.opening is not None)
        index = self._symbol(name, "index", tokens.span(at, end))
        if tokens[end].kind == ":":
            block.family.append(self._bind(index, end))
        elif tokens[end].kind == "do":
            self._before_do[end] = [index]
        elif block.opening is not None:
            block.first_clause = block.first_clause or at
            self._bind(index, block.opening, block.first_clause)
            block.declared.append(self._bind(index, end))

    def _observation(self, at: int) -> None:
        tokens, end = self.tokens, self.tokens.statement_end(at + 1)
        opening = next((k for k in self._parts(at, end) if tokens[k].kind == "["), None)
        if opening is None:
            return
        after = tokens.after(opening)
        for part in self._parts(opening + 1, after):
            kind = tokens[part].kind
            record = tokens.past_lines((part if kind == ":" else opening) + 1)
            if kind in (":", "<", "<-") and tokens[record].kind == "name":
                self._symbol(record, "record", tokens.span(at, after))
        if tokens[at].kind == "measure" and tokens[tokens.past_lines(after)].kind == "=":
            self._open(at)

    def _open(self, at: int) -> None:
        declared = [self._bind(symbol, at) for symbol in self._before_do.pop(at, ())]
        self._blocks.append(_Block(declared=declared))

    def _qif(self, at: int) -> None:
        if self.tokens[at + 1].kind == "[":
            self._open(at)

    def _open_bracket(self, at: int) -> None:
        if at in self.tokens.closing:
            self._blocks.append(_Block(at))

    def _close_bracket(self, at: int) -> None:
        while at in self.tokens.opening:
            self._end_arm(at)
            if self._blocks.pop().opening == self.tokens.opening[at]:
                return

    def _close(self, at: int) -> None:
        if len(self._blocks) > 1 and self._blocks[-1].opening is None:
            self._end_arm(at)
            self._blocks.pop()

    def _end_body(self, at: int) -> None:
        # A stray sign at the top level ends nothing.
        if len(self._blocks) > 1:
            self._end(self._blocks[-1].declared, at)

    def _end_arm(self, at: int) -> None:
        self._end_body(at)
        self._end(self._blocks[-1].family, at)

    def _end(self, bindings: list[Binding], at: int) -> None:
        while bindings:
            bindings.pop().end = self.tokens[at].span.start

    def _separator(self, at: int) -> None:
        if self.tokens.separates_arms(at):
            self._end_arm(at)

    def _if(self, at: int) -> None:
        self._blocks[-1].conditionals += self.tokens[at - 1].kind in VALUE_ENDS

    def _else(self, at: int) -> None:
        block = self._blocks[-1]
        if block.conditionals:
            block.conditionals -= 1
        elif self.tokens[at - 1].kind not in OPERATORS:
            self._end_body(at)


_RULES: dict[str, Callable[[Outline, int], None]] = {
    **dict.fromkeys(("param", "let", "gate", "measurement"), Outline._definition),
    **dict.fromkeys(("var", "local"), Outline._variables),
    **dict.fromkeys(("measure", "while"), Outline._observation),
    **dict.fromkeys(("do", "begin", "then", "choose"), Outline._open),
    **dict.fromkeys(("end", "fiq"), Outline._close),
    **dict.fromkeys(("[]", "(+)"), Outline._separator),
    **dict.fromkeys(CLOSING, Outline._open_bracket),
    **dict.fromkeys(CLOSING.values(), Outline._close_bracket),
    "proc": Outline._procedure,
    "for": Outline._for,
    "qif": Outline._qif,
    "if": Outline._if,
    "else": Outline._else,
    "@": Outline._end_body,
    "path": lambda outline, at: outline.imports.append(outline.tokens[at]),
}
