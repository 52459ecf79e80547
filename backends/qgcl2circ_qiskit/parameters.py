"""Free angles as Qiskit's parameter expressions, and back."""

from __future__ import annotations

import json
from functools import reduce
from math import prod
from operator import mul
from uuid import NAMESPACE_OID, uuid5

from qiskit.circuit import Parameter, ParameterExpression, ParameterVector

from qgcl2circ.errors import RunError
from qgcl2circ.ir.linear import Angle, Linear, Monomial, Shapes, Symbol, linear, symbols_of


class Parameters:
    """A name always gives the same parameter, so that files repeat and circuits compose."""

    def __init__(self, shapes: Shapes) -> None:
        self._shapes = shapes
        self._vectors: dict[str, ParameterVector] = {}
        self._unused = dict.fromkeys(symbols_of(shapes))

    def with_unused(self, phase: float | ParameterExpression) -> float | ParameterExpression:
        """Qiskit refuses a value for a parameter that a circuit lacks, so these join its phase."""
        return sum((0 * self._parameter(symbol) for symbol in list(self._unused)), phase)

    def _parameter(self, symbol: Symbol) -> Parameter:
        name, entry = symbol
        self._unused.pop(symbol, None)
        if entry is None:
            return Parameter(name, uuid=uuid5(NAMESPACE_OID, f"qgcl2circ {name}"))
        if name not in self._vectors:
            root = uuid5(NAMESPACE_OID, f"qgcl2circ {name}[]")
            self._vectors[name] = ParameterVector(name, prod(self._shapes[name]), root)
        return self._vectors[name][entry]

    def _product(self, term: Monomial) -> ParameterExpression:
        if self._shapes:
            return reduce(mul, map(self._parameter, term))
        # A circuit that is being routed has no shapes. One stand-in keeps its angles linear.
        return self._parameter(Symbol(json.dumps(term)))

    def expression(self, angle: Angle) -> float | ParameterExpression:
        """The angle, for a gate or a global phase."""
        if not isinstance(angle, Linear):
            return angle
        # Qiskit adds one term at a time quickly, and takes exponential time on a balanced sum.
        terms = ((self._product(term), factor) for term, factor in angle.terms)
        first, *others = (each if factor == 1 else factor * each for each, factor in terms)
        whole = sum(others, first)
        return whole + angle.constant if angle.constant else whole


def angle_of(value: float | ParameterExpression) -> Angle:
    """The inverse of `Parameters.expression` with no shapes, for what the transpiler made of it."""
    if not isinstance(value, ParameterExpression) or not value.parameters:
        return float(value)
    factors = {each: value.gradient(each) for each in value.parameters}
    if any(isinstance(f, ParameterExpression) and f.parameters for f in factors.values()):
        raise RunError(f"the transpiler made an angle that is not linear: {value}")
    terms = sorted((_term(each), float(factor)) for each, factor in factors.items())
    return linear(terms, float(value.bind_all(dict.fromkeys(factors, 0))))


def _term(parameter: Parameter) -> Monomial:
    return tuple(Symbol(*symbol) for symbol in json.loads(parameter.name))
