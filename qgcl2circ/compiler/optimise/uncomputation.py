"""Logical ANDs undone by a measurement and a conditional CZ (Gidney, 2018)."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import groupby

from qgcl2circ.base.recursion import recursive
from qgcl2circ.circuit.fragment import Block, Fragment, IfBlock, Item, join
from qgcl2circ.circuit.gates import CX, h
from qgcl2circ.circuit.operations import Condition, Measurement, Register, Reset


def by_measurement(whole: Fragment, bit_for: Callable[[int], Register]) -> Fragment:
    """`bit_for` gives the one-bit register that an ancilla is measured into, each time."""

    def measured(undoing: Fragment) -> list[Item]:
        """In the X basis, the outcome 1 leaves a sign where the AND held."""
        (control, ancilla), *others, _ = (gate for gate in undoing.items if isinstance(gate, CX))
        signs = join(h(control), *(CX(other, control) for other, _ in others), h(control))
        bit = bit_for(ancilla)
        return [Measurement((ancilla,), bit), IfBlock(Condition(bit, 1), signs), Reset(ancilla)]

    def ancilla_of(undoing: Fragment) -> int:
        return next(gate.target for gate in undoing.items if isinstance(gate, CX))

    @cache
    @recursive
    def rewritten(fragment: Fragment, block: IfBlock | None) -> Fragment:
        """Where the block's condition fails, the ancilla is 0 and is measured as such."""
        if fragment.ands < 0:
            return join(*guarded([h(ancilla_of(fragment))], block), *measured(fragment))
        items: list[Item] = []
        for has_ands, group in groupby(fragment.items, _has_ands):
            if not has_ands:
                items += guarded(list(group), block, fragment.is_loop)
                continue
            for item in group:
                if isinstance(item, Fragment | IfBlock):
                    inner = (item, block) if isinstance(item, Fragment) else (item.body, item)
                    items.append(rewritten(*inner))
                elif isinstance(item, Block):
                    items.append(replace(item, body=rewritten(item.body, None)))
        return replace(fragment, items=tuple(items), phase=0.0 if block else fragment.phase)

    def guarded(items: list[Item], block: IfBlock | None, apart: bool = False) -> Iterator[Item]:
        if block is None:
            yield from items
        else:
            yield from (
                replace(block, body=b) for b in (map(join, items) if apart else [join(*items)])
            )

    return rewritten(whole, None)


def _has_ands(item: Item) -> bool:
    inner = item.body if isinstance(item, Block) else item
    return isinstance(inner, Fragment) and inner.undone > 0
