"""Where in the program a statement stands, as the circuit has to enforce it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from qgcl2circ.compiler.lower.conditions import TRUE, Formula
from qgcl2circ.ir.coefficients import Automaton
from qgcl2circ.ir.nodes import SKIP, Node, Qif, is_skip


class Level(NamedTuple):
    """Where an alternation's coins select a branch, or with `inside` false, any other."""

    node: Qif
    branch: int
    inside: bool = True


Nesting = tuple[Level, ...]
# The automata that may be in force, each with the formula that says when.
Tracker = dict[Automaton, Formula]


def under(path: Nesting, body: Node) -> Node:
    """The statement inside a path's alternations, with `skip` wherever the coins leave the path."""
    for node, branch, inside in reversed(path):
        if not is_skip(body):
            body = node.split(branch, body, SKIP) if inside else node.split(branch, SKIP, body)
    return body


@dataclass(frozen=True)
class Controls:
    """A statement acts if `when` holds of the earlier outcomes, where the coins follow `path`.

    In each of the `bystanders` regions, a measurement's outcome comes from an automaton instead.
    """

    when: Formula = TRUE
    path: Nesting = ()
    bystanders: tuple[Nesting, ...] = ()

    @property
    def is_open(self) -> bool:
        """Whether the statement acts whatever the outcomes and the coins are."""
        return self.when == TRUE and not self.path

    def given(self, when: Formula) -> Controls:
        """The same place, with `when` replaced and not conjoined."""
        return replace(self, when=when)

    def enter(self, node: Qif, branch: int, others: Sequence[Level | None]) -> Controls:
        """Inside one branch, with a bystander region for each of `others`; None is nowhere."""
        regions = tuple((*self.path, level) if level else () for level in others)
        return Controls(self.when, (*self.path, Level(node, branch)), self.bystanders + regions)
