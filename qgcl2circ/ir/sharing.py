"""Work that several branches of a unitary alternation have in common."""

from __future__ import annotations

from collections import defaultdict

from qgcl2circ.ir.nodes import SKIP, Branch, Node, Qif, sequence, statements


def with_shared_work_once(node: Qif, least_size: int) -> Node | None:
    """qif(P; S; Q, P'; S; Q') as qif(P, P'); S; qif(Q, Q'), for the largest such S found.

    Branches that lack S skip it. None if S has fewer than `least_size` statements, or if an `int`
    would seem to reach more values than it does.
    """
    lists = [statements(body) for body in node.children]
    starts, length = _common_run(lists) if node.size > 2 * least_size else ({}, 0)
    if not starts:
        return None
    first = min(starts)
    shared = sequence(*lists[first][starts[first] : starts[first] + length])
    if shared.size < least_size or shared.has_gaps:
        return None
    cuts = [(items, starts.get(k, len(items))) for k, items in enumerate(lists)]
    before = node.with_bodies(sequence(*items[:cut]) for items, cut in cuts)
    after = node.with_bodies(sequence(*items[cut + length :]) for items, cut in cuts)
    selecting = [before, after]
    if len(starts) < len(lists):
        selecting.append(shared := _only_in(node, set(starts), shared))
    if sum(any(wire.is_integer for wire in part.moved) for part in selecting) > 1:
        return None
    return sequence(before, shared, after)


def _only_in(node: Qif, chosen: set[int], body: Node) -> Qif:
    sides: tuple[list[Branch], ...] = ([], [])
    for k, branch in enumerate(node.branches):
        sides[k not in chosen].append(branch)
    values = (
        None
        if any(b.values is None for b in side)
        else tuple(v for b in side for v in b.values or ())
        for side in sides
    )
    return Qif(node.coins, tuple(map(Branch, values, (body, SKIP))), origin=node.origin)


def _common_run(lists: list[tuple[Node, ...]]) -> tuple[dict[int, int], int]:
    """Where a run of equal statements starts in each list that has it, and its length."""
    places: dict[bytes, dict[int, int]] = defaultdict(dict)
    for k, items in enumerate(lists):
        for position, item in enumerate(items):
            places[item.key].setdefault(k, position)
    best: tuple[int, dict[int, int], int] = 0, {}, 0
    covered: set[tuple[int, int]] = set()
    for starts in places.values():
        if len(starts) < 2 or covered.issuperset(starts.items()):
            continue
        saved = length = 0
        for column in zip(*(lists[k][start:] for k, start in starts.items()), strict=False):
            if any(item.key != column[0].key for item in column):
                break
            covered.update((k, start + length) for k, start in starts.items())
            saved, length = saved + column[0].size * (len(starts) - 1), length + 1
        best = max(best, (saved, starts, length), key=lambda found: found[0])
    return best[1:]
