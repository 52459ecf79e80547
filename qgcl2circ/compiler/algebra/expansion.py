"""The compiler's first step: formulas in its own form, gates as powers, and long loops folded."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product, starmap
from math import prod
from typing import Any

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.compiler.algebra import forms, powers
from qgcl2circ.compiler.algebra.evolutions import as_rotations
from qgcl2circ.compiler.algebra.normalising import normalised, on_bits
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.analysis.bounds import bounds, is_boolean, is_whole
from qgcl2circ.ir.derived_operators import Evolution
from qgcl2circ.ir.evaluation import scaled
from qgcl2circ.ir.formulas import (
    Formula,
    Label,
    Number,
    Record,
    Register,
    Sum,
    bottom_up,
    constant_of,
    is_applied,
    is_free,
)
from qgcl2circ.ir.gates import ROTATIONS
from qgcl2circ.ir.nodes import (
    SKIP,
    Branch,
    Dependent,
    Node,
    Qif,
    Repeat,
    dependent,
    located,
    sequence,
    statements,
)
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import Value, dimension, dims_of
from qgcl2circ.ir.varied import ON_INTEGERS, Varied

# Costs pack several counts into one number, with 64 bits for each.
_MOST_COUNTED = 10**16
_CHOICES, _FEW = ("if", "and", "or", "abs", "min", "max"), 2**10
# Statements that commute, each to be run as many times as its formula says.
Powers = Iterator[tuple[Formula, Node]]


def expanded(program: Program, any_length: bool = False) -> Program:
    """The same program with no `Varied` statement, and with free angles only in Pauli rotations."""
    body = _Rewriter(_without_long_loops, from_top=True)(_Rewriter(_Expander())(program.body))
    if body.length > (_MOST_COUNTED if any_length else limits.EXECUTED.most):
        raise limits.EXECUTED.exceeded(next((n.origin for n in body.skim() if n.is_long), None))
    return program if body is program.body else replace(program, body=body)


class _Rewriter:
    """Applies a rule throughout. What it leaves alone stays the same object, tables unlisted."""

    def __init__(self, rule: Callable[[Node], Node], from_top: bool = False) -> None:
        self.rule, self.from_top = rule, from_top
        self._done: dict[Node, Node] = {}

    @recursive
    def __call__(self, node: Node) -> Node:
        if node not in self._done:
            try:
                new = self.rule(node) if self.from_top else node
                if any(self(child) is not child for child in new.outline):
                    new = new.map(self)
                self._done[node] = new if self.from_top else self.rule(new)
            except QGCLError as error:
                raise error.at(node.origin) from None
        return self._done[node]


def _without_long_loops(node: Node) -> Node:
    """Outer loops go first, so that no rounded power is raised again."""
    if powers.is_magnifying(node) and powers.roundings(node.children[0]) > 1:
        # Refuse now what the limit would miss once the inner loop is a matrix.
        powers.folded(Repeat(powers.most_rounds(node), node.children[0]))
    if not isinstance(node, Repeat) or not node.is_unitary:
        return node
    found = powers.by_formula(node.body, node.count) if node.is_case else None
    if found is None and node.is_long:
        found = powers.folded(node)
    return node if found is None else located(found, node.origin)


class _Expander:
    def __init__(self) -> None:
        self._normal: dict[Formula, Formula] = {}

    def __call__(self, node: Node) -> Node:
        if isinstance(node, Varied) and _is_shorter_as_table(node.formula):
            return located(_by_value(node.formula, node.at), node.origin)
        if isinstance(node, Varied):
            return located(_product(list(self._powers(node))), node.origin)
        if isinstance(node, Dependent):
            formula = normalised(node.formula, self._normal)
            if (count := constant_of(formula)) not in (None, 0, 1):
                return powers.raised(node.body, count)
            return located(dependent(formula, node.body, node.otherwise), node.origin)
        return as_rotations(node)

    def _powers(self, node: Varied) -> Powers:
        """G(c + a x + b y) is G(c) G(a)^x G(b)^y."""
        argument = node.formula.parts[1] if node.name == "Mul" else node.formula
        whole = forms.as_sum(normalised(argument, self._normal))
        if node.name == "Xor":
            yield from _flips(node, whole)
            return
        if node.name not in ON_INTEGERS:
            whole = forms.as_sum(on_bits(whole))
        if whole.constant:
            yield Sum(1), _gate(node, whole.constant)
        yield from ((term, _gate(node, factor)) for factor, term in whole.terms)


def _is_shorter_as_table(formula: Formula) -> bool:
    """Whether it nests choices, each of which may double its terms, over few values."""

    def choices(part: Formula, inner: list[int]) -> int:
        return max(inner, default=0) + (is_applied(part, *_CHOICES) and not is_whole(part))

    sizes = [dimension(formula.wires), *(len(r.values[: _FEW + 1]) for r in formula.records)]
    return prod(sizes) <= _FEW and bottom_up(formula, choices) > 2 and not is_free(formula)


def _by_value(formula: Formula, statement: Callable[[Number], Node]) -> Node:
    wires, records, cases = formula.wires, formula.records, []
    for outcomes in product(*(record.values for record in records)):
        known: dict[Any, Value] = {r.name: v for r, v in zip(records, outcomes, strict=True)}
        digits = product(*map(range, dims_of(wires)))
        values = (scaled(formula, known | dict(zip(wires, row, strict=True))) for row in digits)
        arms = [Branch((k,), statement(count * unit)) for k, (count, unit) in enumerate(values)]
        body = Qif(wires, tuple(arms)) if wires else arms[0].body
        tests = list(map(_holds, records, outcomes))
        cases.append(dependent(forms.applied("and", *tests), body) if tests else body)
    return sequence(*cases)


def _gate(node: Varied, amount: Number) -> Node:
    """For a rotation, a gate whose powers lose nothing."""
    if node.name == "Mul":
        base, _, modulus = map(constant_of, node.formula.parts)
        return node.at(pow(base, amount, modulus))
    if generator := node.name in ROTATIONS and ROTATIONS[node.name].generator:
        time = -amount if node.inverted else amount
        gates = node.applying(Evolution(generator.dim, generator, time))
    else:
        gates = node.at(amount)
    return sequence(*map(as_rotations, statements(gates)))


def _flips(node: Varied, mask: Sum) -> Powers:
    """Case by case if the cases exclude or contain each other, and otherwise bit by bit."""
    if forms.are_exclusive(list(mask.parts)):
        yield Sum(1), node.at(mask.constant)
        yield from ((t, node.at((mask.constant + f) ^ mask.constant)) for f, t in mask.terms)
        return
    if (steps := forms.thresholds(mask)) is not None:
        yield Sum(1), node.at(value := mask.constant)
        for factor, test in steps:
            yield test, node.at(value ^ (value := value + factor))
        return
    for place in range(max(1, bounds(node.formula)[1].bit_length())):
        yield forms.bit(forms.combined([(1, mask)]), place), node.at(2**place)


def _product(steps: list[tuple[Formula, Node]]) -> Node:
    """Tests for several values of one register are one alternation, which shares their work."""
    tests = [(count, gate) for count, gate in steps if count.wires]
    register = tests[0][0].parts[0] if tests[2:] and tests[0][0].parts else None
    if not isinstance(register, Register) or not forms.are_exclusive([test for test, _ in tests]):
        return sequence(*starmap(_repeated, steps))
    cases = (Branch((constant_of(test.parts[1]),), gate) for test, gate in tests)
    others = (_repeated(count, gate) for count, gate in steps if not count.wires)
    return sequence(*others, Qif(register.digits, (*cases, Branch(None, SKIP))))


def _repeated(count: Formula, body: Node) -> Node:
    """A unitary statement, as many times as a formula says."""
    if (constant := constant_of(count)) is not None:
        return powers.raised(body, constant)
    if count.wires and count.records:
        return _for_each_outcome(count, body)
    if count.wires or is_boolean(count):
        return dependent(count, body)
    least, most = bounds(count)
    above = forms.combined([(1, count)], -min(least, 0))
    places = range((most - min(least, 0)).bit_length())
    steps = (dependent(forms.bit(above, k), powers.raised(body, 2**k)) for k in places)
    return sequence(powers.raised(body, min(least, 0)), *steps)


def _for_each_outcome(count: Formula, body: Node) -> Node:
    """Outcomes that leave the same count of quantum values share a test."""
    records, most = count.records, limits.TABLE.most
    limits.TABLE.check(prod(len(record.values[: most + 1]) for record in records))
    groups: dict[bytes, tuple[Formula, list[Formula]]] = {}
    for values in product(*(record.values for record in records)):
        left = forms.given(count, {r.name: v for r, v in zip(records, values, strict=True)})
        tests = groups.setdefault(left.key, (left, []))[1]
        tests.append(forms.applied("and", *map(_holds, records, values)))
    return sequence(
        *(
            dependent(forms.applied("or", *ts), _repeated(left, body))
            for left, ts in groups.values()
        )
    )


def _holds(record: Record, value: int | str) -> Formula:
    return forms.applied("==", record, Label(value) if isinstance(value, str) else Sum(value))
