"""Answers and findings, in the protocol's types."""

from __future__ import annotations

from collections.abc import Callable

from lsprotocol import types

from qgcl2circ.editor.answers import Place
from qgcl2circ.editor.checking import Finding
from qgcl2circ.editor.documents import Range
from qgcl2circ.editor.glossary import GLOSSARY, Entry

UriOf = Callable[[str | None], str]

_Kind = types.CompletionItemKind
_KINDS = {
    **dict.fromkeys(("param", "let", "index", "argument"), _Kind.Constant),
    **dict.fromkeys(("gate", "measurement", "proc"), _Kind.Function),
    **dict.fromkeys(("var", "local", "operand"), _Kind.Variable),
    **dict.fromkeys(("keyword", "weights"), _Kind.Keyword),
    "label": _Kind.EnumMember,
    "record": _Kind.Field,
    "type": _Kind.Class,
}


def range_(ends: Range) -> types.Range:
    return types.Range(types.Position(*ends[0]), types.Position(*ends[1]))


def markdown(text: str) -> types.MarkupContent:
    return types.MarkupContent(types.MarkupKind.Markdown, text)


def location(place: Place, uri_of: UriOf) -> types.Location:
    return types.Location(uri_of(place.path), range_(place.range))


def diagnostic(finding: Finding, uri_of: UriOf) -> types.Diagnostic:
    related = [
        types.DiagnosticRelatedInformation(location(place, uri_of), text)
        for place, text in finding.related
    ]
    return types.Diagnostic(
        range=range_(finding.place.range),
        message=finding.message,
        severity=types.DiagnosticSeverity[finding.severity.title()],
        source="qgcl2circ",
        related_information=related or None,
    )


def completion(name: str, entry: Entry) -> types.CompletionItem:
    is_function = entry.kind == "let" and entry.form.removeprefix("let ").startswith(f"{name}(")
    return types.CompletionItem(
        label=name,
        kind=_Kind.Function if is_function else _KINDS[entry.kind],
        detail=entry.form,
        # The program's own names come first.
        sort_text=f"{int(entry is GLOSSARY.get(name))}{name}",
        documentation=markdown(entry.meaning) if entry.meaning else None,
    )
