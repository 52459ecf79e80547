"""Following every outcome of a circuit exactly.

Runs that agree on all the bits still needed are added up, so an outcome that is never used again
causes no branching. A qubit in |0> has no axis until a gate touches it.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import CIRCUIT_NOISE, NOISE, SETTLED
from qgcl2circ.checker.semantics.ensemble import Ensemble, along, mixture
from qgcl2circ.circuit.trace import (
    Assign,
    Clear,
    If,
    Instruction,
    Jump,
    Read,
    Region,
    Repeating,
    Unitary,
    Weigh,
    bits_read,
    walk,
)

# The classical bits as one integer, and the state of the runs that have them.
Runs = dict[int, Ensemble]
_ZERO = np.array([[1], [0]], dtype=complex)


def mask_of(bits: Iterable[int]) -> int:
    """The integer with a 1 at each of these bits."""
    return sum(1 << bit for bit in set(bits))


def holding(state: Ensemble, qubits: Iterable[object]) -> Ensemble:
    """The state with an axis, in |0>, for each of these qubits that has none yet."""
    for qubit in qubits:
        if qubit not in state.systems:
            state = Ensemble((qubit,), _ZERO).tensor(state)
    return state


def _apply(gate: Unitary, state: Ensemble) -> Ensemble:
    state = holding(state, gate.qubits)
    if gate.controls:
        array, place = state.array.copy(), [slice(None)] * state.array.ndim
        for qubit, value in gate.controls:
            place[state.systems.index(qubit)] = slice(value, value + 1)
        part = array[tuple(place)]
        part[...] = along(part, state.axes(gate.targets), lambda states: gate.matrix @ states)
        return Ensemble(state.systems, array)
    # The targets stay in front, which saves copying the state a second time.
    systems = (*gate.targets, *(system for system in state.systems if system not in gate.targets))
    array = state.array.transpose(*state.axes(systems), -1)
    return Ensemble(
        systems, (gate.matrix @ array.reshape(len(gate.matrix), -1)).reshape(array.shape)
    )


class Simulator:
    """With `clean_scratch`, a run is lost if a qubit that it has no more use for is not in |0>."""

    def __init__(
        self, tick: Callable[[], None] = lambda: None, clean_scratch: bool = False
    ) -> None:
        self.tick, self.clean_scratch = tick, clean_scratch
        # Qubits that were found not to be in |0> then.
        self.dirty: set[int] = set()
        # Qubits that were abandoned while entangled with the others.
        self.entangled: set[int] = set()
        self._jumps: list[tuple[str, list[tuple[int, Ensemble]]]] = []

    @recursive
    def run(
        self, instructions: Sequence[Instruction], runs: Runs, live: int, top: bool = False
    ) -> Runs:
        """`live` has a 1 for each bit that is needed afterwards."""
        needed = [live]
        for instruction in instructions[:0:-1]:
            needed.append(_live_before(instruction, needed[-1]))
        for instruction, after in zip(instructions, reversed(needed), strict=False):
            runs = self._step(instruction, runs, after)
            if top:
                self.tick()
        return runs

    def _step(self, instruction: Instruction, runs: Runs, live: int) -> Runs:
        match instruction:
            case Unitary():
                return {memory: self._applied(instruction, state) for memory, state in runs.items()}
            case Read():
                return self._merged(
                    (o for run in runs.items() for o in self._outcomes(instruction, *run)), live
                )
            case Clear():
                return {memory: self._cleared(instruction, state) for memory, state in runs.items()}
            case Assign(bits, value):
                return self._merged(
                    ((_stored(m, bits, int(value.value(m))), s) for m, s in runs.items()), live
                )
            case Weigh(factor):
                weighed = ((m, factor.value(m), state) for m, state in runs.items())
                return self._merged(
                    ((m, s.scaled(weight**0.5)) for m, weight, s in weighed if weight), live
                )
            case If(test, then, otherwise):
                taken = {memory: state for memory, state in runs.items() if test.value(memory)}
                others = {memory: state for memory, state in runs.items() if memory not in taken}
                ends = self.run(then, taken, live), self.run(otherwise, others, live)
                return self._merged((run for end in ends for run in end.items()), live)
            case Jump(kind):
                next(left for k, left in reversed(self._jumps) if k == kind).extend(runs.items())
                return {}
            case Region(kind, body):
                self._jumps.append((kind, []))
                finished = self.run(body, runs, live)
                return self._merged([*finished.items(), *self._jumps.pop()[1]], live)
        assert isinstance(instruction, Repeating)
        return self._loop(instruction, runs, live)

    def _loop(self, loop: Repeating, runs: Runs, live: int) -> Runs:
        inside, done = _live_before(loop, live), Runs()
        start = sum(state.trace for state in runs.values())
        qubits = {qubit for inner in walk(loop.body) for qubit in getattr(inner, "qubits", ())}
        memories: set[int] = set()
        # What rounding alone may let out in one round.
        leak = CIRCUIT_NOISE**2 * start
        left: deque[float] = deque()
        for _ in range(limits.ROUNDS.most):
            leaving = [run for run in runs.items() if not loop.test.value(run[0])]
            done = self._merged([*done.items(), *leaving], live)
            runs = {memory: state for memory, state in runs.items() if loop.test.value(memory)}
            memories.update(runs)
            if sum(state.trace for state in runs.values()) <= SETTLED * start:
                return done
            jumped = self._jumps[-1][1] if self._jumps else []
            before = len(jumped)
            runs = self.run(loop.body, runs, inside)
            left.append(sum(state.trace for _, state in (*leaving, *jumped[before:])))
            # If nothing leaves for as many rounds as the loop has states, nothing ever will.
            patience = 2 ** len(qubits) * len(memories) + 2
            while len(left) > patience:
                left.popleft()
            if len(left) == patience and max(left) < leak and memories.issuperset(runs):
                if self._is_trapped(loop, runs, sorted(qubits), inside):
                    return done
                break
        raise limits.ROUNDS.exceeded()

    def _merged(self, runs: Iterable[tuple[int, Ensemble]], live: int) -> Runs:
        groups: dict[int, list[Ensemble]] = {}
        for memory, state in runs:
            groups.setdefault(memory & live, []).append(state)
        limits.STRANDS.check(len(groups))
        merged = {memory: self.summed(states) for memory, states in groups.items()}
        limits.MEMORY.check(sum(state.array.size for state in merged.values()))
        return merged

    def _outcomes(self, read: Read, memory: int, state: Ensemble) -> Iterable[tuple[int, Ensemble]]:
        for value, part in enumerate(self._parts(read.qubit, state)):
            if part.trace > NOISE**2 * state.trace:
                yield memory & ~(1 << read.bit) | value << read.bit, part

    # A simulator that holds its states in another way replaces the methods from here on.

    def summed(self, states: Sequence[Ensemble]) -> Ensemble:
        """The sum of the density matrices, of states that need not have the same axes."""
        systems = dict.fromkeys(system for state in states for system in state.systems)
        return mixture([holding(state, systems) for state in states])

    def _applied(self, gate: Unitary, state: Ensemble) -> Ensemble:
        return _apply(gate, state)

    def _parts(self, qubit: int, state: Ensemble) -> Iterable[Ensemble]:
        """Where the qubit is 0, and where it is 1."""
        state = holding(state, [qubit])
        return (state.weighted([qubit], row) for row in np.eye(2))

    def _cleared(self, clear: Clear, state: Ensemble) -> Ensemble:
        if clear.qubit not in state.systems:
            return state
        if clear.is_discard and self.clean_scratch:
            zero, one = np.moveaxis(state.array, state.systems.index(clear.qubit), 0)
            if np.linalg.norm(one) ** 2 > NOISE * state.trace:
                self.dirty.add(clear.qubit)
            return Ensemble(tuple(s for s in state.systems if s != clear.qubit), zero)
        rest = state.without([clear.qubit])
        if clear.is_discard and rest.rank > state.rank:
            self.entangled.add(clear.qubit)
        return rest

    def _is_trapped(self, loop: Repeating, runs: Runs, qubits: list[int], live: int) -> bool:
        """Whether nothing leaves from any direction that the runs can reach, however faintly."""
        reached: dict[int, np.ndarray] = {}
        pending = [(memory, state.scaled(state.trace**-0.5)) for memory, state in runs.items()]
        while pending:
            memory, state = pending.pop()
            if not loop.test.value(memory):
                if state.trace > CIRCUIT_NOISE**2:
                    return False
                continue
            images = holding(state, qubits).grouped(qubits)
            known = reached.get(memory, images[:, :0])
            for _ in range(2):
                images = images - known @ (known.conj().T @ images)
            vectors, sizes, _ = np.linalg.svd(images, full_matrices=False)
            new = vectors[:, sizes > CIRCUIT_NOISE]
            reached[memory] = np.hstack([known, new])
            limits.MEMORY.check(reached[memory].size)
            if new.size:
                start = Ensemble.from_columns(tuple(qubits), (2,) * len(qubits), new)
                self._jumps.append(("break", []))
                pending += self.run(loop.body, {memory: start}, live).items()
                if sum(state.trace for _, state in self._jumps.pop()[1]) > CIRCUIT_NOISE**2:
                    return False
        return True


def _stored(memory: int, bits: Sequence[int], value: int) -> int:
    return memory & ~mask_of(bits) | sum((value >> k & 1) << bit for k, bit in enumerate(bits))


@recursive
def _live_before(instruction: Instruction, live: int) -> int:
    if isinstance(instruction, Unitary | Clear):
        return live
    if isinstance(instruction, Read):
        return live & ~(1 << instruction.bit)
    if any(isinstance(inner, Jump) for inner in walk([instruction])):
        # A jump may land anywhere in its loop, so within the loop every bit is kept.
        is_whole_loop = isinstance(instruction, Region) and instruction.kind == "break"
        return live | mask_of(bits_read(instruction)) if is_whole_loop else -1
    if not isinstance(instruction, Repeating | Region):
        return live | mask_of(bits_read(instruction))
    before = after = live | mask_of(
        instruction.test.bits if isinstance(instruction, Repeating) else ()
    )
    for inner in reversed(instruction.body):
        before = _live_before(inner, before)
    return before | after if isinstance(instruction, Repeating) else before
