"""The form of a circuit from synthesis to the last pass.

Fragments nest and repeat by reference, so costing one never writes it out.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, repeat

from qgcl2circ.circuit.gates import CX, Primitive, Single, inverted
from qgcl2circ.circuit.operations import Condition, Measurement, Reset
from qgcl2circ.recursion import derived, recursive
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


# Never changed once made, but not `frozen`, which would double the time that making one takes.
@dataclass(eq=False, repr=False)
class Fragment:
    """`items`, run `times` times, each time with the global phase `phase`.

    `how` names the construction and `origin` the statement. With `is_loop`, each item (and each
    repetition) is one round of a loop in the program. `ands` is 1 for a logical AND onto an ancilla
    in |0>, and -1 for its inverse, which a measurement can replace.
    """

    items: tuple[Item, ...] = ()
    phase: float = 0.0
    how: str = ""
    times: int = 1
    is_loop: bool = False
    origin: Origin | None = None
    ands: int = 0

    @derived
    def _counts(self) -> tuple[int, int, int]:
        kinds = [*map(type, self.items)]
        cx = kinds.count(CX)
        size, dynamic = cx + kinds.count(Single), 0
        for item in self.items if size < len(kinds) else ():
            if isinstance(item, (Fragment, Block)):
                inner = (item if isinstance(item, Fragment) else item.body)._counts
                cx, size, dynamic = cx + inner[0], size + inner[1], dynamic + inner[2]
            dynamic += isinstance(item, (Block, Measurement, Reset))
        return self.times * cx, self.times * size, self.times * dynamic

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

    @derived
    def total_phase(self) -> float:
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
            assert isinstance(item, Single | CX), "a fragment that is not unitary is read as gates"
            yield item

    @derived
    def inverse(self) -> Fragment:
        """The adjoint, phase included, of a fragment that has only gates."""
        items: list[Item] = []
        for item in reversed(self.items):
            assert isinstance(item, Fragment | Single | CX), "a measurement is inverted"
            items.append(item.inverse if isinstance(item, Fragment) else inverted(item))
        return replace(self, items=tuple(items), phase=-self.phase, ands=-self.ands)

    @derived
    def depth(self) -> int:
        """The number of layers of CX gates."""
        layers: dict[int, int] = defaultdict(int)
        _stack_up(self, layers)
        return max(layers.values(), default=0)


Item = Primitive | Fragment | Block | Measurement | Reset | Barrier


def qubits_in(item: Item) -> Iterable[int]:
    """The qubits that an item acts on."""
    if isinstance(item, Single | Reset):
        return (item.qubit,)
    if isinstance(item, CX):
        return item
    if isinstance(item, Block):
        return item.body.qubits
    return () if isinstance(item, Barrier) else item.qubits


@recursive
def _stack_up(fragment: Fragment, layers: dict[int, int]) -> None:
    """Put the CX gates on top of the layers that each qubit has so far."""
    earlier: list[dict[int, int]] = []
    done = 0
    while done < (fragment.times if fragment.cx else 0):
        if fragment.times > 1:
            earlier.append({qubit: layers[qubit] for qubit in fragment.qubits})
            if rhythm := _rhythm(earlier):
                period, gains = rhythm
                skipped = (fragment.times - done - 1) // period
                for qubit, gain in gains.items():
                    layers[qubit] += gain * skipped
                done, earlier = done + skipped * period, []
        done += 1
        for item in fragment.items:
            if isinstance(item, CX):
                control, target = item
                layers[control] = layers[target] = 1 + max(layers[control], layers[target])
            elif isinstance(item, Fragment | Block):
                _stack_up(item if isinstance(item, Fragment) else item.body, layers)


def _rhythm(earlier: list[dict[int, int]]) -> tuple[int, dict[int, int]] | None:
    """A number of rounds after which the layers have risen as they will go on rising."""
    for period in range(1, len(earlier)):
        gains = {q: n - earlier[-1 - period][q] for q, n in earlier[-1].items()}
        # Qubits that no CX joins may rise at different rates, which takes longer to be sure of.
        is_steady = len(earlier) > max(2 * period, 4 * len(gains)) and all(
            earlier[-1 - period][q] - earlier[-1 - 2 * period][q] == n for q, n in gains.items()
        )
        if is_steady or len(set(gains.values()) - {0}) == 1:
            return period, gains
    return None


def join(*items: Item, phase: float = 0.0, how: str = "") -> Fragment:
    """Items in order."""
    return Fragment(items, phase, how)


def conjugate(outer: Fragment, inner: Fragment, how: str = "") -> Fragment:
    """V; U; V†."""
    return join(outer, inner, outer.inverse, how=how)


def join_within(bound: float, pieces: Iterable[Fragment], how: str = "") -> Fragment | None:
    """`join`, but give up as soon as the pieces have more CX than the bound."""
    taken, total = [], 0
    for piece in pieces:
        taken.append(piece)
        total += piece.cx
        if total > bound:
            return None
    return join(*taken, how=how)


@recursive
def relabelled(fragment: Fragment, place: Callable[[int], int]) -> Fragment:
    """The same gates on other qubits."""

    def moved(item: Item) -> Item:
        if isinstance(item, Fragment):
            return relabelled(item, place)
        if isinstance(item, CX):
            return CX(*map(place, item))
        assert isinstance(item, Single)
        return Single(place(item.qubit), item.matrix)

    return replace(fragment, items=tuple(map(moved, fragment.items)))
