"""Built-in gates whose argument stays a formula."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import gcd
from typing import Any, NamedTuple

from qgcl2circ.base import limits
from qgcl2circ.frontend.elaborate.context import Context
from qgcl2circ.frontend.elaborate.derived import DERIVED
from qgcl2circ.frontend.elaborate.scope import Scope
from qgcl2circ.frontend.elaborate.values import Function
from qgcl2circ.frontend.elaborate.varying import Varying, formula_of, found_in
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.ir.formulas import Applied, Formula, Sum
from qgcl2circ.ir.gates import ROTATIONS
from qgcl2circ.ir.reals import Worked


class GateCall(NamedTuple):
    """A built-in gate of a formula. `sample` is the same gate of a number, to check its size."""

    name: str
    formula: Formula
    sample: Callable[[], Any]
    inverted: bool = False


def gate_call(value: Varying) -> GateCall | None:
    """None unless it is such a gate, or its inverse, and only its last argument varies."""
    inverted = False
    while isinstance(function := value.operation, Function):
        *others, last = value.operands
        if not isinstance(last, Varying) or found_in(others):
            break
        if function.name != "adj":
            sample = partial(function.call, *others, int(function.name != "Xor"))
            formula = _argument(function.name, last)
            return GateCall(function.name, formula, sample, inverted) if formula else None
        value, inverted = last, not inverted
    return None


def _argument(name: str, value: Varying) -> Formula | None:
    """The formula, if the name is of a gate that can take it."""
    if name in (*ROTATIONS, "Phase", "Evolve"):
        return value.formula
    if name != "Mul" or value.operation is not DERIVED["pow"]:
        return value.integer if name in ("Add", "Xor") else None
    base, count, modulus = value.operands
    if not isinstance(base, int) or not isinstance(modulus, int) or not modulus:
        return None
    exponent = count.integer if isinstance(count, Varying) and gcd(base, modulus) == 1 else None
    return exponent and Applied("pow", (Sum(base), exponent, Sum(modulus)))


def unrounded(context: Context, operation: tree.Expression, scope: Scope) -> GateCall | None:
    """A rotation by its angle, where so many rounds would magnify the rounding of its matrix."""
    if context.rounds == 1 or not isinstance(operation, tree.Call):
        return None
    name = operation.function.name
    if scope.declares(name) or name not in (*ROTATIONS, "adj"):
        return None
    (argument,) = operation.arguments
    if name == "adj":
        inner = unrounded(context, argument, scope)
        return inner and inner._replace(inverted=not inner.inverted)
    given = context.evaluator.read(argument, scope)
    turns = abs(given) / 16 if type(given) in (float, Worked) else 1
    if context.rounds <= limits.OUTPUT.most / max(1, turns):
        return None
    angle = formula_of(given)
    sample = partial(scope.lookup(operation.function).call, 1)
    return None if angle is None else GateCall(name, angle, sample)
