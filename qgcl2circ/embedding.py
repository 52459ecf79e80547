"""Python objects as parts of a program: SDK circuits, and graphs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qgcl2circ import limits, plugins
from qgcl2circ.circuit import trace
from qgcl2circ.circuit.trace import Classical, Instruction, UnsupportedError
from qgcl2circ.elaborate.values import EmbeddedCircuit
from qgcl2circ.errors import QGCLError
from qgcl2circ.program import matrices
from qgcl2circ.program.instruments import Partition, Readout
from qgcl2circ.program.nodes import SKIP, Measure, Node, controlled, gate, sequence
from qgcl2circ.program.types import Wires, undigits

_READOUT = Readout(2, range(2))
# Measurements with one outcome, which leave the state alone and only write a record.
_CERTAIN = [Partition(2, (value,), (None,)) for value in (0, 1)]


def embedded(value: Any, records: bool = True) -> Any:
    """A Qiskit or Cirq circuit as a value that a program can apply; anything else as it is.

    Each measured bit's last value becomes a record. To apply it more than once, turn `records`
    off.
    """
    if hasattr(value, "_unitary_") and plugins.comes_from(value, "cirq", "Gate"):
        return value._unitary_()
    if isinstance(value, list | tuple):
        return [embedded(item, records) for item in value]
    try:
        found = (
            None
            if isinstance(value, str | int | float | np.ndarray)
            else plugins.first_answer("read", value)
        )
    except UnsupportedError as error:
        raise QGCLError(f"this circuit cannot be part of a program: {error.message}") from None
    if found is None:
        return value
    if found.initial is not None:
        raise QGCLError("a transpiled circuit cannot be part of a program", hint="use the original")
    little_endian = plugins.comes_from(value, "qiskit")
    # Cirq numbers a key's bits from its most significant.
    registers = {n: bits if little_endian else bits[::-1] for n, bits in found.registers.items()}
    names = {
        bit: name if len(bits) == 1 else f"{name}[{k}]"
        for name, bits in registers.items()
        for k, bit in enumerate(bits)
    }
    instructions = _with_records(found.instructions, names if records else {})

    def build(wires: Wires, record: Callable[[str], str]) -> Node:
        return _Translation(wires, record).block(instructions, {})

    return EmbeddedCircuit(found.num_qubits, little_endian, build)


@dataclass(frozen=True)
class _Recorded(trace.Read):
    name: str


@dataclass(frozen=True)
class _Report(trace.Weigh):
    """Write a bit's value to a record. Like a weight, it reads bits and changes none."""

    name: str
    qubit: int


def _with_records(
    instructions: Sequence[Instruction], names: Mapping[int, str]
) -> list[Instruction]:
    """Mark where each named bit gets its last value, since a record is written only once."""
    # The measurements that may be a bit's last, each with the position of the outermost
    # instruction that holds it.
    candidates: dict[int, list[tuple[int, trace.Read]]] = {}
    for position, item in enumerate(instructions):
        for inner in trace.walk([item]):
            if isinstance(inner, trace.Read) and inner.bit in names:
                if inner is item:
                    candidates[inner.bit] = []
                candidates.setdefault(inner.bit, []).append((position, inner))
    marked = [[item] for item in instructions]
    for bit, reads in candidates.items():
        position, read = reads[-1]
        if len(reads) == 1:
            marked[position][0] = _recording(marked[position][0], bit, names[bit])
        else:
            marked[position].append(_Report(Classical.register([bit]), names[bit], read.qubit))
    return [item for row in marked for item in row]


def _recording(item: Instruction, bit: int, name: str) -> Instruction:
    if isinstance(item, trace.If):
        then, otherwise = (
            [_recording(inner, bit, name) for inner in arm] for arm in (item.then, item.otherwise)
        )
        return replace(item, then=then, otherwise=otherwise)
    if isinstance(item, trace.Read) and item.bit == bit:
        return _Recorded(item.qubit, bit, name)
    return item


def _dependent(bit: int, pending: list[Instruction]) -> list[Instruction]:
    """Take from the stack everything up to the last instruction that depends on a bit."""
    needed, passed, count = {bit}, set[int](), 0
    for position, item in enumerate(reversed(pending), 1):
        passed |= trace.bits_written(item)
        if needed & trace.bits_read(item):
            needed, passed, count = needed | passed, set(), position
        elif isinstance(item, trace.Read):
            needed.discard(item.bit)
            if not needed:
                break
    return [pending.pop() for _ in range(count)]


class _Translation:
    """Conditions become arms: what depends on an outcome is copied into each of its arms."""

    def __init__(self, wires: Wires, record: Callable[[str], str]) -> None:
        self.wires, self.record, self.size = wires, record, 0

    def block(self, instructions: Sequence[Instruction], outcomes: Mapping[int, int]) -> Node:
        """`outcomes` holds the bits that were measured on the way to this arm."""
        pending, items = list(instructions)[::-1], []
        memory = sum(value << bit for bit, value in outcomes.items())
        while pending:
            item = pending.pop()
            self.size += 1
            limits.UNROLLED.check(self.size)
            if isinstance(item, trace.If):
                pending += (item.then if item.test.value(memory) else item.otherwise)[::-1]
            elif isinstance(item, trace.Read):
                items.append(self._measure(item, _dependent(item.bit, pending), outcomes))
            elif isinstance(item, _Report):
                items.append(self._report(item, outcomes.get(item.factor.bits[0])))
            else:
                items.append(self._simple(item))
        return sequence(*items)

    def _measure(
        self, read: trace.Read, dependent: list[Instruction], outcomes: Mapping[int, int]
    ) -> Node:
        arms = {value: self.block(dependent, {**outcomes, read.bit: value}) for value in (0, 1)}
        name = self.record(read.name) if isinstance(read, _Recorded) else None
        return Measure(_READOUT, (self.wires[read.qubit],), name, arms, None)

    def _report(self, report: _Report, value: int | None) -> Node:
        if value is None:
            return SKIP
        wire, name = self.wires[report.qubit], self.record(report.name)
        return Measure(_CERTAIN[value], (wire,), name, {0: SKIP}, None)

    def _simple(self, item: Instruction) -> Node:
        if isinstance(item, trace.Clear):
            wire = self.wires[item.qubit]
            return Measure(
                _READOUT, (wire,), None, {0: SKIP, 1: gate(matrices.X, wire, label="X")}, None
            )
        if not isinstance(item, trace.Unitary):
            raise QGCLError(
                "a circuit with a loop or a classical assignment cannot be part of a program"
            )
        coins = tuple(self.wires[qubit] for qubit, _ in item.controls)
        value = undigits((value for _, value in item.controls), [2] * len(coins))
        body = gate(item.matrix, *(self.wires[qubit] for qubit in item.targets), label="U")
        return controlled(coins, [value], body)


def edge_permutations(graph: Any) -> list[list[int]]:
    """Label the edges of a regular networkx graph so that each label is a permutation.

    Item [k][v] is the neighbour of vertex v along label k. Vertices 0 .. n - 1 keep their
    numbers; any others are numbered in the graph's own order.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    nodes = list(graph.nodes)
    numbered = set(nodes) == set(range(len(nodes)))
    number = {node: int(node) if numbered else k for k, node in enumerate(nodes)}
    arcs = Counter((number[a], number[b]) for a, b in graph.edges())
    if not graph.is_directed():
        arcs += Counter({(b, a): count for (a, b), count in arcs.items() if a != b})
    leaving, arriving = (Counter(arc[end] for arc in arcs.elements()) for end in (0, 1))
    degrees = {side[vertex] for side in (leaving, arriving) for vertex in range(len(nodes))}
    if len(degrees) != 1 or not arcs:
        raise QGCLError(
            f"the graph must be regular and have edges; its degrees are {sorted(degrees)}"
        )
    permutations = []
    while arcs:
        # A regular bipartite graph has a perfect matching, and removing it leaves a regular one.
        rows, columns = np.array(sorted(arcs), dtype=np.int32).T
        adjacency = csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(nodes),) * 2)
        permutations.append(maximum_bipartite_matching(adjacency, perm_type="column").tolist())
        arcs -= Counter(enumerate(permutations[-1]))
    return permutations
