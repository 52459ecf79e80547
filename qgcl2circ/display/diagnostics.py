"""A diagnostic with its line of source, its span marked, and how the compiler got there."""

from __future__ import annotations

import unicodedata

from qgcl2circ.errors import Diagnostic
from qgcl2circ.source import Span

_COLOURS = {"error": "1;31", "warning": "1;33", "frame": "34", "message": "1"}
_CONTEXT, _MOST_FRAMES = 60, 6


def printable(text: str) -> str:
    """Keep a program's text from sending commands to the terminal."""
    return "".join(
        c if c.isprintable() else " " if c.isspace() else "\ufffd"
        for c in text.replace("\t", "    ")
    )


def _columns(text: str) -> int:
    return sum(
        0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF")
        for c in text
    )


def render(diagnostic: Diagnostic, colour: bool = False) -> str:
    """The text for a terminal; with `colour`, it has ANSI codes."""

    def paint(text: str, role: str) -> str:
        return f"\x1b[{_COLOURS[role]}m{text}\x1b[0m" if colour else text

    span, severity = diagnostic.span, diagnostic.severity
    place = f"{printable(str(span))}: " if span else ""
    message = paint(printable(diagnostic.message), "message")
    lines = [f"{place}{paint(f'{severity}:', severity)} {message}"]
    margin = " " * (len(str(span.line)) + 1 if span else 1)
    if span and span.source.text:
        before, marked, after = _excerpt(span)
        marks = " " * _columns(before) + paint("^" * max(1, _columns(marked)), severity)
        lines.append(f"{paint(f' {span.line} |', 'frame')} {before}{marked}{after}".rstrip())
        lines.append(f"{paint(f'{margin} |', 'frame')} {marks}")
    notes = [
        f"{frame.description} (line {frame.span.line})" for frame in diagnostic.trail if frame.span
    ]
    if len(notes) > _MOST_FRAMES:
        notes[3:-2] = [f"... and {len(notes) - 5} more ..."]
    notes += [f"hint: {diagnostic.hint}"] if diagnostic.hint else []
    return "\n".join(
        [*lines, *(f"{paint(f'{margin} =', 'frame')} {printable(note)}" for note in notes)]
    )


def _excerpt(span: Span) -> tuple[str, str, str]:
    line, start = span.source.line(span.line), span.column - 1
    end = min(len(line), start + span.end - span.start, start + _CONTEXT)
    before, after = line[:start], line[end:]
    before = before if len(before) <= _CONTEXT else "..." + before[-_CONTEXT // 2 :]
    after = after if len(after) <= _CONTEXT else after[: _CONTEXT // 2] + "..."
    return printable(before), printable(line[start:end]), printable(after)
