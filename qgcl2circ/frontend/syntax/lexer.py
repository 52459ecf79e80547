"""Text to tokens."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from qgcl2circ.base import limits
from qgcl2circ.errors import QGCLError
from qgcl2circ.source import Source, Span

KEYWORDS = frozenset(
    "param let gate measurement proc var local do end skip abort begin measure qif fiq choose "
    "for in repeat if then else while with and or not".split()
)
TYPES = ("qubit", "qubits", "qudit", "cycle", "int")
WEIGHTS = ("uniform", "phases", "alpha")

# The paper's signs, and what word processors and PDF readers make of the plain ones.
SPELLINGS = {
    **dict.fromkeys("□◻☐", "[]"),
    **dict.fromkeys("→⟶", "->"),
    **dict.fromkeys("←⟵", "<-"),
    **dict.fromkeys("⊕⨁", "(+)"),
    **dict.fromkeys("⟩〉\u232a", ">"),
    **dict.fromkeys("−–‐‑", "-"),
    **dict.fromkeys("×·⋅∗", "*"),
    **dict.fromkeys("∣│", "|"),
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≔": ":=",
    "**": "^",
}
_ADVICE = {
    "†": "write adj(U) for the adjoint",
    "⊗": "write kron(A, B) for the tensor product",
    "√": "write sqrt(x)",
    "⟨": "write adj(|0>) for a bra, or outer(u, v)",
    "…": "a range is written a..b",
    "²": "write ^2",
    "!": "write `not`, or != for `is not equal`",
    "&": "write `and`",
    **dict.fromkeys("\"'“”‘’", "QGCL has no strings; labels are plain names"),
}
_TOKEN = re.compile(
    r"""(?P<space>(?:[^\S\n]|[\u200b\u200e\u200f\u2060\ufeff\xad])+)
      | (?P<comment>\#[^\n]*)
      | (?P<newline>\n)
      | (?P<number>0[bB][01]+(?![0-9])
          | (?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?(?:[ij](?!\w))?)
      | (?P<name>[^\W\d][\w\u0300-\u036f\u0900-\u0963\u0e31-\u0e4e]*)
      | (?P<sign>\[\]|\(\+\)|[-−–]>|:=|\.\.|\*\*|//|[=!<>]=|.)""",
    re.VERBOSE,
)
_SIGNS = frozenset(
    "[] (+) -> <- := .. // == != <= >= + - * / % ^ < > = ( ) [ ] { } , : ; @".split()
)
_QUOTES = frozenset('"“”')
_PATH_END = re.compile('["“”\n]')
_KET_END = re.compile("[>⟩〉\u232a\n#|]")


class Token(NamedTuple):
    """`kind` is the keyword or sign itself, or name, number, ket, path, newline or eof."""

    kind: str
    text: str
    span: Span
    inside: tuple[Token, ...] = ()


class Lexed(NamedTuple):
    tokens: list[Token]
    comments: list[Span]


def tokenize(source: Source) -> Lexed:
    lexer = _Lexer(source)
    tokens = lexer.scan(0, len(source.text))
    if lexer.errors:
        raise QGCLError.together(lexer.errors)
    return Lexed(tokens, lexer.comments)


def rough_tokens(source: Source) -> Iterator[Token]:
    """The tokens of a text that may be half typed. Nothing is an error.

    Comments are tokens, and a ket is its parts between a `|` and, if it is closed, a `⟩`.
    """
    position, in_ket, previous = 0, False, ""
    while match := _TOKEN.match(source.text, position):
        kind, text, position = str(match.lastgroup), match[0], match.end()
        if kind == "space":
            continue
        if kind == "name":
            text = _spelled(text)
            kind = text if text in KEYWORDS else kind
        elif text in _QUOTES and previous == "import":
            close = _PATH_END.search(source.text, position)
            end = close.start() if close else len(source.text)
            kind, text = "path", source.text[position:end]
            position = end + bool(close and close[0] != "\n")
        elif kind == "sign":
            kind = _sign(text)
            if in_ket and ">" in kind:
                kind = "⟩"
        in_ket = kind == "|" or (in_ket and kind not in ("⟩", "newline"))
        previous = text
        yield Token(kind, text, Span(source, match.start(), position))


class _Lexer:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.comments: list[Span] = []
        self.errors: list[QGCLError] = []
        self.count = 0

    def scan(self, position: int, end: int) -> list[Token]:
        text = self.source.text
        tokens: list[Token] = []
        while len(self.errors) < 10 and (match := _TOKEN.match(text, position, end)):
            group, position = match.lastgroup, match.end()
            if group == "space":
                continue
            span = Span(self.source, match.start(), position)
            self.count += 1
            limits.TOKENS.check(self.count, span)
            if group == "comment":
                self.comments.append(span)
                continue
            try:
                is_path = match[0] in _QUOTES and tokens and tokens[-1].text == "import"
                tokens.append(
                    self._path(span) if is_path else self._token(str(group), match[0], span)
                )
                position = tokens[-1].span.end
            except QGCLError as error:
                self.errors.append(error)
                line_end = text.find("\n", position, end)
                position = end if line_end < 0 else line_end
        return [*tokens, Token("eof", "", Span(self.source, end, end))]

    def _token(self, group: str, text: str, span: Span) -> Token:
        if group == "name":
            return _name(text, span)
        if group != "sign":
            return Token(group, text.replace("−", "-"), span)
        sign = _sign(text)
        if sign == "|":
            return self._ket(span)
        if sign not in _SIGNS:
            raise _unexpected(text, span)
        return Token(sign, sign, span)

    def _path(self, quote: Span) -> Token:
        close = _PATH_END.search(self.source.text, quote.end)
        if close is None or close[0] == "\n":
            raise QGCLError("this path is not closed", quote, 'write import "coins.qgcl"')
        path = self.source.text[quote.end : close.start()]
        return Token("path", path, Span(self.source, quote.start, close.end()))

    def _ket(self, bar: Span) -> Token:
        close = _KET_END.search(self.source.text, bar.end)
        if close is None or close[0] in "\n#|":
            raise QGCLError("this ket is not closed", bar, "a ket is written |0> or |L, 2>")
        span = Span(self.source, bar.start, close.end())
        return Token("ket", span.text, span, tuple(self.scan(bar.end, close.start())))


def _sign(text: str) -> str:
    return "->" if text in ("−>", "–>") else SPELLINGS.get(text, text)


def _spelled(name: str) -> str:
    """Composed and decomposed accents are one name; so are "fiq" and its typeset ligature."""
    return "pi" if name == "π" else unicodedata.normalize("NFC", name).replace("ﬁ", "fi")


def _name(text: str, span: Span) -> Token:
    if not text.isidentifier():
        at = next(k for k in range(len(text)) if not text[: k + 1].isidentifier())
        raise _unexpected(text[at], Span(span.source, span.start + at, span.start + at + 1))
    name = _spelled(text)
    return Token(name if name in KEYWORDS else "name", name, span)


def _unexpected(character: str, span: Span) -> QGCLError:
    code = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
    shown = f"`{character}`" if character.isprintable() else ""
    described = shown if shown and character.isascii() else f"{shown} ({code})".strip()
    hint = _ADVICE.get(character)
    if character in "\0\ufffd":
        hint = "is this a text file? Save it with the encoding UTF-8"
    elif character == "?":
        hint = "a sign may have been lost in saving; use the encoding UTF-8"
    return QGCLError(f"unexpected character {described}", span, hint)
