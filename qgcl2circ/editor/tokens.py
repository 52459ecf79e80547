"""Finding one's way among the tokens of a text that may be half typed."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from qgcl2circ.base import limits
from qgcl2circ.frontend.syntax.expressions import PRECEDENCE
from qgcl2circ.frontend.syntax.lexer import KEYWORDS, Token, rough_tokens
from qgcl2circ.source import Source, Span

CLOSING = {"(": ")", "[": "]", "{": "}"}
OPERATORS = frozenset((*PRECEDENCE, "=", ":="))
VALUE_ENDS = frozenset(("name", "number", "⟩", ")", "]"))
# No expression holds these outside its brackets.
_STOPS = frozenset((*CLOSING.values(), ";", "->", "(+)", "@", "eof", "path")) | KEYWORDS.difference(
    ("if", "else", "in", "and", "or", "not")
)


class Tokens:
    """A list of tokens, without comments. Before and after it stands the end of the text."""

    def __init__(self, source: Source) -> None:
        self._tokens: list[Token] = []
        self._comments: list[Span] = []
        for token in islice(rough_tokens(source), limits.TOKENS.most):
            if token.kind == "comment":
                self._comments.append(token.span)
            else:
                self._tokens.append(token)
        # It has a width, as a newline does, so that a cursor at the end stands before it.
        self._eof = Token("eof", "", Span(source, len(source.text), len(source.text) + 1))
        self.closing = dict(self._pairs())
        self.opening = {close: at for at, close in self.closing.items()}

    def __getitem__(self, at: int) -> Token:
        return self._tokens[at] if 0 <= at < len(self._tokens) else self._eof

    def __iter__(self) -> Iterator[Token]:
        return iter(self._tokens)

    def _pairs(self) -> Iterator[tuple[int, int]]:
        opened: list[tuple[int, str]] = []
        wanted: Counter[str] = Counter()
        for at, token in enumerate(self._tokens):
            if closing := CLOSING.get(token.kind):
                opened.append((at, closing))
                wanted[closing] += 1
            while wanted.get(token.kind):
                start, closing = opened.pop()
                wanted[closing] -= 1
                if closing == token.kind:
                    yield start, at
                    break

    def before(self, offset: int) -> int:
        """The last token that starts at or before an offset."""
        return bisect_right(self._tokens, offset, key=lambda token: token.span.start) - 1

    def word_at(self, offset: int) -> int | None:
        """The name, keyword or path that a cursor is in, or touches."""
        for at in (last := self.before(offset), last - 1):
            token = self[at]
            is_word = token.kind in ("name", "path") or token.kind in KEYWORDS
            if is_word and offset <= token.span.end:
                return at
        return None

    def in_comment(self, offset: int) -> bool:
        at = bisect_right(self._comments, offset - 1, key=lambda span: span.start)
        return at > 0 and offset <= self._comments[at - 1].end

    def span(self, first: int, end: int) -> Span:
        return self[first].span.to(self[end - 1].span)

    def after(self, at: int) -> int:
        """The next token, or the one after this bracket's partner."""
        return self.closing.get(at, at) + 1

    def level(self, at: int) -> Iterator[int]:
        """The tokens from here on, leaving out what brackets hold."""
        while at < len(self._tokens):
            yield at
            at = self.after(at)

    def past_lines(self, at: int, step: int = 1) -> int:
        while self[at].kind == "newline":
            at += step
        return at

    def listed(self, opening: int) -> Iterator[int]:
        """The names that begin the items in a pair of brackets."""
        end, is_first = self.closing.get(opening) or self.statement_end(opening + 1), True
        for at in self.level(opening + 1):
            if at >= end:
                return
            kind = self[at].kind
            if is_first and kind == "name":
                yield at
            is_first = kind == "," or (is_first and kind == "newline")

    def separates_arms(self, at: int) -> bool:
        """`[]` may also be the empty list, and `(+)[` is the binary choice."""
        token, following = self[at], self[at + 1]
        if token.kind == "(+)":
            return following.kind != "[" or following.span.start > token.span.end
        before = self[self.past_lines(at - 1, -1)].kind
        return before not in OPERATORS and before not in ("else", ",", "(", "[")

    def statement_end(self, start: int) -> int:
        """The first token that is no part of the one-line statement that goes on from here."""
        conditionals, goes_on = 0, False
        for at in self.level(start):
            kind = self[at].kind
            if kind == "newline":
                if goes_on or (conditionals and self[self.past_lines(at)].kind == "else"):
                    goes_on = True
                    continue
                return at
            conditionals += (kind == "if") - (kind == "else")
            if kind in _STOPS or conditionals < 0 or (kind == "[]" and not goes_on):
                return at
            goes_on = kind in OPERATORS or kind == "else"
        return len(self._tokens)

    def binder_end(self, start: int, in_brackets: bool) -> int:
        """What follows `for n in a..b`: `do`, `:`, or more of a comprehension."""
        filter_ = None
        for at in self.level(start):
            kind = self[at].kind
            if kind in (":", "do"):
                return at
            if kind in _STOPS:
                return filter_ or at
            if kind == "if" and in_brackets:
                filter_ = filter_ or at
        return len(self._tokens)
