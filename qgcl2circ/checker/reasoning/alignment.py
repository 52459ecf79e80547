"""Two programs as maps between the same spaces, with their variables matched by name."""

from __future__ import annotations

from dataclasses import replace

from qgcl2circ.checker.semantics.channel import weighted_body
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.states import State
from qgcl2circ.ir.substitution import Rewindowing, Window, substitute
from qgcl2circ.ir.types import Variable, Wire, Wires


def aligned(first: Program, second: Program) -> tuple[Program, Program]:
    """Both programs on the same wires. Each leaves alone the variables that only the other has."""
    theirs = {variable.name: variable for variable in second.variables}
    shared = [(v, theirs[v.name]) for v in first.variables if v.name in theirs]
    windows: tuple[dict[Wire, Window], ...] = ({}, {})
    for one, other in shared:
        _require_alike(one, other, first, second)
        if one.is_integer:
            ends = [int(v.values[k]) for v in (one, other) for k in (0, -1)]
            wire = Wire(one.name, max(ends) - min(ends) + 1, min(ends))
            for side, variable in zip(windows, (one, other), strict=True):
                side[variable.wires[0]] = Window(wire, min(ends) - int(variable.values[0]))
    first, second = (
        Rewindowing(side).program(replace(program, body=weighted_body(program)))
        for side, program in zip(windows, (first, second), strict=True)
    )
    first = _on_wires_of(first, second, finer_only=True)
    second = _on_wires_of(second, first, finer_only=False)
    variables = tuple({v.name: v for v in (*first.variables, *second.variables)}.values())
    return _widened(first, second, variables), _widened(second, first, variables)


def _require_alike(one: Variable, other: Variable, first: Program, second: Program) -> None:
    both_integers = one.is_integer and other.is_integer
    if not both_integers and (one.is_integer or other.is_integer or one.dim != other.dim):
        raise QGCLError(f"`{one.name}` has different types in the two programs")
    if not both_integers and one.values != other.values and not _match_by_position(one, other):
        raise QGCLError(f"`{one.name}` has different labels, or another order, in the two programs")
    if (one in first.inputs) != (other in second.inputs):
        raise QGCLError(
            f"`{one.name}` is an input of one program, but has an initialiser in the other",
            hint="give it an initialiser in both, or in neither",
        )


def _match_by_position(one: Variable, other: Variable) -> bool:
    """A labelled type matches a numbered one, unless one of its labels is another number."""
    if isinstance(one.values, range) == isinstance(other.values, range):
        return False
    return all(
        a == b or str in (type(a), type(b)) for a, b in zip(one.values, other.values, strict=True)
    )


def _on_wires_of(program: Program, other: Program, finer_only: bool) -> Program:
    """Adopt the other's wires; with `finer_only`, just where it splits a variable into qubits."""
    theirs = {variable.name: variable for variable in other.variables}
    images: dict[Wire, Wires] = {}
    variables = []
    for variable in program.variables:
        match = theirs.get(variable.name, variable)
        if finer_only and len(match.wires) <= len(variable.wires):
            match = variable
        pieces = [match.wires] if len(variable.wires) == 1 else [(wire,) for wire in match.wires]
        images.update(zip(variable.wires, pieces, strict=True))
        variables.append(match)
    initial = (
        replace(s, wires=tuple(w for old in s.wires for w in images[old])) for s in program.initial
    )
    body = substitute(program.body, images)
    return replace(program, variables=tuple(variables), initial=tuple(initial), body=body)


def _widened(program: Program, other: Program, variables: tuple[Variable, ...]) -> Program:
    own = set(program.wires)
    borrowed: list[State] = [state for state in other.initial if not own.issuperset(state.wires)]
    for state in borrowed:
        if not own.isdisjoint(state.wires):
            names = ", ".join(v.name for v in variables if set(v.wires) & set(state.wires))
            raise QGCLError(f"{names} start in one joint state, but only some are in both programs")
    return replace(program, variables=variables, initial=(*program.initial, *borrowed))
