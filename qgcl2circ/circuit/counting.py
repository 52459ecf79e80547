"""A circuit that is counted from its fragment, and written out only if a writer asks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from contextvars import copy_context
from functools import cache, cached_property
from typing import Any

from qgcl2circ.base.recursion import recursive
from qgcl2circ.circuit.circuit import Circuit, Cost
from qgcl2circ.circuit.clifford_t import is_rotation
from qgcl2circ.circuit.emission import Spelling, emit
from qgcl2circ.circuit.fragment import Block, Fragment, IfBlock, Item, Layers, stack_up
from qgcl2circ.circuit.gates import CX, Single, Turn
from qgcl2circ.circuit.operations import Measurement, Operation, Reset
from qgcl2circ.ir.linear import Angle


class CountedCircuit(Circuit):
    """Its counts are those that the written circuit would have, at the price of one round."""

    def __new__(cls, *fields: Any, **named: Any) -> Any:
        # `dataclasses.replace` passes the written operations, and gets a plain circuit.
        return Circuit(*fields, **named) if fields or named else super().__new__(cls)

    @staticmethod
    def of(fragment: Fragment, place: Mapping[int, int], spell: Spelling, **fields: Any) -> Circuit:
        """`fields` are a circuit's, but for its operations and phase."""
        circuit = object.__new__(CountedCircuit)
        # Gates are named later, but with the precision that is in force now.
        context = copy_context()
        t_count, rotations = _magic(fragment, spell)
        vars(circuit).update(fields, free={}, t_count=t_count, rotations=rotations)
        depth = _depth(fragment, spell)
        vars(circuit)["cost"] = Cost(circuit.num_qubits, fragment.cx, depth, fragment.depth)
        vars(circuit)["_write"] = lambda: context.copy().run(emit, fragment, place, spell)
        return circuit

    _write: Callable[[], tuple[tuple[Operation, ...], Angle]]

    @cached_property
    def _written(self) -> tuple[tuple[Operation, ...], Angle]:
        return self._write()

    @property
    def operations(self) -> tuple[Operation, ...]:
        return self._written[0]

    @property
    def phase(self) -> Angle:
        return self._written[1]

    def __reduce__(self) -> tuple[Any, ...]:
        return Circuit, (self.quantum, self.classical, self.operations, self.phase, self.layout)


def _magic(whole: Fragment, spell: Spelling) -> tuple[int, int]:
    @cache
    @recursive
    def counts(fragment: Fragment) -> tuple[int, int]:
        t = rotations = 0
        for item in fragment.items:
            if isinstance(item, Single):
                gates = spell(0, item.matrix)[0]
                t += sum(gate.name in ("t", "tdg") for gate in gates)
                rotations += sum(map(is_rotation, gates))
            elif isinstance(item, Turn):
                rotations += 1
            elif isinstance(item, Fragment | Block):
                inner = counts(item if isinstance(item, Fragment) else item.body)
                t, rotations = t + inner[0], rotations + inner[1]
        return fragment.times * t, fragment.times * rotations

    return counts(whole)


def _depth(whole: Fragment, spell: Spelling) -> int:
    """As `Circuit.cost` defines it."""

    def length(item: Item) -> int:
        return len(spell(0, item.matrix)[0]) if isinstance(item, Single) else 1

    def occupy(item: Item, layers: Layers) -> None:
        if isinstance(item, Single | Turn | Reset):
            layers[item.qubit] += length(item)
        elif isinstance(item, CX | Measurement):
            places = item if isinstance(item, CX) else (item.register, *item.qubits)
            layers.update(dict.fromkeys(places, 1 + max(layers[place] for place in places)))
        elif isinstance(item, Block):
            for qubit in item.body.qubits if isinstance(item, IfBlock) else ():
                layers[qubit] = max(layers[qubit], layers[item.condition.register])
            stack_up(item.body, layers, occupy)

    layers: Layers = defaultdict(int)
    stack_up(whole, layers, occupy)
    return max(layers.values(), default=0)
