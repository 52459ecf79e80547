"""A graph file's text, and the names and numbers in it."""

from __future__ import annotations

import ast
import re
import unicodedata
from collections.abc import Hashable
from contextlib import suppress
from decimal import Decimal

from qgcl2circ.base.decoding import decode
from qgcl2circ.errors import QGCLError
from qgcl2circ.source import Source, Span

NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?"
is_number = re.compile(NUMBER).fullmatch

_LINE_END = re.compile("\r+\n?|[\x85\u2028\u2029]")
_STRAY = re.compile("[\0\udc80-\udcff]")
_NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")
_LONGEST_NUMBER = 100


def text_of(content: bytes, name: str) -> Source:
    """Decode a file. Only a comment may hold bytes that are not UTF-8."""
    text = _LINE_END.sub("\n", decode(content, name)).rstrip("\x1a")
    text = re.sub("[\ufeff\u200b]", "", text).replace("\xa0", " ")
    source = Source(name, _STRAY.sub("\ufffd", text))
    if source.text != text:
        for number, line in enumerate(text.split("\n"), 1):
            if _STRAY.search(line.partition(" #")[0]) and line.lstrip()[0] not in "#%":
                raise QGCLError(
                    "this line holds a NUL, or a byte whose meaning depends on the code page",
                    line_of(source, number),
                    "save the file as text with the encoding UTF-8",
                )
    return source


def line_of(source: Source, number: int) -> Span:
    lines = source.text.split("\n", number)[:number]
    start = sum(map(len, lines[:-1])) + len(lines) - 1
    return Span(source, start, start + len(lines[-1]))


def literal(text: str) -> object:
    """The value that Python printed as this text, or None."""
    with suppress(SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        return ast.literal_eval(_NUMPY_SCALAR.sub(r"\1", text))
    return None


def vertex_name(text: str) -> Hashable:
    """A number or a tuple if the text spells one, and otherwise the text."""
    if len(text) <= _LONGEST_NUMBER:
        if text.isascii() and text.isdigit():
            return int(text)
        if is_number(text):
            exact = Decimal(text)
            return int(exact) if exact == int(exact) else float(exact)
    if text.startswith("(") and isinstance(parts := literal(text), tuple):
        with suppress(TypeError):
            hash(parts)
            return parts
    return unicodedata.normalize("NFC", text)
