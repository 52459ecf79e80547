"""Clean-up of a whole circuit: between, within and around its conditions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, groupby, repeat

from qgcl2circ.base.recursion import recursive
from qgcl2circ.circuit.fragment import Barrier, Block, Fragment, IfBlock, Item, join, qubits_in
from qgcl2circ.circuit.gates import CX, Primitive, Single, Turn
from qgcl2circ.circuit.operations import Reset

# Loops of up to this many gates are written out, so that their rounds can be cleaned together.
_WRITTEN_OUT = 4_000

# An exact rewrite of a straight run of gates.
RunRewrite = Callable[[tuple[Primitive, ...]], Fragment]


@recursive
def on_runs(fragment: Fragment, rewrite: RunRewrite, across_rounds: bool = False) -> Fragment:
    """Rewrite each longest run of gates. A run ends with a loop's round, unless `across_rounds`."""
    items: list[Item] = []
    for kind, group in groupby(_flattened(fragment, across_rounds), _kind):
        pieces = tuple(group)
        if kind is Single:
            items.append(rewrite(pieces))  # type: ignore[arg-type]  # Their kind says so.
        elif isinstance(first := pieces[0], IfBlock):
            whole = join(*(piece.body for piece in pieces if isinstance(piece, IfBlock)))
            body = on_runs(whole, rewrite, across_rounds)
            items += [replace(first, body=body)] if body.size else []
        else:
            items += (_inside(piece, rewrite, across_rounds) for piece in pieces)
    # The pieces leave out their phases, so all of them are put back here.
    return join(*items, phase=fragment.total_phase)


def _kind(item: Item) -> object:
    """Neighbours of one kind are rewritten together: gates, or blocks with one condition."""
    if type(item) in (Single, CX, Turn):
        return Single
    return item.condition if isinstance(item, IfBlock) else None


def _inside(item: Item, rewrite: RunRewrite, across_rounds: bool) -> Item:
    if isinstance(item, Block):
        return replace(item, body=on_runs(item.body, rewrite, across_rounds))
    if not isinstance(item, Fragment):
        return item
    rounds = (join(inner) for inner in item.items)
    bare = (_without_phase(each, on_runs(each, rewrite, across_rounds)) for each in rounds)
    loop = Fragment(tuple(bare), times=item.times, is_loop=True)
    return _seamless(loop, rewrite) if across_rounds else loop


def _seamless(loop: Fragment, rewrite: RunRewrite) -> Fragment:
    """Gates also cancel from one round to the next: (P Q)^n is P (Q P)^(n - 1) Q."""
    if loop.dynamic or loop.times < 2 or loop.size > loop.times * _WRITTEN_OUT:
        return loop
    once = join(*loop.items)
    gates = tuple(once.gates())
    first, second = gates[: len(gates) // 2], gates[len(gates) // 2 :]
    turned = rewrite(second + first)
    if turned.cx >= once.cx:
        return loop
    middle = Fragment((turned,), times=loop.times - 1, is_loop=True)
    return Fragment((join(*first), middle, join(*second)), loop.total_phase, is_loop=True)


def has_short_loop(fragment: Fragment) -> bool:
    """Whether a loop that `on_runs` has left could now be written out."""
    return any(
        isinstance(item, Fragment) and item.is_loop and item.size <= _WRITTEN_OUT
        for item in fragment.items
    )


def _without_phase(before: Fragment, after: Fragment) -> Fragment:
    return replace(after, phase=after.phase - before.total_phase)


def _flattened(fragment: Fragment, across_rounds: bool) -> Iterator[Item]:
    """`leaves`, but with each loop whose rounds stay apart as one item."""
    stack: list[Iterator[Item]] = [iter((fragment,))]
    while stack:
        for item in stack[-1]:
            if type(item) in (Single, CX, Turn):
                yield item
            elif not isinstance(item, Fragment):
                if not (across_rounds and isinstance(item, Barrier)):
                    yield item
            elif item.is_loop and (not across_rounds or item.size > _WRITTEN_OUT):
                yield item
            else:
                stack.append(
                    chain.from_iterable(repeat(item.items, item.times if item.size else 1))
                )
                break
        else:
            stack.pop()


def without_last_resets(fragment: Fragment) -> Fragment:
    """Drop each reset of a qubit that nothing uses afterwards."""
    later: set[int] = set()
    kept: list[Item] = []
    for item in reversed(fragment.items):
        if not isinstance(item, Reset) or item.qubit in later:
            kept.append(item)
            later.update(qubits_in(item))
    return replace(fragment, items=tuple(reversed(kept)))
