"""What the names in OpenQASM 3 text stand for, and where they can be seen."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from qgcl2circ_openqasm.faults import InvalidError
from qgcl2circ_openqasm.values3 import FLOAT, Storage, Value

_CONSTANTS = {("pi", "π"): math.pi, ("tau", "τ"): math.tau, ("euler", "ℇ"): math.e}


@dataclass(frozen=True)
class Definition:
    """A file's own gate. `size` counts the statements of one call, with one round of each loop."""

    node: Any
    scope: Scope
    size: int


Meaning = Value | Storage | Definition


@dataclass
class Scope:
    """The names that one block declares. Others are looked up in `outer`."""

    outer: Scope | None = None
    in_gate: bool = False
    names: dict[str, Meaning] = field(default_factory=dict)
    # The names that a gate's body may use: constants and gates.
    lasting: dict[str, Meaning] = field(default_factory=dict)
    # The bits of variables that may have no value yet. All scopes share one set.
    unset: set[int] = field(default_factory=set)

    @staticmethod
    def outermost() -> Scope:
        """The global scope, which starts with pi, tau and euler."""
        scope = Scope()
        for names, number in _CONSTANTS.items():
            for name in names:
                scope.declare(name, Value.constant(FLOAT, number), is_lasting=True)
        return scope

    def inner(self) -> Scope:
        return Scope(self, self.in_gate, unset=self.unset)

    def for_gate(self) -> Scope:
        """A gate sees only what stands before it, and so never itself."""
        return Scope(None, True, dict(self.lasting))

    def declare(self, name: str, meaning: Meaning, is_lasting: bool = False) -> None:
        """A name may hide an outer one, but not one of this scope."""
        if name in self.names:
            raise InvalidError(f"`{name}` is already declared")
        self.names[name] = meaning
        if is_lasting:
            self.lasting[name] = meaning

    def lookup(self, name: str) -> Value | Storage:
        """The innermost meaning of a name, which must not be a gate."""
        scope = self
        while name not in scope.names:
            if scope.outer is None:
                hidden = ", or a gate cannot see it" if self.in_gate else ""
                raise InvalidError(f"`{name}` is not declared{hidden}")
            scope = scope.outer
        if isinstance(meaning := scope.names[name], Definition):
            raise InvalidError(f"`{name}` is a gate")
        return meaning

    def is_constant(self, name: str) -> bool:
        """Whether the innermost declaration of a name is a lasting one: a constant or a gate."""
        if name in self.names or self.outer is None:
            return name in self.lasting
        return self.outer.is_constant(name)

    def gate(self, name: str) -> Definition | None:
        """Gates are global, and a local name does not hide one."""
        scope = self
        while scope.outer is not None:
            scope = scope.outer
        meaning = scope.names.get(name)
        return meaning if isinstance(meaning, Definition) else None
