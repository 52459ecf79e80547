"""Python objects as parts of a program: SDK circuits, and graphs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from qgcl2circ import plugins
from qgcl2circ.base import limits
from qgcl2circ.base.threads import importing
from qgcl2circ.circuit import trace
from qgcl2circ.circuit.trace import UnsupportedError
from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.elaborate.values import EmbeddedCircuit
from qgcl2circ.importers.circuit_files import opened
from qgcl2circ.importers.translation import translated, with_records
from qgcl2circ.ir.nodes import Node
from qgcl2circ.ir.types import Wires
from qgcl2circ.source import FileText


def embedded(value: Any, records: bool = True) -> Any:
    """A circuit, a gate or a circuit's `Path` as a value to apply; anything else as it is.

    Each measured bit's last value becomes a record. To apply it more than once, turn `records`
    off.
    """
    if plugins.comes_from(value, "cirq", "Gate") or hasattr(value, "__array__"):
        # An SDK would try to build the matrix, and Qiskit panic for lack of memory.
        qubits = getattr(value, "num_qubits", None)
        qubits = qubits() if callable(qubits) else qubits
        if isinstance(qubits, int):
            is_vector = plugins.comes_from(value, "qiskit", "Statevector")
            (limits.LIST if is_vector else limits.MATRIX).check(2**qubits)
    if hasattr(value, "_unitary_") and plugins.comes_from(value, "cirq", "Gate"):
        return value._unitary_()
    if isinstance(value, list | tuple):
        return [embedded(item, records) for item in value]
    try:
        value = opened(value) if isinstance(value, PathLike) else value
        # Other text is an expression, and a gate that has a matrix is that matrix.
        is_bound = not (plugins.comes_from(value, "qiskit", "Gate") and value.is_parameterized())
        is_plain = isinstance(value, str | int | float) or (
            hasattr(value, "__array__") and is_bound
        )
        is_text = isinstance(value, FileText)
        found = None if is_plain and not is_text else plugins.first_answer("read", value)
    except UnsupportedError as error:
        raise QGCLError(f"this circuit cannot be part of a program: {error.message}") from None
    if found is None:
        return value
    if found.initial is not None:
        raise QGCLError("a transpiled circuit cannot be part of a program", hint="use the original")
    little_endian = is_text or plugins.comes_from(value, "qiskit")
    # Cirq numbers a key's bits from its most significant.
    registers = {n: bits if little_endian else bits[::-1] for n, bits in found.registers.items()}
    names = {
        bit: name if len(bits) == 1 else f"{name}[{k}]"
        for name, bits in registers.items()
        for k, bit in enumerate(bits)
    }
    instructions = with_records(found.instructions, names if records else {})

    def on(qubits: Sequence[int]) -> EmbeddedCircuit:
        def build(wires: Wires, record: Callable[[str], str]) -> Node:
            return translated(instructions, dict(zip(qubits, wires, strict=True)), record)

        return EmbeddedCircuit(len(qubits), little_endian, build)

    whole = on(range(found.num_qubits))
    if not found.omits_idle_qubits:
        return whole
    used = set[int]().union(*map(trace.qubits_touched, found.instructions))
    return replace(whole, compact=on(sorted(used))) if 0 < len(used) < whole.width else whole


def edge_permutations(graph: Any) -> list[list[int]]:
    """Label the edges of a regular networkx graph so that each label is a permutation.

    Item [k][v] is the neighbour of vertex v along label k. Vertices 0 .. n - 1 keep their
    numbers; any others are numbered in the graph's own order.
    """
    with importing:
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
