"""OpenQASM text with its included files written out, and where each part of it came from."""

from __future__ import annotations

import os
import re
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from qgcl2circ.base import limits
from qgcl2circ.base.decoding import decode, read_bytes, with_line_feeds
from qgcl2circ.source import FileText, Source, Span
from qgcl2circ_openqasm.faults import UNNAMED, invalid, undecided

_STRING = r"""("[^"\n]*"|'[^'\n]*')"""
_COMMENTS = {
    2: re.compile(rf"{_STRING}|//[^\n]*"),
    3: re.compile(rf"{_STRING}|//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL),
}
_LIBRARIES = {2: ("qelib1.inc", "hqslib1.inc"), 3: ("qelib1.inc", "stdgates.inc")}
# A pragma or an annotation takes the rest of its line, whatever that holds.
_INCLUDE = re.compile(
    r"""(?:^[ \t]*@\w|\bpragma\b)[^\n]*|\binclude\s*["']([^"'\n]*)["']\s*;""", re.MULTILINE
)
_VERSION = re.compile(r"\s*OPENQASM\s+([0-9]+)[0-9.]*\s*;")


@dataclass(frozen=True)
class Text:
    """`code` is what a parser sees. With an `outer` text, it is that one after some edits."""

    code: str
    outer: Text | Source
    # Each edit's range in `code`, the end of what it replaced, and the text that it put there.
    edits: tuple[tuple[int, int, int, int, Text | None], ...] = ()

    def edited(self, changes: Iterable[tuple[int, int, str | Text]]) -> Text:
        """With each range, in order, replaced."""
        parts: list[str] = []
        edits, done, length = [], 0, 0
        for start, end, new in changes:
            code, inner = (new.code + "\n", new) if isinstance(new, Text) else (new, None)
            length += start - done
            edits.append((length, length + len(code), start, end, inner))
            parts += self.code[done:start], code
            done, length = end, length + len(code)
        return Text("".join([*parts, self.code[done:]]), self, tuple(edits)) if edits else self

    def span(self, offset: int) -> Span:
        """Where the user wrote the character at this offset."""
        if isinstance(self.outer, Source):
            offset = min(offset, len(self.outer.text))
            return Span(self.outer, offset, offset + 1)
        if count := bisect_right(self.edits, offset, key=lambda edit: edit[0]):
            start, end, old_start, old_end, inner = self.edits[count - 1]
            if offset < end and inner:
                return inner.span(offset - start)
            offset = old_start if offset < end else old_end + offset - end
        return self.outer.span(offset)

    @cached_property
    def _lines(self) -> list[int]:
        return [0, *(found.end() for found in re.finditer("\n", self.code))]

    def at(self, line: int, column: int) -> Span:
        """`span` for a parser's place, whose lines count from 1 and columns from 0."""
        return self.span(self._lines[min(line, len(self._lines)) - 1] + column)


def quoted(span: Span) -> str:
    """The statement that starts at a place, as far as its line goes."""
    rest = span.source.text[span.start : span.start + 60]
    return re.split("[;\n]", rest)[0].strip()


def without_comments(code: str, version: int) -> str:
    """Blanks take their place, so that nothing moves."""
    return _COMMENTS[version].sub(lambda found: found[1] or re.sub(".", " ", found[0]), code)


def with_includes(text: str, version: int) -> Text:
    """Only a circuit from a file can include others, and only from its own folder or below."""
    is_file = isinstance(text, FileText)
    source = Source(getattr(text, "path", UNNAMED), str(text), is_file)
    folder = Path(os.path.realpath(Path(source.name).parent)) if is_file else None
    return _Includer(folder, version).expanded(source, ())


@dataclass
class _Includer:
    folder: Path | None
    version: int
    count: int = 0

    def expanded(self, source: Source, open_files: tuple[Path, ...]) -> Text:
        code = without_comments(source.text, self.version)
        changes: list[tuple[int, int, str | Text]] = []
        if open_files and (header := _VERSION.match(code)) and header[1] == str(self.version):
            changes.append((*header.span(), ""))
        for found in _INCLUDE.finditer(code) if "include" in code else ():
            if found[1] is None or found[1] in _LIBRARIES[self.version]:
                continue
            place = Span(source, *found.span())
            if code.count("{", 0, found.start()) > code.count("}", 0, found.start()):
                raise invalid(place, "`include` must stand outside every block")
            changes.append((*found.span(), self._included(found[1], place, open_files)))
        # OpenQASM 3's own parser reads the comments, and reports one that is never closed.
        return Text(code if self.version == 2 else source.text, source).edited(changes)

    def _included(self, name: str, place: Span, open_files: tuple[Path, ...]) -> Text:
        subject = f"the included file `{name}`"
        if self.folder is None:
            raise undecided(place, f"{subject}, since the circuit was not given as a path")
        path = Path(place.source.name).parent / name
        real = Path(os.path.realpath(path)) if os.path.isfile(path) else None
        if real is None or not real.is_relative_to(self.folder):
            raise undecided(place, f"{subject}, which is not in the circuit's folder")
        if real in open_files:
            raise invalid(place, f"`{name}` includes itself")
        self.count += 1
        limits.IMPORTS.check(self.count, place)
        content = read_bytes(path, limits.FILE_SIZE.most + 1)
        limits.FILE_SIZE.check(len(content), place)
        text = with_line_feeds(decode(content, str(path)))
        source = Source(str(path), text.encode(errors="replace").decode(), is_file=True)
        return self.expanded(source, (*open_files, real))
