"""What a diagram calls a gate or a measurement.

A built-in gate's arguments are read off its operator. Any other has them as they were written.
"""

from __future__ import annotations

import re
from cmath import phase
from collections.abc import Callable
from functools import lru_cache
from math import atan2

import numpy as np

from qgcl2circ.base.tolerances import TIE
from qgcl2circ.compiler.algebra.normalising import normalised
from qgcl2circ.display.diagram_numbers import angle_text
from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.frontend.syntax.parser import parse_program
from qgcl2circ.ir import matrices as m
from qgcl2circ.ir.derived_operators import Evolution, Flips, Multiplication
from qgcl2circ.ir.formulas import Applied, written
from qgcl2circ.ir.instruments import Erasure, General, Readout
from qgcl2circ.ir.nodes import Dependent, Gate, Local, Node, Observation, Power
from qgcl2circ.ir.operators import Phase, Shift
from qgcl2circ.ir.types import Array, Wires
from qgcl2circ.ir.varied import Varied
from qgcl2circ.source import Source

_LONGEST = 40
_FIXED = "X Y Z H S T SX CX CZ SWAP CCX".split()
# Each of these by a is exp(-i a G / 2), for this G.
_AXES: dict[str, np.ndarray] = {"Rx": m.X, "Ry": m.Y, "Rz": m.Z}
_AXES |= {f"{name}{name[1]}": np.kron(axis, axis) for name, axis in _AXES.items()}


def gate_label(gate: Gate) -> str:
    """Its name and arguments."""
    if (known := _by_operator(gate)) is not None:
        return known
    statement, name = statement_of(gate), gate.label.rstrip("†")
    call = _without_adj(statement.operation)[0] if isinstance(statement, tree.Apply) else None
    if not isinstance(call, tree.Call) or call.function.name != name:
        return gate.label or "U"
    if name == "Evolve" and isinstance(operator := gate.operator, Evolution):
        time = angle_text(float(operator.time))
        return f"Evolve({as_written(call.arguments[0], gate)}, {time})"
    return as_written(call, gate) + gate.label[len(name) :]


def is_as_written(node: Node) -> bool:
    """Whether a gate's label stands for all of its statement, of which it may be one factor."""
    statement = statement_of(node)
    if not isinstance(node, Gate) or not isinstance(statement, tree.Apply):
        return False
    operation = _without_adj(statement.operation)[0]
    name = operation.function if isinstance(operation, tree.Call) else operation
    is_own = isinstance(name, tree.Name) and name.name == node.label.rstrip("†")
    return is_own and _by_operator(node) is None


def _by_operator(gate: Gate) -> str | None:
    """A built-in gate with its numbers, if that is exactly what the operator is."""
    name, operator = gate.label.rstrip("†"), gate.operator
    if isinstance(operator, Phase):
        return f"Phase({angle_text(operator.angle)})"
    if isinstance(operator, Shift) and name in ("Add", "TL", "TR"):
        is_named = name != "Add" and abs(operator.amount) == 1
        return ("TR" if operator.amount > 0 else "TL") if is_named else f"{operator.amount:+}"
    if isinstance(operator, Flips) and name == "Xor":
        return f"Xor({operator.mask})"
    if isinstance(operator, Multiplication) and name == "Mul":
        return f"Mul({operator.factor})"
    if operator.dim > 8 or name not in (*_AXES, "P", "CP", "U"):
        return None
    matrix = operator.matrix
    # Each gate of an embedded circuit is called U.
    for fixed in _FIXED if name == "U" else ():
        if is_equal(matrix, getattr(m, fixed)):
            return fixed
    for kind in (name, *_AXES) if name == "U" else (name,):
        angles, build = _angles(kind, matrix)
        if is_equal(matrix, build(*angles)):
            return f"{kind}({', '.join(map(angle_text, angles))})"
    return None


def _angles(name: str, matrix: Array) -> tuple[list[float], Callable[..., Array]]:
    """What the angles must be if the matrix is that gate, and the gate for any angles."""
    if name in _AXES:
        axis = _AXES[name]
        sine = -np.vdot(axis, matrix).imag if axis.shape == matrix.shape else 0
        half = atan2(sine, matrix.trace().real)
        return [2 * half], lambda a: np.cos(a / 2) * np.eye(len(axis)) - 1j * np.sin(a / 2) * axis
    if name != "U":
        return [phase(matrix[-1, -1])], m.phase if name == "P" else lambda a: m.controlled(
            m.phase(a)
        )
    a, b, c, d = matrix[:2, :2].ravel().tolist()
    phi, lam = (phase(c), phase(-b)) if abs(c) > TIE else (0.0, phase(d / a) if a else 0.0)
    return [round(angle, 13) for angle in (2 * atan2(abs(c), a.real), phi, lam)], m.u


def is_equal(first: Array, second: Array) -> bool:
    """But for rounding."""
    return first.shape == second.shape and bool(np.abs(first - second).max() < TIE)


def measurement_label(node: Observation) -> str:
    """Its name and arguments."""
    if isinstance(node.instrument, Erasure):
        return "Reset"
    if isinstance(statement := statement_of(node), tree.Measure | tree.While):
        return as_written(statement.observation.measurement, node)
    if isinstance(node.instrument, General):
        for name, axis in (("MX", m.X), ("MY", m.Y)):
            if is_equal(2 * node.instrument.operators, m.IDENTITY + np.array([axis, -axis])):
                return name
    return "MZ" if isinstance(node.instrument, Readout) else "M"


def varied_label(node: Varied, name: Callable[[Wires], str]) -> str:
    """The gate with its formula."""
    statement, dagger = statement_of(node), "†" * node.inverted
    call = _without_adj(statement.operation)[0] if isinstance(statement, tree.Apply) else None
    if isinstance(call, tree.Call) and call.function.name == node.name:
        if {part.name for part in tree.names_in(call.arguments[-1])} <= _names_read(node):
            return as_written(call, node) + dagger
    text = written(node.formula, name)
    matrix = "A, " * (node.matrix is not None)
    return (
        _abridged(f"{node.name}({matrix}{text[1:-1] if text.startswith('(') else text})") + dagger
    )


def _names_read(node: Varied) -> set[str]:
    names = [*(wire.name for wire in node.formula.wires), *(r.name for r in node.records)]
    return {"pi", *(re.split(r"[\[@]", name)[0] for name in names)}


def formula_label(node: Dependent, name: Callable[[Wires], str], is_negated: bool = False) -> str:
    """Its formula, simplified. A long test is shorter as it was written, as with `popcount`."""
    formula = normalised(Applied("not", (node.formula,)) if is_negated else node.formula)
    text, statement = written(formula, name), statement_of(node)
    text = text[1:-1] if text.startswith("(") else text
    if len(text) > _LONGEST and isinstance(node, Power) and isinstance(statement, tree.QuantumIf):
        text = as_written(statement.test, node)
        return f"not ({text})" if is_negated else text
    return _abridged(text)


def local_values(node: Local) -> tuple[str, ...]:
    """The labels of its type, if that is a list of labels."""
    statement = statement_of(node)
    if isinstance(statement, tree.Variables) and isinstance(statement.type, tree.Labels):
        return tuple(label.span.text for label in statement.type.labels if label.span)
    return ()


def is_inverted(gate: Gate) -> bool:
    """Whether it undoes its own statement, as it does in the `adj` of a procedure."""
    statement = statement_of(gate)
    own = isinstance(statement, tree.Apply) and _without_adj(statement.operation)[1]
    return gate.label.endswith("†") != own


def _without_adj(operation: tree.Expression) -> tuple[tree.Expression, bool]:
    is_odd = False
    while isinstance(operation, tree.Call) and operation.function.name == "adj":
        operation, is_odd = operation.arguments[0], not is_odd
    return operation, is_odd


def statement_of(node: Node) -> tree.Statement | None:
    """The statement that a node came from. A program that was built in Python has none."""
    return _parsed(node.origin.span.text) if node.origin and node.origin.span else None


@lru_cache(maxsize=256)
def _parsed(text: str) -> tree.Statement | None:
    try:
        return next(iter(parse_program(Source("", text))), None)
    except QGCLError:
        return None


def as_written(part: tree.Syntax, node: Node) -> str:
    """A part of the node's statement, with the numbers that its names stood for."""
    assert part.span
    assert node.origin
    assert node.origin.span
    text, frame = " ".join(re.sub("#.*", "", part.span.text).split()), node.origin.frame
    values: dict[str, str] = {}
    while frame and frame.description.startswith("with "):
        values = dict(re.findall(r"(?:with|,) (\w+) = (-?\w+)", frame.description)) | values
        frame = frame.outer
    whole = node.origin.span.source.text
    # Another declaration of the name might hide the loop's.
    hiding = r"\b(let|gate|local|measurement)\s+{}\b"
    used = values.keys() & re.findall(r"\w+", text)
    values = {name: values[name] for name in used if not re.search(hiding.format(name), whole)}
    for name, number in node.origin.numbers:
        values[name] = angle_text(number) if isinstance(number, float) else str(number).lower()

    def value(found: re.Match[str]) -> str:
        name = found[0]
        if name not in values or re.search(rf"\bfor {name}\b", text):
            return name
        is_alone = (
            re.search(r"[(\[,] ?$", text[: found.start()]) and text[found.end() :][:1] in ")],"
        )
        is_atom = re.fullmatch(r"[\d.]+|[a-z]\w*|π", values[name], re.IGNORECASE)
        return values[name] if is_alone or is_atom else f"({values[name]})"

    return _abridged(re.sub(r"\w+", value, text))


def _abridged(text: str) -> str:
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1].rstrip() + "…"
