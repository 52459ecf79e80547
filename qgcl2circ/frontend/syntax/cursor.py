"""A position in a list of tokens, with the errors that a parser reports from it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from qgcl2circ.base import limits
from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.frontend.syntax.lexer import KEYWORDS, Token
from qgcl2circ.source import Span

Item = TypeVar("Item")
SEPARATORS = ("newline", ";")


class Cursor:
    def __init__(self, tokens: Sequence[Token], depth: int = 0) -> None:
        self.tokens = tokens
        self.position = 0
        self.last = tokens[0]
        self.depth = depth
        self.brackets = 0

    @property
    def token(self) -> Token:
        """The next token. Inside brackets a newline is a space."""
        while self.brackets and self.tokens[self.position].kind == "newline":
            self.position += 1
        return self.tokens[self.position]

    def advance(self) -> Token:
        self.last = self.token
        if self.last.kind != "eof":
            self.position += 1
        return self.last

    def accept(self, kind: str) -> bool:
        found = self.token.kind == kind
        if found:
            self.advance()
        return found

    def expect(self, kind: str, hint: str | None = None) -> Token:
        if self.token.kind != kind:
            raise self.unexpected(f"`{kind}`", hint)
        return self.advance()

    def skip_lines(self, kinds: tuple[str, ...] = ("newline",)) -> None:
        while self.tokens[self.position].kind in kinds:
            self.position += 1

    def follows(self, kind: str) -> bool:
        """Whether this token comes next, perhaps on a later line; if so, move to it."""
        start = self.position
        self.skip_lines()
        if self.token.kind != kind:
            self.position = start
            return False
        return True

    def touching(self, first: str, second: str) -> bool:
        """Whether these two signs come next, with nothing between them."""
        if self.token.kind != first:
            return False
        after = self.tokens[self.position + 1]
        return after.kind == second and after.span.start == self.token.span.end

    def since(self, start: Token) -> Span:
        return start.span.to(self.last.span)

    def name(self, what: str = "a name") -> tree.Name:
        if self.token.kind != "name":
            reserved = self.token.kind in KEYWORDS
            raise self.unexpected(what, f"`{self.token.text}` is a keyword" if reserved else None)
        token = self.advance()
        return tree.Name(token.text, span=token.span)

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        try:
            limits.NESTING.check(self.depth, self.token.span)
            yield
        finally:
            self.depth -= 1

    @contextmanager
    def bracketed(self, opening: str, closing: str) -> Iterator[None]:
        opened = self.expect(opening)
        self.brackets += 1
        try:
            with self.nested():
                yield
            self.close(closing, opened)
        finally:
            self.brackets -= 1

    def close(self, closing: str, opened: Token) -> None:
        if not self.accept(closing):
            hint = f"the `{opened.text}` on line {opened.span.line} is still open"
            raise self.unexpected(f"`{closing}`", hint)

    def separated(self, item: Callable[[], Item], *closing: str) -> tuple[Item, ...]:
        """One or more items between commas. A comma may stand before a closing sign."""
        items = [item()]
        while self.accept(",") and self.token.kind not in closing:
            items.append(item())
        return tuple(items)

    def enclosed(self, opening: str, item: Callable[[], Item], closing: str) -> tuple[Item, ...]:
        with self.bracketed(opening, closing):
            return () if self.token.kind == closing else self.separated(item, closing)

    def unexpected(self, wanted: str, hint: str | None = None) -> QGCLError:
        token = self.token
        found = {"eof": "the end of the text", "newline": "the end of the line"}.get(
            token.kind, f"`{token.text[:40]}`"
        )
        span = token.span
        if token.kind == "eof" and token is not self.last:
            span = Span(span.source, self.last.span.end, self.last.span.end)
        return QGCLError(f"expected {wanted}, found {found}", span, keyword_hint(token) or hint)


def keyword_hint(token: Token) -> str | None:
    if token.kind == "name" and token.text.lower() in KEYWORDS:
        return f"keywords are lower case: write `{token.text.lower()}`"
    return None
