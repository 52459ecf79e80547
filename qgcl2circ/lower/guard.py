"""Where in the program a statement stands, as the circuit has to enforce it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from qgcl2circ.lower.predicates import TRUE, Predicate
from qgcl2circ.program.nodes import SKIP, Node, Qif, is_skip
from qgcl2circ.program.weights import Script


class Level(NamedTuple):
    """Where an alternation's coins select a branch, or with `inside` false, any other."""

    node: Qif
    branch: int
    inside: bool = True


Path = tuple[Level, ...]
# The scripts that may be in force, each with the predicate that says when.
Cursor = dict[Script, Predicate]


def under(path: Path, body: Node) -> Node:
    for node, branch, inside in reversed(path):
        if not is_skip(body):
            body = node.split(branch, body, SKIP) if inside else node.split(branch, SKIP, body)
    return body


@dataclass(frozen=True)
class Guard:
    """A statement acts if `when` holds of the earlier outcomes, where the coins follow `path`.

    In each of the `bystanders` regions, a measurement's outcome comes from a script instead.
    """

    when: Predicate = TRUE
    path: Path = ()
    bystanders: tuple[Path, ...] = ()

    @property
    def is_open(self) -> bool:
        return self.when == TRUE and not self.path

    def given(self, when: Predicate) -> Guard:
        return replace(self, when=when)

    def enter(self, node: Qif, branch: int, others: list[Level]) -> Guard:
        regions = tuple((*self.path, level) for level in others)
        return Guard(self.when, (*self.path, Level(node, branch)), self.bystanders + regions)
