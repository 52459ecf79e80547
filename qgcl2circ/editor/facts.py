"""What only a checked program can tell about its declarations: values and ranges."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from qgcl2circ.errors import counted, listing
from qgcl2circ.frontend.elaborate.scope import Scope
from qgcl2circ.frontend.elaborate.values import NUMBERS, SparseMatrix, VariableArray, describe
from qgcl2circ.ir.analysis.ranges import analyse
from qgcl2circ.ir.nodes import Local
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import Variable, Wire, width

# A sentence for a name. A local's key also has the offset of its declaration.
Facts = dict[tuple[str, int | None], str]
_Ends = dict[Wire, tuple[int, int]]


def facts_of(program: Program) -> Facts:
    ends = _ends(program)
    found: Facts = {
        (name, at): _reach(wires, ends) for (name, at), wires in _locals(program).items()
    }
    assert isinstance(program.scope, Scope)
    # The scope's variables date from before the range of each `int` was known.
    settled = {variable.name: variable for variable in program.variables}
    inputs = {variable.name for variable in program.inputs}
    for name, (_, value) in program.scope.bindings.items():
        if isinstance(value, Variable | VariableArray):
            parts = value.elements if isinstance(value, VariableArray) else (value,)
            text = _values([settled[part.name] for part in parts], ends)
            if isinstance(value, VariableArray):
                text = f"An array of {len(parts)}. Each: {text[0].lower()}{text[1:]}"
            found[name, None] = text + " It is an input." * (parts[0].name in inputs)
        elif shown := _constant(value):
            found[name, None] = shown
    return found


def _ends(program: Program) -> _Ends:
    """An `int` has a window that just fits, except that none has fewer than two values."""
    is_unclear = any(wire.dim == 2 for wire in program.integers)
    visited = analyse(program).visited if is_unclear else {}
    ends = {}
    for wire in program.integers:
        lowest, is_still = wire.lowest or 0, len(visited.get(wire, ())[:2]) == 1
        ends[wire] = lowest, lowest if is_still else lowest + wire.dim - 1
    return ends


def _locals(program: Program) -> dict[tuple[str, int], list[Wire]]:
    """Each `local` of type `int`, with its wire in every call or round."""
    copies: dict[tuple[str, int], list[Wire]] = {}
    for node in program.body.skim() if program.integers else ():
        span = node.origin and node.origin.span
        if isinstance(node, Local) and span and span.source is program.source:
            for wire in (wire for wire in node.state.wires if wire.is_integer):
                copies.setdefault((wire.name.partition("[")[0], span.start), []).append(wire)
    return copies


def _reach(wires: Sequence[Wire], ends: _Ends) -> str:
    reached = [end for wire in wires for end in ends[wire]]
    return f"Reachable range {min(reached)}..{max(reached)}."


def _values(variables: Sequence[Variable], ends: _Ends) -> str:
    first = variables[0]
    if first.is_integer:
        return _reach([variable.wires[0] for variable in variables], ends)
    qubits = width(first.dim)
    if isinstance(first.values, tuple):
        values = listing(first.values, 12)
    else:
        values = f"0..2^{qubits} - 1" if first.binary and qubits > 20 else f"0..{first.dim - 1}"
    return f"Values {values}, on {counted(qubits, 'qubit')}."


def _constant(value: Any) -> str | None:
    if isinstance(value, int):
        return f"Its value is {value + 0}."
    if isinstance(value, list):
        return f"It is a list of {counted(len(value), 'item')}."
    if isinstance(value, SparseMatrix):
        return f"It is a {value.dim}x{value.dim} matrix."
    if isinstance(value, NUMBERS):
        return f"Its value is {value:.12g}."
    return f"It is {describe(value)}." if isinstance(value, np.ndarray) else None
