"""Names in force at a place in the text."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Set
from typing import Any

from qgcl2circ.errors import QGCLError, did_you_mean
from qgcl2circ.frontend.elaborate.builtins import BUILTINS
from qgcl2circ.frontend.elaborate.derived import DERIVED
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.frontend.syntax.lexer import KEYWORDS


class AlreadyReportedError(QGCLError):
    """A use of a name whose declaration failed, which would only repeat that error."""


FAULTY = object()
_HINTS = {"i": "the imaginary unit is 1j or 1i", "e": "write exp(x)", "CNOT": "write CX"}


class Scope:
    """One block's declarations. It sees what the outer block had declared when it was opened."""

    def __init__(self, outer: Scope | None = None, visible: int | None = None) -> None:
        self.outer = outer
        self.visible = len(outer) if outer is not None and visible is None else visible or 0
        self.bindings: dict[str, tuple[int, Any]] = {}
        # Labels of types and measurements, which stand for themselves unless a name hides them.
        self.labels: set[str] = outer.labels if outer is not None else set()
        self.imported: Set[object] = frozenset()
        # Finds a record, or a family of them, or None.
        self.record: Callable[[str], Any] = outer.record if outer is not None else lambda name: None

    def __len__(self) -> int:
        return len(self.bindings)

    def declare(self, name: tree.Name, value: Any) -> None:
        if name.name in self.bindings:
            raise QGCLError(f"`{name.name}` is already declared in this block", name.span)
        self.bindings[name.name] = (len(self.bindings), value)

    def inner(self, name: tree.Name, value: Any) -> Scope:
        scope = Scope(self)
        scope.declare(name, value)
        return scope

    def _levels(self) -> Iterator[tuple[Scope, int]]:
        scope = self
        yield scope, len(self)
        while scope.outer is not None:
            yield scope.outer, scope.visible
            scope = scope.outer

    def declares(self, name: str) -> bool:
        return any(name in scope.bindings for scope, _ in self._levels())

    def find(self, name: str) -> Any:
        """What the name was declared as, or None."""
        for scope, visible in self._levels():
            position, value = scope.bindings.get(name, (visible, None))
            if position < visible:
                return value
        return None

    def lookup(self, name: tree.Name) -> Any:
        for scope, visible in self._levels():
            position, value = scope.bindings.get(name.name, (visible, None))
            if position < visible:
                if value is FAULTY:
                    raise AlreadyReportedError(f"`{name.name}` has a faulty declaration", name.span)
                return value
        if name.name in BUILTINS:
            return BUILTINS[name.name]
        if name.name in self.labels:
            return name.name
        if (found := DERIVED.get(name.name, None)) is not None:
            return found
        if (found := self.record(name.name)) is not None:
            return found
        raise QGCLError(f"`{name.name}` is not declared", name.span, self._hint(name.name))

    def _hint(self, name: str) -> str | None:
        if self.declares(name):
            return "it is declared further down; move that above this use"
        if name.lower() in KEYWORDS:
            return f"keywords are lower case: write `{name.lower()}`"
        declared = [other for scope, _ in self._levels() for other in scope.bindings]
        return (
            _HINTS.get(name)
            or did_you_mean(name, declared[:500])
            or did_you_mean(name, [*BUILTINS, *DERIVED])
        )
