"""A file as an editor holds it, and the editor's positions in it."""

from __future__ import annotations

import os
import re
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

from qgcl2circ.base import limits
from qgcl2circ.base.decoding import LINE_END, decode, read_bytes, with_line_feeds
from qgcl2circ.errors import QGCLError
from qgcl2circ.source import Source

# A line and a column, both from 0. Columns count the code units of the agreed encoding.
Position = tuple[int, int]
Range = tuple[Position, Position]

_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
# The language knows more line ends than the protocol does.
_EDITOR_LINE_END = re.compile("\r\n|[\r\n]")


@dataclass(frozen=True, eq=False)
class Document:
    """`text` is the editor's. Offsets are into `source`, which is what the compiler sees.

    `path` is None for a text that was never saved.
    """

    text: str
    path: str | None = None
    encoding: str = "utf-16"

    def __reduce__(self) -> tuple[type, tuple[str, str | None, str]]:
        # Another thread may be adding to what is cached, and the worker needs none of it.
        return Document, (self.text, self.path, self.encoding)

    @cached_property
    def source(self) -> Source:
        return Source(self.path or "<untitled>", with_line_feeds(self.text), self.path is not None)

    @cached_property
    def _editor_lines(self) -> list[int]:
        return [0, *(end.end() for end in _EDITOR_LINE_END.finditer(self.text))]

    @cached_property
    def _lines(self) -> tuple[list[int], list[int]]:
        """Where each of the compiler's lines starts, in `source` and in `text`."""
        marks = len(self.text) - len(self.text.lstrip("\ufeff"))
        return (
            [0, *(end.end() for end in re.finditer("\n", self.source.text))],
            [marks, *(end.end() for end in LINE_END.finditer(self.text))],
        )

    def position(self, offset: int) -> Position:
        return self._position(_translated(offset, *self._lines))

    def _position(self, index: int) -> Position:
        line = bisect_right(self._editor_lines, index) - 1
        codec, size = _CODECS[self.encoding]
        before = self.text[self._editor_lines[line] : index]
        return line, len(before.encode(codec, "surrogatepass")) // size

    def range(self, start: int, end: int) -> Range:
        return self.position(start), self.position(end)

    @property
    def whole(self) -> Range:
        return (0, 0), self._position(len(self.text))

    def offset(self, position: Position) -> int:
        """A position past the end of its line, or of the text, is that end."""
        line, column = position
        starts = self._editor_lines[line : line + 2]
        if not starts:
            return len(self.source.text)
        codec, size = _CODECS[self.encoding]
        row = self.text[starts[0] : starts[1] if starts[1:] else None].rstrip("\r\n")
        before = row.encode(codec, "replace")[: column * size].decode(codec, "ignore")
        in_source, in_text = self._lines
        index = max(in_text[0], starts[0] + len(before))
        return min(_translated(index, in_text, in_source), len(self.source.text))

    def with_own_line_ends(self, text: str) -> str:
        """Formatted text, with this document's line ends and byte-order mark."""
        end = _EDITOR_LINE_END.search(self.text)
        return "\ufeff" * self.text.startswith("\ufeff") + text.replace(
            "\n", end[0] if end else "\n"
        )


def _translated(offset: int, starts: list[int], others: list[int]) -> int:
    line = bisect_right(starts, offset) - 1
    return others[line] + offset - starts[line]


class Files:
    """The documents that are open at one moment, and behind them the disk."""

    def __init__(self, documents: Iterable[Document], encoding: str = "utf-16") -> None:
        self._open = {os.path.realpath(found.path): found for found in documents if found.path}
        self._encoding = encoding

    def unsaved(self, path: str) -> str | None:
        found = self._open.get(os.path.realpath(path))
        return found.text if found else None

    def document(self, path: str) -> Document | None:
        if not os.path.isfile(path):
            return None
        if found := self._open.get(os.path.realpath(path)):
            return found
        try:
            content = read_bytes(path, limits.FILE_SIZE.most)
            return _saved(content, os.path.abspath(path), self._encoding)
        except QGCLError:
            return None


@lru_cache(maxsize=16)
def _saved(content: bytes, path: str, encoding: str) -> Document:
    """The same document while the file stays the same. Editors hide a byte-order mark."""
    return Document(decode(content, path).lstrip("\ufeff"), path, encoding)
