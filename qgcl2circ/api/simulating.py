"""The public functions that give a program's meaning."""

from __future__ import annotations

import warnings
from typing import Any

from qgcl2circ.base.boundary import guarded
from qgcl2circ.checker.semantics.exact import Exact
from qgcl2circ.checker.semantics.kraus import kraus_operators
from qgcl2circ.errors import QGCLWarning
from qgcl2circ.frontend.elaborate.outside import input_states
from qgcl2circ.frontend.loading import require_program
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import Array, Value


@guarded()
def simulate(program: Program, state: Any = None) -> Exact:
    """The reference semantics.

    `state` sets the inputs: one vector, density matrix or ket expression for all of them, or a
    dict from names to such states or to basis values. The rest start in their first basis state.
    """
    states = input_states(
        require_program(program), state, lambda text: warnings.warn(QGCLWarning(text), stacklevel=2)
    )
    return Exact(program, states)


@guarded()
def kraus(program: Program) -> list[tuple[dict[str, Value], Array]]:
    """The semi-classical semantics: each path's record, and its matrix from inputs to variables."""
    return kraus_operators(require_program(program))
