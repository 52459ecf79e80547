"""Formulas reduced to the few kinds that synthesis has circuits for.

Those are a register as a count, a comparison of registers or constants, `and`, `or` and `not` of
tests on separate wires, and any formula of a few wires. Anything else is computed into scratch
qubits, used, and uncomputed.
"""

from __future__ import annotations

from functools import reduce
from itertools import combinations

from qgcl2circ.base.recursion import recursive
from qgcl2circ.compiler.algebra import forms
from qgcl2circ.compiler.algebra.forms import applied, combined
from qgcl2circ.compiler.algebra.powers import as_alternation, raised
from qgcl2circ.compiler.rewrite import families, patterns
from qgcl2circ.compiler.rewrite.known import by_values
from qgcl2circ.compiler.synthesis.blocks import is_involution
from qgcl2circ.ir import formulas, matrices
from qgcl2circ.ir.analysis.bounds import bounds, is_boolean
from qgcl2circ.ir.derived_operators import Exchange, Flips, Multiplication
from qgcl2circ.ir.formulas import Applied, Formula, Register, Sum, is_applied
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import (
    SKIP,
    Gate,
    Local,
    Node,
    Power,
    Qif,
    Sequence,
    controlled,
    gate,
    is_skip,
    located,
    sequence,
)
from qgcl2circ.ir.operators import Shift, shift
from qgcl2circ.ir.states import State
from qgcl2circ.ir.types import Wire, Wires, dimension, width

# A multiplication on more values than this is two additions, and not a table.
_PERMUTED = 2**12
_MOST_TABLED, _PADDING = 2**12, 3
# Operations inside each other are computed and uncomputed in place, up to so many levels.
_NESTED = 4


def spelled_out(body: Node, is_restored: bool = False) -> Node:
    """The statement with only simple formulas, inside a block of scratch qubits if it needs any."""
    speller = _Speller()
    body = speller.statement(body, 0)
    scratch = tuple(speller.scratch.values())
    return Local(State.basis(scratch), body, is_restored) if scratch else body


@recursive
def tabled(node: Node) -> Node:
    """With a table for each test that would take scratch qubits, if its statement is small."""
    is_small = dimension(node.wires) <= _MOST_TABLED
    if isinstance(node, Power) and is_small and is_boolean(node.formula):
        inside = {wire for child in node.children for wire in child.wires}
        if inside.isdisjoint(node.operands) and not _is_simple_test(node.formula):
            return as_alternation(node)
    if isinstance(node, Qif) or not node.children:
        return node
    changed = {id(c): new for c in node.children if (new := tabled(c)) is not c}
    return node.map(lambda child: changed.get(id(child), child)) if changed else node


def _is_plain(formula: Formula) -> bool:
    """A constant, or a register whose qubits will hold its value in binary."""
    if isinstance(formula, Register):
        return all(wire.dim & (wire.dim - 1) == 0 for wire in formula.digits[1:])
    return not formula.parts


def _height(formula: Formula) -> int:
    def step(part: Formula, heights: list[int]) -> int:
        is_counted = isinstance(part, Applied) and part.operation != "not"
        return is_counted + max(heights, default=0)

    return formulas.bottom_up(formula, step)


def _are_apart(parts: tuple[Formula, ...]) -> bool:
    return all(set(a.wires).isdisjoint(b.wires) for a, b in combinations(parts, 2))


@recursive
def _is_simple_test(test: Formula) -> bool:
    if dimension(test.wires) <= patterns.TABLED:
        return True
    if is_applied(test, "<", "=="):
        return all(map(_is_plain, test.parts)) and _are_apart(test.parts)
    is_joined = is_applied(test, "and", "or", "not") and _are_apart(test.parts)
    return is_joined and all(map(_is_simple_test, test.parts))


class _Speller:
    """Scratch is a stack: `top` is how much of it is taken."""

    def __init__(self) -> None:
        self.scratch: dict[tuple[int, int], Wire] = {}

    def wire(self, place: int, dim: int = 2) -> Wire:
        return self.scratch.setdefault((place, dim), Wire("scratch", dim))

    @recursive
    def statement(self, node: Node, top: int) -> Node:
        if isinstance(node, Sequence) and not node.is_loop:
            node = patterns.with_signs_chosen(node)
            if digits := patterns.digits_of_one_number(node):
                return self._by_one_number(node, *digits, top)
        if isinstance(node, Qif):
            node = (
                families.as_comparison(node)
                or families.as_bound(node)
                or families.as_count(node)
                or node
            )
        if isinstance(node, Power):
            return located(self.power(node.formula, node.body, node.otherwise, top), node.origin)
        if isinstance(node, Gate):
            return self._gate(node, top)
        changed = {id(c): new for c in node.children if (new := self.statement(c, top)) is not c}
        return node.map(lambda child: changed.get(id(child), child)) if changed else node

    def _by_one_number(
        self, node: Node, run: slice, number: Formula, places: list[int], top: int
    ) -> Node:
        """Some statements each read one bit of a number, which is then computed only once."""
        items, held = node.children, _Holder(self, top)
        wires = held.added(held.flattened(number), [2] * (max(places) + 1))[::-1]
        pairs = zip(places, items[run], strict=True)
        reading = (controlled((wires[k],), [1], item.children[0]) for k, item in pairs)
        compute, inner = sequence(*held.steps), self.statement(sequence(*reading), held.top)
        before, after = (
            self.statement(sequence(*part), top) for part in (items[: run.start], items[run.stop :])
        )
        return sequence(
            before,
            located(sequence(compute, inner, inverse(compute)), items[run.start].origin),
            after,
        )

    def _gate(self, node: Gate, top: int) -> Node:
        operator, wires = node.operator, node.targets
        if isinstance(operator, Multiplication) and _PERMUTED < operator.dim != 2 ** width(
            operator.dim
        ):
            other = (self.wire(top, operator.dim),)
            back = -pow(operator.factor, -1, operator.dim)
            steps = (
                self.power(Register(wires), _add(other, operator.factor), SKIP, top + 1),
                self.power(Register(other), _add(wires, back), SKIP, top + 1),
                Gate(Exchange(operator.dim**2), wires + other, "SWAP"),
            )
            return located(sequence(*steps), node.origin)
        if isinstance(operator, Flips) and all(wire.dim == 2 for wire in wires):
            marked = (wire for k, wire in enumerate(wires[::-1]) if operator.mask >> k & 1)
            return located(sequence(*(_flip(wire) for wire in marked)), node.origin)
        return node

    @recursive
    def power(self, count: Formula, body: Node, otherwise: Node, top: int) -> Node:
        if (constant := formulas.constant_of(count)) is not None:
            return self.statement(raised(body, int(constant)) if constant else otherwise, top)
        if not is_skip(otherwise) and not is_boolean(count):
            # A test that has gone through scratch may be on more bits than it needs.
            count = forms.truth(count)
        whole = Power(count, body, otherwise)
        is_apart = set(count.wires).isdisjoint((*body.wires, *otherwise.wires))
        if isinstance(count, Sum) and is_skip(otherwise):
            terms = (
                self.power(t, raised(body, f, is_boolean(t)), SKIP, top) for f, t in count.terms
            )
            return sequence(self.power(Sum(count.constant), body, SKIP, top), *terms)
        if is_apart and is_boolean(count) and dimension(count.wires) <= families.LISTED:
            return as_alternation(whole).map(lambda child: self.statement(child, top))
        if is_apart and body.size + otherwise.size <= 5 and (simpler := patterns.by_ends(whole)):
            return self.statement(simpler, top)
        if is_apart and isinstance(count, Register):
            return self._by_digits(count.digits, body, top)
        if is_apart and is_applied(count, "*") and _are_apart(count.parts) and is_skip(otherwise):
            *outer, last = sorted(count.parts, key=lambda part: not is_boolean(part))
            rest = applied("*", *outer) if outer[1:] else outer[0]
            return self.power(rest, Power(last, body, SKIP), SKIP, top)
        is_small = dimension(whole.wires) <= patterns.TABLED // 4 and not whole.has_loop
        if is_small and whole.is_free and not is_apart:
            return self.statement(by_values(whole), top)
        if is_small or (is_apart and is_boolean(count) and _is_simple_test(count)):
            return whole.map(lambda child: self.statement(child, top))
        if is_apart and dimension(count.wires) <= patterns.TABLED * 4 ** (_height(count) > _NESTED):
            return as_alternation(whole).map(lambda child: self.statement(child, top))
        return self._computed(whole, top)

    def _by_digits(self, wires: Wires, body: Node, top: int) -> Node:
        """A shift by a register is left whole, for the adders."""
        if (
            isinstance(body, Gate)
            and isinstance(body.operator, Shift)
            and _is_plain(Register(wires))
        ):
            return Power(Register(wires), body, SKIP)
        steps = []
        for position, wire in reversed(list(enumerate(wires))):
            power = raised(body, dimension(wires[position + 1 :]), is_last=wire.dim == 2)
            if wire.dim == 2:
                steps.append(controlled((wire,), [1], self.statement(power, top)))
            elif not is_skip(power):
                steps.append(Power(Register((wire,)), self.statement(power, top), SKIP))
        return sequence(*steps)

    def _computed(self, node: Power, top: int) -> Node:
        """Some of the formula's parts go into scratch, which makes it simpler."""
        count, held = node.formula, _Holder(self, top)
        is_apart = set(count.wires).isdisjoint((*node.body.wires, *node.otherwise.wires))
        if (simpler := held.flattened(count)) is count:
            simpler = (
                held.operation(count)
                if is_apart and isinstance(count, Applied)
                else held.value(count)
            )
        is_flip = node.body.size == 1 and is_skip(node.otherwise) and is_involution(node.body)
        if isinstance(simpler, Applied) and is_boolean(simpler) and not is_flip:
            # One more scratch qubit leaves the branches a single control.
            simpler = held.value(simpler)
        inner = self.power(simpler, node.body, node.otherwise, held.top)
        compute = sequence(*held.steps)
        return sequence(compute, inner, inverse(compute))


class _Holder:
    """Computes values into scratch. `steps` is how."""

    def __init__(self, speller: _Speller, top: int) -> None:
        self.speller, self.top = speller, top
        self.steps: list[Node] = []

    def added(self, formula: Formula, dims: list[int]) -> Wires:
        """New wires that hold the formula's value, modulo their size."""
        wires = tuple(self.speller.wire(self.top + k, dim) for k, dim in enumerate(dims))
        self.top += len(wires)
        whole = forms.as_sum(formula)
        terms = list(whole.terms)
        copied = next((t for t in terms if t[0] == 1 and formulas.is_bits(t[1])), None)
        if copied and set(dims) == {2}:
            terms.remove(copied)
            pairs = zip(copied[1].wires[::-1], wires[::-1], strict=False)
            self.steps += (controlled((bit,), [1], _flip(wire)) for bit, wire in pairs)
        # Zeros in front of a register let one carry chain do the whole sum.
        zeros = range(self.top, self.top + _PADDING)
        for k, (factor, term) in enumerate(terms):
            if formulas.is_bits(term) and 0 < (gap := len(wires) - len(term.wires)) <= _PADDING:
                padding = map(self.speller.wire, zeros[:gap] if len(wires) > 8 else ())
                terms[k] = factor, Register((*padding, *term.wires))
        rest = combined(terms, whole.constant)
        top = zeros.stop if set(rest.wires) - set(formula.wires) else self.top
        self.steps.append(self.speller.power(rest, _add(wires, 1), SKIP, top))
        return wires

    def flattened(self, formula: Formula) -> Formula:
        """A deep formula with each inner operation held, since nested ones double at each level."""
        if _height(formula) <= _NESTED:
            return formula
        held: dict[bytes, Formula] = {}

        def step(part: Formula, parts: list[Formula]) -> Formula:
            if part.key not in held:
                new = forms.rebuilt(part, parts)
                is_kept = part is formula or not isinstance(part, Applied) or not new.parts
                held[part.key] = new if is_kept else self.value(new, part)
            return held[part.key]

        return formulas.bottom_up(formula, step)

    def value(self, formula: Formula, like: Formula | None = None) -> Formula:
        """The same value, read from scratch. `like` has the same values, and tighter bounds."""
        least, most = bounds(like or formula)
        least = min(least, 0)
        wires = self.added(combined([(1, formula)], -least), [2] * width(most - least + 1))
        return combined([(1, Register(wires))], least)

    def operation(self, formula: Applied) -> Formula:
        """A formula with the same value that needs less scratch."""
        parts, name = formula.parts, formula.operation
        if name in ("<", "=="):
            difference = combined([(1, parts[0]), (-1, parts[1])])
            size = width(int(max(map(abs, bounds(difference)))) + 1) + (name == "<")
            wires = self.added(difference, [2] * size)
            return Register(wires[:1]) if name == "<" else applied("==", Register(wires), Sum(0))
        if name in ("%", "//"):
            return self._division(parts[0], int(bounds(parts[1])[0]), name == "%")
        if name == "xor":
            return self._xor(formula)
        if name == "if":
            test, change = (self.value(part) for part in (parts[0], forms.minus(*parts[1:])))
            return combined([(1, parts[2]), (1, forms.product(test, change))])
        seen: set[Wire] = set()
        kept = []
        for part in parts:
            is_usable = isinstance(part, Register) or (is_boolean(part) and _is_simple_test(part))
            kept.append(part if is_usable and seen.isdisjoint(part.wires) else self.value(part))
            seen.update(kept[-1].wires)
        if name != "*":
            return applied(name, *kept)
        if is_boolean(formula):
            return applied("and", *kept)
        return reduce(forms.product, kept)

    def _division(self, number: Formula, divisor: int, is_remainder: bool) -> Formula:
        twos = (divisor & -divisor).bit_length() - 1
        if is_remainder:
            dims = [2] * twos if divisor == 2**twos else [divisor]
            return Register(self.added(number, dims)) if dims else Sum(0)
        least, most = (int(end) // divisor for end in bounds(number))
        size, odd = width(most - least + 1) + twos, divisor >> twos
        rest = self._division(number, odd, True)
        # Division by an odd number that leaves no remainder is multiplication modulo 2^size.
        factor = pow(odd, -1, 2**size)
        wires = self.added(
            combined([(factor, number), (-factor, rest)], -least * 2**twos), [2] * size
        )
        return combined([(1, Register(wires[: size - twos]))], least)

    def _xor(self, formula: Applied) -> Formula:
        least, most = map(int, bounds(formula))
        size = width(max(most, -least) + 1) + (least < 0)
        wires = tuple(self.speller.wire(self.top + k) for k in range(size))
        self.top += size
        for part in formula.parts:
            if formulas.is_bits(part) or not part.wires:
                bits = [forms.bit(part, k) for k in range(size)]
            elif is_boolean(part):
                bits = [part]
            else:
                bits = [Register((wire,)) for wire in self.added(part, [2] * size)[::-1]]
            pairs = zip(bits, wires[::-1], strict=False)
            self.steps += (self.speller.power(b, _flip(wire), SKIP, self.top) for b, wire in pairs)
        if least >= 0:
            return Register(wires)
        return combined([(1, Register(wires[1:])), (-(2 ** (size - 1)), Register(wires[:1]))])


def _flip(wire: Wire) -> Node:
    return gate(matrices.X, wire, label="X")


def _add(wires: Wires, amount: int) -> Node:
    return gate(shift(dimension(wires), amount), *wires, label="Add")
