"""Facts about earlier outcomes, and how each becomes a condition that any device can test.

A formula is an exclusive or of terms, each the conjunction of at most two conditions. One that
is not a single condition is computed on a scratch qubit by conditional one-qubit gates, with no
CX, and measured into a fresh bit.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from qgcl2circ.circuit.operations import Condition, Register
from qgcl2circ.compiler.lower.builder import CircuitBuilder
from qgcl2circ.ir import matrices
from qgcl2circ.ir.nodes import gate
from qgcl2circ.ir.placement import qubit

Term = tuple[Condition, ...]
Formula = tuple[Term, ...]
TRUE: Formula = ((),)
FALSE: Formula = ()


def equals(register: Register, *values: int) -> Formula:
    """Holds when the register has one of these values, which must be distinct."""
    return either(((Condition(register, value),),) for value in values)


def either(alternatives: Iterable[Formula]) -> Formula:
    """The exclusive or, which for disjoint alternatives is the plain one."""
    counts = Counter(term for formula in alternatives for term in formula)
    terms = [term for term, count in counts.items() if count % 2]
    singles = [term[0] for term in terms if len(term) == 1]
    if len(terms) == 2 and singles and singles[0].register.size == 1:
        other = singles[0]._replace(value=1 - singles[0].value)
        if () in terms:
            return ((other,),)
        if other in singles:
            return TRUE
    return tuple(terms)


def negation(formula: Formula) -> Formula:
    return either([TRUE, formula])


class Flags:
    """Measures formulas into one-bit registers. `known` has those that can be used again."""

    def __init__(self, builder: CircuitBuilder) -> None:
        self.builder = builder
        self.known: dict[Formula, Condition] = {}

    def both(self, first: Formula, second: Formula) -> Formula:
        """The conjunction. It may add gates, to measure a long operand into a flag first."""
        if TRUE in (first, second) or first == second:
            return second if first == TRUE else first
        if FALSE in (first, second):
            return FALSE
        first, second = self._narrow(first), self._narrow(second)
        return either(_conjunction(a, b) for a in first for b in second)

    def _narrow(self, formula: Formula) -> Formula:
        if formula not in self.known and len(formula) <= 2 and max(map(len, formula)) < 2:
            return formula
        condition = self.condition(formula)
        return ((condition,),) if condition else TRUE

    def condition(self, formula: Formula) -> Condition | None:
        """None stands for "always"."""
        if formula == TRUE:
            return None
        if len(formula) == 1 and len(formula[0]) == 1:
            return formula[0][0]
        if formula not in self.known:
            self.known[formula] = self.write(formula, self.builder.register(1, "flag"))
        return self.known[formula]

    def write(self, formula: Formula, register: Register) -> Condition:
        """Compute a formula on a scratch qubit, and measure it into this one-bit register."""
        builder = self.builder
        with builder.scratch(1) as (scratch,):
            flip, turn, sign = (
                gate(m, qubit(scratch)) for m in (matrices.X, matrices.H, matrices.Z)
            )
            for term in formula:
                if len(term) < 2:
                    builder.apply(flip, term[0] if term else None)
                    continue
                # H Z H is X. Without the Hs it is a sign, and without the Z nothing.
                for step, condition in ((turn, term[0]), (sign, term[1]), (turn, term[0])):
                    builder.apply(step, condition)
            builder.measure((scratch,), register, last_use=True)
        return Condition(register, 1)


def _conjunction(first: Term, second: Term) -> Formula:
    if first and second and first[0].register == second[0].register:
        return (first,) if first == second else FALSE
    return (tuple(sorted((*first, *second))),)
