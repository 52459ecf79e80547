"""A syntax tree and its parameters, as a checked program."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.boundary import guarded
from qgcl2circ.base.threads import importing
from qgcl2circ.errors import QGCLError, QGCLWarning
from qgcl2circ.frontend.elaborate.elaboration import elaborate
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.frontend.syntax.parser import parse_program
from qgcl2circ.importers.graphs import Graph, as_graph
from qgcl2circ.ir.program import Program
from qgcl2circ.source import Source


def detached(value: Any) -> Any:
    """A parameter's value, which no longer depends on a file or on the caller's objects."""
    with importing:
        from qgcl2circ.frontend.embedding import embedded

    return as_graph(value) or _copied(embedded(value))


def _copied(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_copied, value))
    return value.copy() if isinstance(value, np.ndarray) else value


@dataclass(frozen=True, eq=False)
class Recipe:
    """All that a program is made from. It pickles, and needs no file once it has been used."""

    statements: tree.Block
    source: Source | None
    values: Mapping[str, Any] = field(default_factory=dict)

    def changed(self, params: Mapping[str, Any]) -> Recipe:
        given = {name: detached(value) for name, value in params.items()}
        return replace(self, values={**self.values, **given})

    @guarded()
    def program(self) -> Program:
        """Run every static check."""
        program = elaborate(self.statements, self.source, self.values)
        vertices = {n: v.vertices for n, v in self.values.items() if isinstance(v, Graph)}
        program = replace(program, vertices=vertices, rebuild=self)
        vars(program)["remake"] = self.program
        return program

    @guarded()
    def __call__(self, params: Mapping[str, Any]) -> Program:
        """The program under other parameters. Its warnings are passed on."""
        program = self.changed(params).program()
        for warning in program.warnings:
            warnings.warn(QGCLWarning(warning), stacklevel=2)
        return program

    def __reduce__(self) -> tuple[Any, ...]:
        if self.source:
            return _parsed, (self.source, self.values)
        # With each part ahead of its whole, pickle never recurses deeply.
        return _built, ([*tree.parts(self.statements)][::-1], self.values)


def _parsed(source: Source, values: Mapping[str, Any]) -> Recipe:
    return Recipe(parse_program(source), source, values)


def _built(parts: list[Any], values: Mapping[str, Any]) -> Recipe:
    return Recipe(parts[-1], None, values)


def checked(
    statements: tree.Block, source: Source | None, params: Mapping[str, Any] | None
) -> Program:
    """Run every static check, and pass on the warnings."""
    return Recipe(statements, source)(dict(params or {}))


@guarded()
def from_source(source: Source, params: Mapping[str, Any] | None) -> Program:
    """Parse a text, and check it."""
    return checked(parse_program(source), source, params)


def require_program(program: Any, any_width: bool = False) -> Program:
    """The argument itself, if it is a program."""
    if not isinstance(program, Program):
        raise QGCLError(
            f"expected a program, not a {type(program).__name__}", hint="use `load` or `parse`"
        )
    if program.too_wide and not any_width:
        limit = replace(limits.CIRCUIT_QUBITS, hint="it can still be counted")
        raise limit.exceeded(program.too_wide)
    return program
