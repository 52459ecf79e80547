"""A finished circuit: all that a back end needs in order to write or run it."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from qgcl2circ.circuit.clifford_t import is_rotation
from qgcl2circ.circuit.layout import Layout
from qgcl2circ.circuit.operations import (
    Conditional,
    Loop,
    Measurement,
    Named,
    Operation,
    Register,
    Reset,
    walk,
)
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.linear import Angle, Shapes


class Cost(NamedTuple):
    """`depth` counts one-qubit gates, measurements and resets too; `two_qubit_depth` does not."""

    qubits: int
    two_qubit_gates: int
    depth: int
    two_qubit_depth: int


@dataclass(frozen=True, eq=False, repr=False)
class Circuit:
    """`quantum` names the runs of qubits in order, with their sizes."""

    quantum: tuple[tuple[str, int], ...]
    classical: tuple[Register, ...]
    operations: tuple[Operation, ...]
    phase: Angle
    layout: Layout
    # The parameters that angles may depend on.
    free: Shapes = field(default_factory=dict)

    @property
    def num_qubits(self) -> int:
        return sum(size for _, size in self.quantum)

    @cached_property
    def used_qubits(self) -> frozenset[int]:
        """Those that some operation acts on."""
        used: set[int] = set()
        for operation in walk(self.operations):
            if isinstance(operation, Named | Measurement):
                used.update(operation.qubits)
            elif isinstance(operation, Reset):
                used.add(operation.qubit)
        return frozenset(used)

    @cached_property
    def cost(self) -> Cost:
        """A gate counts once, even if conditional or in a loop. Idle device qubits do not."""
        depth: dict[object, int] = defaultdict(int)
        layers: dict[int, int] = defaultdict(int)
        count = 0

        def occupy(*places: object) -> None:
            depth.update(dict.fromkeys(places, 1 + max(depth[place] for place in places)))

        for operation in walk(self.operations):
            if isinstance(operation, Named) and len(operation.qubits) == 2:
                a, b = operation.qubits
                count += 1
                layers[a] = layers[b] = 1 + max(layers[a], layers[b])
                depth[a] = depth[b] = 1 + max(depth[a], depth[b])
            elif isinstance(operation, Named):
                depth[operation.qubits[0]] += 1
            elif isinstance(operation, Measurement):
                occupy(operation.register, *operation.qubits)
            elif isinstance(operation, Reset):
                occupy(operation.qubit)
            elif isinstance(operation, Conditional):
                for qubit in {qubit for gate in operation.gates for qubit in gate.qubits}:
                    depth[qubit] = max(depth[qubit], depth[operation.condition.register])
        used = sum(isinstance(place, int) for place in depth)
        deepest = max(depth.values(), default=0)
        return Cost(
            used if self.layout.inputs else self.num_qubits,
            count,
            deepest,
            max(layers.values(), default=0),
        )

    @cached_property
    def _gates(self) -> Counter[Named]:
        gates = (gate for gate in walk(self.operations) if isinstance(gate, Named))
        kinds = Counter((name, len(qubits), angles) for name, qubits, angles in gates)
        return Counter({Named(name, (0,) * size, a): n for (name, size, a), n in kinds.items()})

    @cached_property
    def t_count(self) -> int:
        """The gates named `t` or `tdg`."""
        return sum(count for gate, count in self._gates.items() if gate.name in ("t", "tdg"))

    @cached_property
    def rotations(self) -> int:
        """The other gates that are not Clifford gates."""
        return sum(count for gate, count in self._gates.items() if is_rotation(gate))

    def without_early_tests(self) -> Circuit:
        """A register is 0 until it is measured, but Cirq fails on a test of it. So each such test
        is decided here. The circuit must have no unbounded loop."""
        measured: set[Register] = set()
        operations: list[Operation] = []
        for operation in self.operations:
            if isinstance(operation, Measurement):
                measured.add(operation.register)
            if not isinstance(operation, Conditional) or operation.condition.register in measured:
                operations.append(operation)
            elif operation.condition.value == 0:
                operations += operation.gates
        return replace(self, operations=tuple(operations))

    def refuse_loops(self, target: str) -> None:
        """Raise at the first unbounded loop, naming the format `target` that cannot hold it."""
        for operation in self.operations:
            if isinstance(operation, Loop):
                raise QGCLError(
                    f"{target} cannot express a `while` with no bound",
                    operation.origin,
                    "add `max`, as in `while M[q] = 1 max 10 do`",
                )


class Namer:
    """Register names that every SDK accepts, whatever the variables are called."""

    def __init__(self) -> None:
        self._taken: set[str] = set()
        self._next: dict[str, int] = defaultdict(int)

    def __call__(self, prefix: str, name: str = "") -> str:
        plain = unicodedata.normalize("NFKD", name.replace("@", "_in").replace("-", "m"))
        words = re.findall("[A-Za-z0-9]+", plain)
        stem = candidate = "_".join([prefix, *words]) if words or not name else f"{prefix}_var"
        while candidate in self._taken:
            self._next[stem] += 1
            candidate = f"{stem}_{self._next[stem]}"
        self._taken.add(candidate)
        return candidate
