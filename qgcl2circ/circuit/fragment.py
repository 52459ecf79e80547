"""The form of a circuit from synthesis to the last pass.

Fragments nest, repeat, invert and move by reference, so costing one never writes it out.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, repeat
from typing import Any, NamedTuple

from qgcl2circ.base.recursion import derived, recursive
from qgcl2circ.circuit.clifford_t import word_within
from qgcl2circ.circuit.gates import CX, Primitive, Single, Turn, inverted
from qgcl2circ.circuit.naming import closeness
from qgcl2circ.circuit.operations import Condition, Measurement, Reset
from qgcl2circ.ir.linear import Angle
from qgcl2circ.source import Origin


@dataclass(frozen=True, eq=False)
class Block:
    """A fragment under a classical condition."""

    condition: Condition
    body: Fragment
    origin: Origin | None = None


class IfBlock(Block):
    """Runs once if the condition holds. It has only gates."""


class WhileBlock(Block):
    """Runs for as long as the condition holds."""


class Barrier:
    """The boundary between two rounds of a loop that measures. It is not emitted."""


BARRIER = Barrier()
_LISTED = 2000


class Magic(NamedTuple):
    """The gates that are not Clifford gates."""

    rotations: int
    t: int


# Never changed once made, but not `frozen`, which would double the time that making one takes.
@dataclass(eq=False, repr=False)
class Fragment:
    """`items`, run `times` times, each time with the global phase `phase`.

    `how` names the construction and `origin` the statement. With `is_loop`, each item (and each
    repetition) is one round of a loop in the program. `ands` is 1 for a logical AND onto an ancilla
    in |0>, and -1 for its inverse, which a measurement can replace.
    """

    items: tuple[Item, ...] = ()
    phase: Angle = 0.0
    how: str = ""
    times: int = 1
    is_loop: bool = False
    origin: Origin | None = None
    ands: int = 0

    @derived
    def _counts(self) -> tuple[int, int, int, int, int]:
        """CX gates, all gates, dynamic operations, logical ANDs, and inverses of those."""
        cx = size = dynamic = 0
        done, undone = int(self.ands > 0), int(self.ands < 0)
        for item in self.items:
            if (kind := type(item)) is CX:
                cx += 1
            elif kind is Single or kind is Turn:
                size += 1
            elif isinstance(item, (Fragment, Block)):
                a, b, c, d, e = (item if isinstance(item, Fragment) else item.body)._counts
                cx, size, done, undone = cx + a, size + b - a, done + d, undone + e
                dynamic += c + (not isinstance(item, Fragment))
            else:
                dynamic += kind is not Barrier
        times = self.times
        return times * cx, times * (size + cx), times * dynamic, times * done, times * undone

    @property
    def cx(self) -> int:
        """The number of CX gates. Those under a condition count once."""
        return self._counts[0]

    @property
    def size(self) -> int:
        """The number of gates."""
        return self._counts[1]

    @property
    def dynamic(self) -> int:
        """The number of measurements, resets and conditions."""
        return self._counts[2]

    @property
    def undone(self) -> int:
        """The number of inverses of logical ANDs. Each has four T gates."""
        return self._counts[4]

    @derived
    def length(self) -> int:
        """The number of items, with what repeats counted once. A pass takes as long as this."""
        inner = (item.body if isinstance(item, Block) else item for item in self.items)
        return sum(item.length if isinstance(item, Fragment) else 1 for item in inner)

    @derived
    def magic(self) -> Magic:
        """The counts once each one-qubit gate is spelled as a word."""
        rotations = t = 0
        close = closeness()
        for item in self.items:
            if type(item) is CX:
                continue
            if isinstance(item, Single):
                word = word_within(item.matrix, close)
                rotations, t = rotations + word.rotations, t + word.t
            elif isinstance(item, Turn):
                rotations += 1
            elif isinstance(item, (Fragment, Block)):
                inner = (item if isinstance(item, Fragment) else item.body).magic
                rotations, t = rotations + inner.rotations, t + inner.t
        return Magic(self.times * rotations, self.times * t)

    @derived
    def total_phase(self) -> Angle:
        """The global phase. One under a condition cannot be observed."""
        inner = sum(item.total_phase for item in self.items if isinstance(item, Fragment))
        return self.times * (self.phase + inner)

    @derived
    def qubits(self) -> frozenset[int]:
        """The qubits that anything inside acts on, even under a condition."""
        return frozenset().union(*map(qubits_in, self.items))

    def leaves(self) -> Iterator[Item]:
        """The items in the order that they run, with inner fragments written out."""
        stack: list[Iterator[Item]] = [iter((self,))]
        while stack:
            for item in stack[-1]:
                if isinstance(item, Fragment):
                    stack.append(chain.from_iterable(repeat(item.items, item.times)))
                    break
                yield item
            else:
                stack.pop()

    def gates(self) -> Iterator[Primitive]:
        """`leaves`, for a fragment that has only gates."""
        for item in self.leaves():
            assert isinstance(item, Primitive), "a fragment that is not unitary is read as gates"
            yield item

    @derived
    def inverse(self) -> Fragment:
        """The adjoint, phase included, of a fragment that has only gates."""
        return _view(self, None)

    @derived
    def _pairs(self) -> list[tuple[int, int]]:
        """The CX gates in order, which is quicker to have than the items of every view."""
        pairs: list[tuple[int, int]] = []
        for item in self.items if self.cx else ():
            if type(item) is CX:
                pairs.append(item)
            elif isinstance(item, (Fragment, Block)):
                pairs += (item if isinstance(item, Fragment) else item.body)._pairs
        return pairs * self.times if pairs else pairs

    @derived
    def depth(self) -> int:
        """The number of layers of CX gates."""
        layers: Layers = defaultdict(int)
        if self.cx <= _LISTED:
            for control, target in self._pairs:
                first, second = layers[control], layers[target]
                layers[control] = layers[target] = 1 + (first if first > second else second)
        else:
            stack_up(self, layers, _occupy_cx)
        return max(layers.values(), default=0)


Item = Primitive | Fragment | Block | Measurement | Reset | Barrier


# How many layers each qubit, or each register, has so far.
Layers = dict[Hashable, int]


def qubits_in(item: Item) -> Iterable[int]:
    """The qubits that an item acts on."""
    if isinstance(item, (Single, Turn, Reset)):
        return (item.qubit,)
    if isinstance(item, CX):
        return item
    if isinstance(item, Block):
        return item.body.qubits
    return () if isinstance(item, Barrier) else item.qubits


@recursive
def stack_up(fragment: Fragment, layers: Layers, occupy: Callable[[Item, Layers], None]) -> None:
    """Let each item `occupy` layers in turn. Once a loop rises steadily, its rounds are skipped."""
    earlier: list[Layers] = []
    done = 0
    while done < fragment.times:
        if fragment.times > 1:
            earlier.append(dict(layers))
            if rhythm := _rhythm(earlier, fragment.qubits):
                period, gains = rhythm
                skipped = (fragment.times - done - 1) // period
                for place, gain in gains.items():
                    layers[place] += gain * skipped
                done, earlier = done + skipped * period, []
        done += 1
        for item in fragment.items:
            if isinstance(item, Fragment):
                stack_up(item, layers, occupy)
            else:
                occupy(item, layers)


def _occupy_cx(item: Item, layers: Layers) -> None:
    if isinstance(item, CX):
        control, target = item
        layers[control] = layers[target] = 1 + max(layers[control], layers[target])
    elif isinstance(item, Block):
        stack_up(item.body, layers, _occupy_cx)


def _rhythm(earlier: list[Layers], qubits: frozenset[int]) -> tuple[int, Layers] | None:
    """A number of rounds after which the layers have risen as they will go on rising."""
    for period in range(1, len(earlier) - 1):
        before = earlier[-1 - period]
        gains = {q: n - before.get(q, 0) for q, n in earlier[-1].items() if n != before.get(q, 0)}
        # Qubits that no CX joins may rise at different rates, which takes longer to be sure of.
        is_steady = len(earlier) > max(2 * period, 4 * len(qubits)) and all(
            before.get(q, 0) - earlier[-1 - 2 * period].get(q, 0) == n for q, n in gains.items()
        )
        if is_steady or len(set(gains.values())) <= 1:
            return period, gains
    return None


def join(*items: Item, phase: Angle = 0.0, how: str = "") -> Fragment:
    """Items in order."""
    return Fragment(items, phase, how)


def conjugate(outer: Fragment, inner: Fragment, how: str = "") -> Fragment:
    """V; U; V†."""
    return join(outer, inner, outer.inverse, how=how)


class _View(Fragment):
    """Another fragment, inverted or on other qubits. Its items are made only if they are read."""

    _source: Fragment
    # None for the inverse.
    _place: Callable[[int], int] | None

    def __new__(cls, *fields: Any, **named: Any) -> Any:
        # `dataclasses.replace` passes the items, and gets a plain fragment.
        return Fragment(*fields, **named) if fields or named else super().__new__(cls)

    @derived
    def items(self) -> tuple[Item, ...]:
        place, items = self._place, self._source.items
        if place is None:
            return tuple(map(_inverted, reversed(items)))
        return tuple([_moved(item, place) for item in items])

    @derived
    def length(self) -> int:
        return self._source.length

    @derived
    def magic(self) -> Magic:
        return self._source.magic

    @derived
    def total_phase(self) -> Angle:
        return self._source.total_phase if self._place else -self._source.total_phase

    @derived
    def _pairs(self) -> list[tuple[int, int]]:
        place, pairs = self._place, self._source._pairs
        return [(place(a), place(b)) for a, b in pairs] if place else pairs[::-1]

    @derived
    def depth(self) -> int:
        return self._source.depth

    @derived
    def qubits(self) -> frozenset[int]:
        own = self._source.qubits
        return frozenset(map(self._place, own)) if self._place else own


def _view(source: Fragment, place: Callable[[int], int] | None) -> Fragment:
    view = object.__new__(_View)
    view._source, view._place, view.how, view.origin = source, place, source.how, source.origin
    view.times, view.is_loop, counts = source.times, source.is_loop, source._counts
    if place:
        view.phase, view.ands, vars(view)["_counts"] = source.phase, source.ands, counts
    else:
        view.phase, view.ands = -source.phase, -source.ands
        vars(view)["_counts"] = *counts[:3], counts[4], counts[3]
    return view


def _inverted(item: Item) -> Item:
    assert isinstance(item, (Fragment, Single, CX, Turn)), "a measurement is inverted"
    return item.inverse if isinstance(item, Fragment) else inverted(item)


def _moved(item: Item, place: Callable[[int], int]) -> Item:
    if type(item) is CX:
        return CX(place(item[0]), place(item[1]))
    if type(item) is Single:
        return Single(place(item[0]), item[1])
    if isinstance(item, Turn):
        return item._replace(qubit=place(item.qubit))
    assert isinstance(item, Fragment), "a measurement is moved"
    return relabelled(item, place)


def relabelled(fragment: Fragment, place: Callable[[int], int]) -> Fragment:
    """The same gates on other qubits. `place` is asked late, so it must never change."""
    if isinstance(fragment, _View) and (first := fragment._place):
        # One table, so that a long chain of views does not make a long chain of calls.
        fragment = fragment._source
        place = {qubit: place(first(qubit)) for qubit in fragment.qubits}.__getitem__
    return _view(fragment, place)
