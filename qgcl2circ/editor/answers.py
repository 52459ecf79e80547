"""Hover, definitions and completion, as plain data."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import NamedTuple

from qgcl2circ.editor.documents import Document, Range
from qgcl2circ.editor.facts import Facts
from qgcl2circ.editor.glossary import GLOSSARY, SIGNS, Entry
from qgcl2circ.editor.names import Names
from qgcl2circ.editor.outline import Symbol
from qgcl2circ.source import Span

_ROLES = {
    "param": "A parameter, which `-D` can override.",
    "let": "",
    "gate": "A gate.",
    "measurement": "A measurement.",
    "proc": "A procedure.",
    "var": "A quantum variable.",
    "local": "A quantum variable, discarded at the end of its block.",
    "argument": "`{}` is an argument.",
    "operand": "`{}` is a quantum operand, with the type of the variable that is passed.",
    "index": "`{}` takes each value in turn.",
    "label": "`{}` is a label.",
    "record": "`{}` is a record: the outcome of this measurement.",
}
_LONGEST, _MOST_MEANINGS, _MOST_SUGGESTIONS = 400, 4, 1000
_NEW_NAME_FOLLOWS = ("param", "let", "gate", "measurement", "proc", "var", "local", "for")


class Known(NamedTuple):
    """The facts from the last check that passed, and the text that it read."""

    facts: Facts
    document: Document


class Place(NamedTuple):
    path: str | None
    range: Range


def code(text: str) -> str:
    return f"```qgcl\n{text}\n```"


def _shortened(span: Span) -> str:
    text = span.source.text[span.start : min(span.end, span.start + _LONGEST)]
    return text.rstrip() + " ..." * (span.end - span.start > _LONGEST)


def _comment(declaration: Span) -> str:
    """The comment at the end of a declaration's line, or else the lines of comment above it."""
    text = declaration.source.text
    rest = text[declaration.end : declaration.end + _LONGEST].partition("\n")[0].strip()
    if rest.startswith("#"):
        return rest.lstrip("# ")
    *above, before = text[max(0, declaration.start - 4 * _LONGEST) : declaration.start].split("\n")
    lines: list[str] = []
    while above and not before.strip() and above[-1].lstrip().startswith("#"):
        lines.insert(0, above.pop().lstrip("# \t"))
    return "\n".join(lines)


def _fact(symbol: Symbol, document: Document, known: Known | None) -> str:
    if known is None:
        return ""
    if known.document.text == document.text:
        is_local = symbol.kind == "local" and symbol.span.source is document.source
        if is_local:
            return known.facts.get((symbol.name, symbol.declaration.start), "")
        return known.facts.get((symbol.name, None), "") if symbol.is_top_level else ""
    fact = symbol.is_top_level and known.facts.get((symbol.name, None))
    is_unchanged = fact and symbol.declaration.text in known.document.source.text
    return f"At the last check that passed: {fact}" if is_unchanged else ""


def _described(symbol: Symbol, document: Document, known: Known | None) -> str:
    declaration, source = _shortened(symbol.declaration), symbol.span.source
    sentences = [_ROLES[symbol.kind].format(symbol.name), _fact(symbol, document, known)]
    if source is not document.source:
        sentences.append(f"From `{os.path.basename(source.name)}`.")
    comment = "" if "{}" in _ROLES[symbol.kind] else _comment(symbol.declaration)
    parts = (code(declaration), " ".join(filter(None, sentences)), comment)
    return "\n\n".join(filter(None, parts))


def _explained(entry: Entry) -> str:
    return f"{code(entry.form)}\n\n{entry.meaning}"


def hover(names: Names, offset: int, known: Known | None) -> tuple[str, Range] | None:
    """Markdown for the word or sign at the cursor, and its place."""
    sign, document = names.tokens[names.tokens.before(offset)], names.document
    if offset < sign.span.end and (entry := SIGNS.get(sign.kind)):
        return _explained(entry), document.range(sign.span.start, sign.span.end)
    if (at := names.tokens.word_at(offset)) is None:
        return None
    token = names.tokens[at]
    texts = [_described(found, document, known) for found in names.of_token(at)[:_MOST_MEANINGS]]
    if not texts and token.kind != "path" and (entry := GLOSSARY.get(token.text)):
        texts = [_explained(entry)]
    place = document.range(token.span.start, token.span.end)
    return ("\n\n---\n\n".join(texts), place) if texts else None


def definitions(names: Names, offset: int) -> list[Place]:
    if (at := names.tokens.word_at(offset)) is None:
        return []
    if names.tokens[at].kind == "path":
        imported = names.imported(names.tokens[at])
        return [Place(imported.path, ((0, 0), (0, 0)))] if imported else []
    places = []
    for source, start, end in (symbol.span for symbol in names.of_token(at)[:_MOST_SUGGESTIONS]):
        is_here = source is names.document.source
        if document := names.document if is_here else names.files.document(source.name):
            places.append(Place(document.path, document.range(start, end)))
    return places


def completions(names: Names, offset: int) -> tuple[dict[str, Entry], bool]:
    """What may be written at the cursor, and whether that is all of it."""
    found = dict(_candidates(names, offset))
    if len(found) <= _MOST_SUGGESTIONS:
        return found, True
    word = names.tokens.word_at(offset)
    typed = (
        "" if word is None else names.tokens[word].text[: offset - names.tokens[word].span.start]
    )
    fitting = [item for item in found.items() if item[0].lower().startswith(typed.lower())]
    return dict(fitting[:_MOST_SUGGESTIONS]), False


def _candidates(names: Names, offset: int) -> Iterator[tuple[str, Entry]]:
    tokens = names.tokens
    last = tokens.before(offset - 1)
    touches = offset <= tokens[last].span.end
    if tokens.in_comment(offset) or (touches and tokens[last].kind in ("path", "number")):
        return
    # The token that is being typed, or is about to be.
    at = last if touches and tokens.word_at(offset - 1) == last else last + 1
    before = tokens[at - 1].kind
    if before in _NEW_NAME_FOLLOWS:
        return
    if before == "with" or at in names.outline.types:
        only = "weights" if before == "with" else "type"
        yield from (item for item in GLOSSARY.items() if item[1].kind == only)
        return
    in_ket = names.in_ket(last)
    kinds = ("let",) if in_ket else ("let", "gate", "measurement", "keyword")
    yield from (item for item in GLOSSARY.items() if item[1].kind in kinds)
    for symbol in names.visible(offset, labels_first=in_ket):
        role = _ROLES[symbol.kind].format(symbol.name)
        yield symbol.name, Entry(symbol.kind, _shortened(symbol.declaration), role)
