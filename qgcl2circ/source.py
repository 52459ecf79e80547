"""Places in a program's text."""

from __future__ import annotations

import os
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple


@dataclass(frozen=True, eq=False, repr=False)
class Source:
    """A named text whose lines end in a line feed. With `is_file`, the name is its path."""

    name: str
    text: str
    is_file: bool = False

    @cached_property
    def location(self) -> str:
        """What tells this file from others, even after a change of folder or of machine."""
        return os.path.realpath(self.name)

    @cached_property
    def imported(self) -> dict[str, Source]:
        """The files that it has imported, by their paths as written."""
        return {}

    @cached_property
    def _line_starts(self) -> list[int]:
        starts = [0]
        for line in self.text.split("\n")[:-1]:
            starts.append(starts[-1] + len(line) + 1)
        return starts

    def locate(self, offset: int) -> tuple[int, int]:
        """The line and column of an offset, both from 1."""
        line = bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1

    def line(self, number: int) -> str:
        start = self._line_starts[number - 1]
        end = self.text.find("\n", start)
        return self.text[start:] if end < 0 else self.text[start:end]

    def __repr__(self) -> str:
        return f"Source({self.name!r})"


class Span(NamedTuple):
    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.locate(self.start)[0]

    @property
    def column(self) -> int:
        return self.source.locate(self.start)[1]

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def to(self, other: Span) -> Span:
        return Span(self.source, self.start, other.end)

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


class Frame(NamedTuple):
    """One call, loop round or member of a family, linked to the one around it."""

    description: str
    span: Span | None
    outer: Frame | None

    def __eq__(self, other: object) -> bool:
        # A tuple's own comparison would recurse once for each call.
        mine: Frame | None = self
        while mine is not other:
            if mine is None or not isinstance(other, Frame) or mine[:2] != other[:2]:
                return False
            mine, other = mine.outer, other.outer
        return True

    def __hash__(self) -> int:
        return hash((self[:2], self.outer and self.outer[:2]))

    def __reduce__(self) -> tuple[Any, ...]:
        """As a list, since pickle too would recurse once for each call."""
        links: list[tuple[str, Span | None]] = []
        frame: Frame | None = self
        while frame is not None:
            links.append((frame.description, frame.span))
            frame = frame.outer
        return _linked, (links,)


def _linked(links: list[tuple[str, Span | None]]) -> Frame | None:
    frame = None
    for description, span in reversed(links):
        frame = Frame(description, span, frame)
    return frame


Numbers = tuple[tuple[str, float], ...]


class Origin(NamedTuple):
    """A statement of the text, and the calls and loop rounds that led to this copy of it."""

    span: Span | None
    frame: Frame | None = None
    # The names in a gate's arguments that stood for real numbers here, for drawings.
    numbers: Numbers = ()


class FileText(str):
    """Text that was read from a file, so that a reader can name it and find its neighbours."""

    path: str

    def __new__(cls, text: str, path: str = "") -> FileText:
        found = super().__new__(cls, text)
        found.path = path
        return found
