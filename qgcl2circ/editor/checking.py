"""The work that may take minutes or gigabytes: checking and formatting a document."""

from __future__ import annotations

import os
from typing import NamedTuple

from qgcl2circ.base import decoding
from qgcl2circ.base.boundary import guarded
from qgcl2circ.base.threads import caught_warnings
from qgcl2circ.editor.answers import Place
from qgcl2circ.editor.documents import Document, Files
from qgcl2circ.editor.facts import Facts, facts_of
from qgcl2circ.editor.names import Names
from qgcl2circ.errors import Diagnostic, QGCLError
from qgcl2circ.frontend.loading import from_source
from qgcl2circ.frontend.syntax.formatter import formatted
from qgcl2circ.source import Source, Span

_MOST_FINDINGS, _MOST_FRAMES = 200, 6


class Finding(NamedTuple):
    """`related` has the calls and rounds that led here, or the place in an imported file."""

    place: Place
    severity: str
    message: str
    related: tuple[tuple[Place, str], ...] = ()


class Report(NamedTuple):
    """A program with an error has no facts."""

    findings: list[Finding]
    facts: Facts | None = None


def not_checked(document: Document, reason: str) -> Report:
    message = f"not checked: {reason}\nhint: `qgcl2circ check` has no limit on time or memory"
    return Report([Finding(Place(document.path, document.range(0, 0)), "information", message)])


def _source(document: Document) -> Source:
    return decoding.make_source(document.text, document.source.name, document.source.is_file)


def check(document: Document, files: Files) -> Report:
    saved = decoding.unsaved.set(files.unsaved)
    try:
        # The program keeps its warnings.
        with caught_warnings():
            program = from_source(_source(document), None)
        diagnostics, facts = list(program.warnings), facts_of(program)
    except QGCLError as error:
        diagnostics, facts = error.diagnostics, None
    finally:
        decoding.unsaved.reset(saved)
    placing = _Placing(document, files)
    findings = [each for found in diagnostics[:_MOST_FINDINGS] for each in placing.findings(found)]
    return Report(findings, facts)


def canonical(document: Document) -> str | None:
    """The formatted text, or None if it has a syntax error."""
    try:
        with guarded():
            return document.with_own_line_ends(formatted(_source(document)))
    except QGCLError:
        return None


class _Placing:
    def __init__(self, document: Document, files: Files) -> None:
        self.document, self.files = document, files

    def place(self, span: Span | None) -> Place:
        if span and span.source.name == self.document.source.name:
            return Place(self.document.path, self.document.range(span.start, span.end))
        if span and (other := self.files.document(span.source.name)):
            return Place(other.path, other.range(span.start, span.end))
        return Place(self.document.path, self.document.range(0, 0))

    def findings(self, found: Diagnostic) -> list[Finding]:
        """A fault in an imported file is shown there, and where this file leads to it."""
        message = found.message + (f"\nhint: {found.hint}" if found.hint else "")
        place, trail = self.place(found.span), found.trail
        related = tuple((self.place(at.span), at.description) for at in trail[:_MOST_FRAMES])
        own = Finding(place, found.severity, message, related)
        if place.path == self.document.path:
            return [own]
        name = self.document.source.name
        leads = (at.span for at in trail if at.span and at.span.source.name == name)
        lead = self.place(next(leads, None) or self._import_of(place.path))
        summary = (
            f"in {os.path.basename(place.path or '')}, line {place.range[0][0] + 1}: {message}"
        )
        return [own, Finding(lead, found.severity, summary, ((place, found.message),))]

    def _import_of(self, path: str | None) -> Span | None:
        """The import of that file, or failing that, the first."""
        names = Names(self.document, self.files)
        imports = names.outline.imports
        direct = [at for at in imports if (file := names.imported(at)) and file.path == path]
        return (direct or imports)[0].span if imports else None
