"""A syntax tree and its parameters, as a checked program."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from qgcl2circ import limits
from qgcl2circ.elaborate.elaboration import elaborate
from qgcl2circ.embedding import embedded
from qgcl2circ.errors import QGCLWarning
from qgcl2circ.program.program import Program
from qgcl2circ.source import Source
from qgcl2circ.syntax import tree


@limits.stack_checked()
def checked(
    statements: tree.Block, source: Source | None, params: Mapping[str, Any] | None
) -> Program:
    """Run every static check, and pass on the warnings."""
    given = dict(params or {})
    program = elaborate(
        statements, source, {name: embedded(value) for name, value in given.items()}
    )
    for warning in program.warnings:
        warnings.warn(QGCLWarning(warning), stacklevel=2)
    return replace(
        program, rebuild=lambda changes: checked(statements, source, {**given, **changes})
    )
