"""What the names in OpenQASM 3 text stand for, and where they can be seen."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from qgcl2circ.source import Span
from qgcl2circ_openqasm.faults import InvalidError
from qgcl2circ_openqasm.parsing3 import changed_names
from qgcl2circ_openqasm.text import Text
from qgcl2circ_openqasm.values3 import FLOAT, Storage, Table, Value

_CONSTANTS = {("pi", "π"): math.pi, ("tau", "τ"): math.tau, ("euler", "ℇ"): math.e}


@dataclass(frozen=True)
class Definition:
    """A gate or subroutine. `size` counts the statements of a gate, with one round of each loop."""

    node: Any
    scope: Scope
    size: int


Meaning = Value | Storage | Table | Definition


@dataclass
class File:
    """What all scopes share. `call` gives a subroutine's result, once one has been defined."""

    text: Text
    statements: list[Any]
    call: Callable[[Any, Scope], Value | None] | None = None

    @cached_property
    def changed(self) -> frozenset[str]:
        return changed_names(self.statements)

    def place(self, node: Any) -> Span:
        return self.text.at(node.span.start_line, node.span.start_column)


@dataclass
class Scope:
    """The names that one block declares. Others are looked up in `outer`."""

    file: File
    outer: Scope | None = None
    in_gate: bool = False
    names: dict[str, Meaning] = field(default_factory=dict)
    # The names that a gate's body may use: constants and gates.
    lasting: dict[str, Meaning] = field(default_factory=dict)
    # The bits of variables that may have no value yet. All scopes share one set.
    unset: set[int] = field(default_factory=set)
    # Variables that hold a known value, since they never change, but are no constants.
    fixed: set[str] = field(default_factory=set)
    # The results of the calls that were made ahead of a statement, by the identity of their nodes.
    results: dict[int, Value | None] = field(default_factory=dict)

    @staticmethod
    def outermost(file: File) -> Scope:
        """The global scope, which starts with pi, tau and euler."""
        scope = Scope(file)
        for names, number in _CONSTANTS.items():
            for name in names:
                scope.declare(name, Value.constant(FLOAT, number), is_lasting=True)
        return scope

    def inner(self) -> Scope:
        return Scope(self.file, self, self.in_gate, unset=self.unset)

    def for_gate(self) -> Scope:
        """A gate sees only what stands before it, and so never itself."""
        return Scope(self.file, None, True, dict(self.lasting))

    def for_subroutine(self) -> Scope:
        """A subroutine sees the constants, definitions and qubits that stand before it."""
        qubits = {
            name: meaning
            for name, meaning in self.names.items()
            if isinstance(meaning, Storage) and meaning.type.kind == "qubit"
        }
        return Scope(self.file, None, False, qubits | self.lasting, dict(self.lasting), self.unset)

    def declare(self, name: str, meaning: Meaning, is_lasting: bool = False) -> None:
        """A name may hide an outer one, but not one of this scope."""
        if name in self.names:
            raise InvalidError(f"`{name}` is already declared")
        self.names[name] = meaning
        if is_lasting:
            self.lasting[name] = meaning

    def owner(self, name: str) -> Scope:
        """The innermost scope that declares a name, or else the outermost one."""
        scope = self
        while name not in scope.names and scope.outer is not None:
            scope = scope.outer
        return scope

    def find(self, name: str) -> Meaning | None:
        return self.owner(name).names.get(name)

    def lookup(self, name: str) -> Value | Storage | Table:
        """The innermost meaning of a name, which must not be a gate or a subroutine."""
        if (meaning := self.find(name)) is None:
            viewer = "gate" if self.in_gate else "subroutine" if self.file.call else None
            hidden = f", or a {viewer} cannot see it" if viewer and self.outer else ""
            raise InvalidError(f"`{name}` is not declared{hidden}")
        if isinstance(meaning, Definition):
            raise InvalidError(f"`{name}` is a gate or a subroutine")
        return meaning

    def is_constant(self, name: str) -> bool:
        """Whether the innermost declaration of a name is a lasting one: a constant or a gate."""
        return name in self.owner(name).lasting

    def gate(self, name: str) -> Definition | None:
        """Gates and subroutines are global, and a local name does not hide one."""
        scope = self
        while scope.outer is not None:
            scope = scope.outer
        meaning = scope.names.get(name)
        return meaning if isinstance(meaning, Definition) else None
