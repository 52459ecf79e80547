"""A syntax tree and its parameters, as a checked program."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from qgcl2circ import limits
from qgcl2circ.elaborate.elaboration import elaborate
from qgcl2circ.embedding import embedded
from qgcl2circ.errors import QGCLError, QGCLWarning
from qgcl2circ.graphs import as_graph
from qgcl2circ.program.program import Program
from qgcl2circ.source import Source
from qgcl2circ.syntax import tree
from qgcl2circ.syntax.parser import parse_program


@limits.stack_checked()
def checked(
    statements: tree.Block, source: Source | None, params: Mapping[str, Any] | None
) -> Program:
    """Run every static check, and pass on the warnings."""
    given = dict(params or {})
    graphs = {name: graph for name, value in given.items() if (graph := as_graph(value))}
    values = {name: graphs.get(name) or embedded(value) for name, value in given.items()}
    program = elaborate(statements, source, values)
    program = replace(program, vertices={name: graph.vertices for name, graph in graphs.items()})
    for warning in program.warnings:
        warnings.warn(QGCLWarning(warning), stacklevel=2)
    return replace(
        program, rebuild=lambda changes: checked(statements, source, {**given, **changes})
    )


@limits.stack_checked()
def from_source(source: Source, params: Mapping[str, Any] | None) -> Program:
    """Parse a text, and check it."""
    return checked(parse_program(source), source, params)


def require_program(program: Any) -> Program:
    """The argument itself, if it is a program."""
    if not isinstance(program, Program):
        raise QGCLError(
            f"expected a program, not a {type(program).__name__}", hint="use `load` or `parse`"
        )
    return program
