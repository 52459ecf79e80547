"""The rewritten programs that an optimisation level considers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from qgcl2circ.lower.placing import Placed
from qgcl2circ.program.nodes import Node, Repeat, While
from qgcl2circ.program.slicing import Demand, sliced
from qgcl2circ.program.types import Wires
from qgcl2circ.rewrite.flips import parity_frames
from qgcl2circ.rewrite.frames import FourierFrames
from qgcl2circ.rewrite.fusion import Fuser
from qgcl2circ.rewrite.known import KnownValues
from qgcl2circ.rewrite.laws import Simplifier
from qgcl2circ.synthesis.synthesiser import Synthesiser


class Candidate(NamedTuple):
    body: Node
    rules: Counter[str]


def estimate(node: Node, synthesiser: Synthesiser) -> int:
    """The CX count of a statement's unitary parts, leaving out any control on those."""
    if node.is_unitary:
        return synthesiser.fragment(node).cx
    times = (
        node.count
        if isinstance(node, Repeat)
        else node.limit or 1
        if isinstance(node, While)
        else 1
    )
    return times * sum(estimate(child, synthesiser) for child in node.children)


def framed(placed: Placed, measured: Wires | None, synthesiser: Synthesiser) -> Iterator[Candidate]:
    """The program simplified, in each choice of frames that is worth lowering."""

    def cost(node: Node) -> int:
        return estimate(node, synthesiser)

    def settled(body: Node, rules: Counter[str]) -> Node:
        body = Simplifier(rules)(KnownValues(rules)(body, dict.fromkeys(placed.zeros, 0)))
        if measured is None:
            return body
        kept, _ = sliced(body, Demand(frozenset(measured)))
        rules["drop unmeasured work"] += kept.size < body.size
        return kept

    seen = set()
    for position, start in enumerate(placed.bodies):
        common: Counter[str] = Counter({"light cone": position})
        start = parity_frames(settled(Simplifier(common)(start), common), cost, common)
        for eager in (False, True):
            rules = common.copy()
            body = settled(FourierFrames(cost, eager, rules)(start), rules)
            if body.key not in seen:
                seen.add(body.key)
                yield Candidate(body, rules)


def fused(candidate: Candidate, synthesiser: Synthesiser) -> Candidate:
    rules = candidate.rules.copy()
    fuser = Fuser(
        lambda node: estimate(node, synthesiser), Simplifier(rules), synthesiser.fuse_loops, rules
    )
    return Candidate(fuser(candidate.body), rules)
