"""Python objects as parts of a program: SDK circuits, and graphs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from qgcl2circ import limits, plugins
from qgcl2circ.circuit import trace
from qgcl2circ.circuit.trace import Instruction, Trace, UnsupportedError
from qgcl2circ.elaborate.values import EmbeddedCircuit
from qgcl2circ.errors import QGCLError
from qgcl2circ.program import matrices
from qgcl2circ.program.instruments import Readout
from qgcl2circ.program.nodes import SKIP, Measure, Node, controlled, gate, sequence
from qgcl2circ.program.types import Wires, undigits

_READOUT = Readout(2, range(2))


def embedded(value: Any, records: bool = True) -> Any:
    """A Qiskit or Cirq circuit as a value that a program can apply; anything else as it is.

    Its measured bits become records. To apply it more than once, turn `records` off.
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
    found.registers = registers if records else {}

    def build(wires: Wires, record: Callable[[str], str]) -> Node:
        return _Translation(found, wires, record).block(found.instructions, 0)

    return EmbeddedCircuit(found.num_qubits, little_endian, build)


class _Translation:
    """Conditions become arms: what depends on an outcome is copied into each of its arms."""

    def __init__(self, circuit: Trace, wires: Wires, record: Callable[[str], str]) -> None:
        self.wires, self.record, self.size = wires, record, 0
        reads = [
            item.bit for item in trace.walk(circuit.instructions) if isinstance(item, trace.Read)
        ]
        # A record is written once, so a bit that is measured into twice gives none.
        self.names = {
            bit: name if len(bits) == 1 else f"{name}[{k}]"
            for name, bits in circuit.registers.items()
            for k, bit in enumerate(bits)
            if reads.count(bit) == 1
        }

    def block(self, instructions: Sequence[Instruction], memory: int) -> Node:
        pending, items = list(instructions)[::-1], []
        while pending:
            item = pending.pop()
            self.size += 1
            limits.UNROLLED.check(self.size)
            if isinstance(item, trace.If):
                pending += (item.then if item.test.value(memory) else item.otherwise)[::-1]
            elif isinstance(item, trace.Read):
                items.append(self._measure(item, pending, memory))
            else:
                items.append(self._simple(item))
        return sequence(*items)

    def _measure(self, read: trace.Read, pending: list[Instruction], memory: int) -> Node:
        needed, dependent = {read.bit}, []
        while any(needed & trace.bits_read(later) for later in pending):
            dependent.append(pending.pop())
            needed |= trace.bits_written(dependent[-1])
        arms = {v: self.block(dependent, memory & ~(1 << read.bit) | v << read.bit) for v in (0, 1)}
        name = self.record(self.names[read.bit]) if read.bit in self.names else None
        return Measure(_READOUT, (self.wires[read.qubit],), name, arms, None)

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
