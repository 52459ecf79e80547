"""The spare qubits that a plan may use, and over what range of them a choice stays the same."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from itertools import chain, filterfalse, islice
from math import inf
from typing import Generic, NamedTuple, TypeVar

from qgcl2circ.ir.placement import Qubits

Answer = TypeVar("Answer")


class Margin:
    """How many qubits fewer, or more, would have given every question so far the same answer."""

    __slots__ = ("fewer", "more")

    def __init__(self) -> None:
        self.fewer: float = inf
        self.more: float = inf

    def narrow(self, fewer: float, more: float) -> None:
        if fewer < self.fewer:
            self.fewer = fewer
        if more < self.more:
            self.more = more

    def allows(self, have: int, need: int) -> bool:
        self.narrow(*((have - need, inf) if have >= need else (inf, need - have - 1)))
        return have >= need


class Room:
    """Clean qubits hold |0>. Borrowable ones hold anything, and must be put back.

    Spare qubits are had only by asking, so the margins know all that a choice depended on.
    """

    __slots__ = ("_borrowable", "_clean", "_held", "margins")

    def __init__(
        self,
        clean: range = range(0),
        borrowable: Collection[int] = (),
        margins: tuple[Margin, Margin] | None = None,
        held: range = range(0),
    ) -> None:
        self._clean, self._borrowable, self._held = clean, borrowable, held
        self.margins = margins or (Margin(), Margin())

    def has(self, count: int = 1) -> bool:
        """Whether there are so many clean qubits."""
        return self.margins[0].allows(len(self._clean), count)

    def clean(self, most: int) -> range:
        """The first clean qubits: this many, or all that there are."""
        if not self.has(most):
            self.margins[0].narrow(0, 0)
        return self._clean[:most]

    def holding(self, count: int) -> Room:
        """What is left while the first clean qubits are in use. Those can then be borrowed."""
        taken = self.clean(count)
        held = range((self._held or taken).start, taken.stop, taken.step) if taken else self._held
        return Room(self._clean[count:], self._borrowable, self.margins, held)

    def borrowed(self, busy: Qubits, count: int) -> Qubits | None:
        """So many qubits that can be borrowed while these are busy, if there are."""
        return self._idle(busy, count) if self.margins[1].allows(self._spare(busy), count) else None

    def _spare(self, busy: Qubits) -> int:
        pools = filter(None, (self._borrowable, self._held))
        return sum(len(pool) - sum(map(pool.__contains__, busy)) for pool in pools)

    def _idle(self, busy: Qubits, count: int) -> Qubits:
        every = chain(self._borrowable, self._held)
        return tuple(islice(filterfalse(set(busy).__contains__, every), count))

    def watched(self) -> Room:
        """The same qubits, with no question asked yet."""
        return Room(self._clean, self._borrowable, held=self._held)

    def sizes(self, busy: Qubits = ()) -> Sizes:
        return Sizes(len(self._clean), self._spare(busy))

    def standing_for(self, model: Qubits, busy: Qubits) -> Callable[[int], int]:
        """From the qubits of a room `around` the model, to these, with `busy` for the model."""
        return _Wiring(self, model, busy).__getitem__

    @staticmethod
    def around(model: Qubits, sizes: Sizes) -> Room:
        """Made-up spare qubits for a statement, clean and idle in turn."""
        first = max(model, default=0) + 1
        idle = range(first + 1, first + 2 * sizes.idle, 2)
        return Room(range(first, first + 2 * sizes.clean, 2), dict.fromkeys((*model, *idle)))


class _Wiring(dict[int, int]):
    """Most plans lose, so it is filled only when it is read."""

    def __init__(self, room: Room, model: Qubits, busy: Qubits) -> None:
        self.room, self.model, self.busy = room, model, busy

    def __missing__(self, qubit: int) -> int:
        if not self:
            self.update(zip(self.model, self.busy, strict=True))
            self.first = max(self.model) + 1
        if qubit not in self:
            index, is_idle = divmod(qubit - self.first, 2)
            spare = self.room._idle(self.busy, index + 1) if is_idle else self.room._clean
            self[qubit] = spare[index]
        return self[qubit]


class Sizes(NamedTuple):
    clean: int
    idle: int


class Steps(Generic[Answer]):
    """A step function of the room: answers, each with the sizes of room that it is good for."""

    def __init__(self) -> None:
        self._steps: list[tuple[float, float, float, float, Answer]] = []

    def get(self, sizes: Sizes, asker: Room) -> Answer | None:
        """Whoever uses an answer depends on the room just as it did."""
        clean, idle = sizes
        for least, most, least_idle, most_idle, answer in self._steps:
            if least <= clean <= most and least_idle <= idle <= most_idle:
                asker.margins[0].narrow(clean - least, most - clean)
                asker.margins[1].narrow(idle - least_idle, most_idle - idle)
                return answer
        return None

    def within(self, sizes: Sizes, asker: Room) -> Iterator[Answer]:
        """The answers that were given for no more room than this."""
        for least, _, least_idle, _, answer in self._steps:
            if least <= sizes.clean and least_idle <= sizes.idle:
                asker.margins[0].narrow(sizes.clean - least, inf)
                asker.margins[1].narrow(sizes.idle - least_idle, inf)
                yield answer

    def add(self, sizes: Sizes, watched: Room, answer: Answer) -> None:
        """`watched` had these sizes, and was asked only what the answer needed."""
        (clean, idle), (first, second) = sizes, watched.margins
        ranges = clean - first.fewer, clean + first.more, idle - second.fewer, idle + second.more
        self._steps.insert(0, (*ranges, answer))
