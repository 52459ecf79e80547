"""What a name means at a place in a document, by the language's order of look-up."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import cached_property
from weakref import WeakKeyDictionary

from qgcl2circ.base import limits
from qgcl2circ.editor.documents import Document, Files
from qgcl2circ.editor.outline import Binding, Outline, Symbol
from qgcl2circ.editor.tokens import VALUE_ENDS
from qgcl2circ.frontend.elaborate.builtins import BUILTINS
from qgcl2circ.frontend.elaborate.derived import DERIVED
from qgcl2circ.frontend.syntax.lexer import Token

_EXPORTED = ("let", "gate", "measurement", "proc")
_outlines: WeakKeyDictionary[Document, Outline] = WeakKeyDictionary()


def outline_of(document: Document) -> Outline:
    if document not in _outlines:
        _outlines[document] = Outline(document.source)
    return _outlines[document]


class Names:
    def __init__(self, document: Document, files: Files) -> None:
        self.document, self.files = document, files
        self.outline = outline_of(document)
        self.tokens = self.outline.tokens

    def imported(self, path: Token) -> Document | None:
        source = path.span.source
        if not source.is_file:
            return None
        return self.files.document(os.path.join(os.path.dirname(source.name), path.text))

    @cached_property
    def _libraries(self) -> dict[str | None, Outline]:
        """This file and all that it imports, directly or not, by their paths."""
        found = {self.document.path: self.outline}
        pending = [*self.outline.imports]
        for path in pending:
            document = self.imported(path)
            if document and document.path not in found and len(found) <= limits.IMPORTS.most:
                found[document.path] = outline_of(document)
                pending += found[document.path].imports
        return found

    @cached_property
    def _brought_in(self) -> dict[str, Binding]:
        """A file passes on its own declarations, and not those that it imports."""
        found: dict[str, Binding] = {}
        for path in self.outline.imports:
            document = self.imported(path)
            library = self._libraries.get(document.path) if document else None
            for symbol in library.declared_at.values() if library else ():
                if symbol.is_top_level and symbol.kind in _EXPORTED:
                    found.setdefault(symbol.name, Binding(symbol, path.span.end))
        return found

    def _declared(self, name: str, offset: int) -> Symbol | None:
        bindings = self.outline.bindings.get(name, [])
        if name in self._brought_in:
            bindings = [self._brought_in[name], *bindings]
        in_force = [found for found in reversed(bindings) if found.start <= offset <= found.end]
        return max(in_force, key=lambda found: found.start).symbol if in_force else None

    def _unscoped(self, name: str, kind: str) -> list[Symbol]:
        every = (each for file in self._libraries.values() for each in file.unscoped.get(name, ()))
        return [symbol for symbol in every if symbol.kind == kind]

    def meanings(self, name: str, offset: int) -> list[Symbol]:
        """Nothing for a built-in. Several types may have a label, and several arms a record."""
        if symbol := self._declared(name, offset):
            return [symbol]
        if name in BUILTINS:
            return []
        labels = self._unscoped(name, "label")
        return labels if labels or name in DERIVED else self._unscoped(name, "record")

    def of_token(self, at: int) -> list[Symbol]:
        token = self.tokens[at]
        if at in self.outline.declared_at:
            return [self.outline.declared_at[at]]
        if token.kind != "name" or at in self.outline.types or self._is_special(at):
            return []
        found = self.meanings(token.text, token.span.start)
        labels = self._unscoped(token.text, "label") if self._may_be_label(at) else []
        # Only the type decides between a label and a declaration, so both are given.
        return list(dict.fromkeys(labels + found))

    def _is_special(self, at: int) -> bool:
        """Whether this is one of the words that are not reserved, in its own role."""
        before, token, after = (self.tokens[at + step] for step in (-1, 0, 1))
        is_limit = token.text == "max" and before.kind in VALUE_ENDS and before.text != "max"
        return is_limit or before.kind == "with" or after.kind == "path"

    def _may_be_label(self, at: int) -> bool:
        """Whether this name is a whole part of a ket, a guard, or a side of an equation."""
        before, after = self.tokens[at - 1].kind, self.tokens[at + 1]
        if before in ("==", "!=") or after.kind in ("==", "!=", "->"):
            return after.kind not in ("(", "[")
        if before == "=":
            return after.kind == "do" or after.text == "max"
        return before in ("|", ",") and after.kind in ("⟩", ",") and self.in_ket(at)

    def in_ket(self, at: int) -> bool:
        while self.tokens[at].kind not in ("|", "⟩", "newline", "eof"):
            at -= 1
        return self.tokens[at].kind == "|"

    def visible(self, offset: int, labels_first: bool) -> Iterator[Symbol]:
        """One meaning for each name of the program's own that can be written here."""
        unscoped = (name for file in self._libraries.values() for name in file.unscoped)
        for name in dict.fromkeys((*self.outline.bindings, *self._brought_in, *unscoped)):
            labels = self._unscoped(name, "label") if labels_first else []
            yield from (labels or self.meanings(name, offset))[:1]
