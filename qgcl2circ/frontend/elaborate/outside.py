"""Values that come from outside the program's text: parameters, states and predicates."""

from __future__ import annotations

from typing import Any

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.decoding import make_source
from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.elaborate import algebra, validity
from qgcl2circ.frontend.elaborate.declarations import initial_states
from qgcl2circ.frontend.elaborate.evaluate import Evaluator
from qgcl2circ.frontend.elaborate.scope import Scope
from qgcl2circ.frontend.elaborate.values import (
    Deferred,
    EmbeddedCircuit,
    Space,
    SparseMatrix,
    SparseVector,
    Subprogram,
    VariableArray,
    resolve,
    size_of,
    space_dim,
)
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.frontend.syntax.parser import parse_expression
from qgcl2circ.importers.graphs import Graph, as_graph
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.states import State
from qgcl2circ.ir.substitution import Rewindowing, Window
from qgcl2circ.ir.types import ALL_INTEGERS, Array, Variable, Wire, wires_of


def from_python(value: Any, name: str, scope: Scope | None = None) -> Any:
    """A number, an array, a list of such, or the text of an expression."""
    if isinstance(value, str):
        expression = parse_expression(make_source(value, f"<{name}>"))
        return Evaluator().value(expression, Scope(scope))
    if isinstance(value, EmbeddedCircuit | Subprogram):
        return value
    if isinstance(value, list | tuple | range):
        limits.LIST.check(len(value))
        return [from_python(item, name, scope) for item in value]
    try:
        if isinstance(value, int):
            return algebra.checked(value)
        if not isinstance(value, float | complex) and (graph := as_graph(value)):
            return _adjacency(graph)
        array = np.asarray(value)
        if array.dtype.kind not in "biufc":
            raise QGCLError(f"expected a number or an array, found a {type(value).__name__}")
        if array.size > limits.MATRIX.most**2:
            raise limits.MATRIX.exceeded()
        algebra.checked(array)
    except QGCLError as error:
        raise type(error)(f"{name}: {error.message}", hint=error.hint) from None
    if array.ndim > 2:
        return [from_python(item, name) for item in array]
    is_matrix = array.ndim == 2 and array.size and array.dtype.kind in "fc"
    return array.astype(complex) if is_matrix else array.tolist()


def _adjacency(graph: Graph) -> SparseMatrix:
    edges = graph.matrix.tocoo()
    places = zip(edges.row.tolist(), edges.col.tolist(), strict=True)
    return SparseMatrix(
        len(graph.vertices), dict(zip(places, (edges.data + 0j).tolist(), strict=True))
    )


def input_states(program: Program, given: Any, warn: validity.Warn) -> list[State]:
    """One state for all the inputs, or a dict from names to states, labels or basis values."""
    inputs = program.inputs
    if given is None:
        given = {}
    elif not isinstance(given, dict):
        if not inputs:
            raise QGCLError("this program has no inputs: every variable has an initialiser")
        given = {tuple(variable.name for variable in inputs): given}
    states: list[State] = []
    free = dict.fromkeys(wires_of(inputs))
    for names, value in given.items():
        space = program.select(names)
        for wire in wires_of(space):
            if wire not in free:
                raise QGCLError(f"`{wire.name}` already has a state, so it cannot be given one")
            del free[wire]
        if len(space) == 1 and isinstance(value, int | str) and value in space[0].values:
            value = SparseVector(space[0].dim, {space[0].index(value): 1})
        else:
            value = from_python(value, "state", _scope(program))
        states += initial_states(value, space, warn)
    return states + [State.basis((wire,)) for wire in free]


def _scope(program: Program) -> Scope:
    return program.scope if isinstance(program.scope, Scope) else Scope()


def observable(program: Program, given: Any, on: Any, name: str) -> tuple[Space, Array]:
    """A matrix and its variables. The text of an expression may end in them: `proj(|0>)[p]`."""
    scope, span = _scope(program), None
    if isinstance(given, str):
        expression = parse_expression(make_source(given, f"<{name}>"))
        span = expression.span
        if isinstance(expression, tree.Index) and _names_variables(expression, scope):
            on = [index.span.text.replace(" ", "") for index in expression.indices if index.span]
            expression = expression.target
        value = Evaluator().value(expression, Scope(scope))
    else:
        value = from_python(given, name)
    try:
        space = program.variables if on is None else program.select(on)
        return space, _matrix_on(value, space, f"the {name}")
    except QGCLError as error:
        raise error.at(span) from None


def _names_variables(expression: tree.Index, scope: Scope) -> bool:
    first = expression.indices[0]
    while isinstance(first, tree.Index):
        first = first.target
    if not isinstance(first, tree.Name) or not scope.declares(first.name):
        return False
    return isinstance(scope.lookup(first), Variable | VariableArray)


def _matrix_on(value: Any, space: Space, subject: str) -> Array:
    size = space_dim(space)
    limits.MATRIX.check(size)
    if isinstance(value, int | float):
        return np.diag(np.full(size, complex(value)))
    if any(variable.is_integer for variable in space) and isinstance(value, Deferred):
        return _cut_to_windows(value, space)
    value = resolve(value, space)
    if size_of(value) not in (size, None):
        names = ", ".join(variable.name for variable in space)
        raise QGCLError(
            f"{subject} has size {size_of(value)}, but its variables ({names}) have {size} values",
            hint="name the variables that it is about, as in proj(|0>)[q]",
        )
    return algebra.square(value)


def _cut_to_windows(value: Deferred, space: Space) -> Array:
    """Kets may name integers that the program never reaches; those entries drop out."""
    wide = tuple(
        Variable(v.name, (Wire(v.name, 2**64, ALL_INTEGERS.start),), ALL_INTEGERS)
        if v.is_integer
        else v
        for v in space
    )
    windows = {
        old.wires[0]: Window(new.wires[0], (new.wires[0].lowest or 0) - ALL_INTEGERS.start)
        for old, new in zip(wide, space, strict=True)
        if new.is_integer
    }
    try:
        matrix = algebra.scale(1, value.on(wide))
    except QGCLError:
        matrix = None
    if not isinstance(matrix, SparseMatrix):
        return algebra.square(value.on(space))
    cut, wires = Rewindowing(windows), wires_of(wide)
    entries = {
        (row, column): entry
        for (i, j), entry in matrix.entries.items()
        if (row := cut.index(i, wires)) is not None and (column := cut.index(j, wires)) is not None
    }
    return algebra.square(SparseMatrix(space_dim(space), entries, matrix.identity))
