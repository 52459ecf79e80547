"""The coefficients of an alternation whose branches measure.

These are descriptions only. The simulator and the compiler each work theirs out.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from qgcl2circ.base.tolerances import NOISE, ROUNDING, UNSTABLE
from qgcl2circ.errors import LimitError, QGCLError
from qgcl2circ.ir.types import Array


@dataclass(frozen=True, eq=False, repr=False)
class Automaton:
    """A unit vector over paths, as a state of a weighted automaton that reads their outcomes.

    `transitions[m]` is the amplitude of outcome m at the next measurement, and the state that it
    leads to (None when the amplitude is 0). Histories with the same future share one state.
    """

    transitions: tuple[tuple[complex, Automaton | None], ...] = ()


END = Automaton()


@dataclass(frozen=True, eq=False)
class Alpha:
    """One unit vector for each branch, over the paths of the other branches."""

    vectors: tuple[Array, ...]


@dataclass(frozen=True, eq=False)
class Automata:
    """Coefficients that have been worked out.

    Automaton k fills the records of branch k wherever the coin selects another branch. If `joint`,
    it fills the records of all the other branches where the coin selects branch k.
    """

    automata: tuple[Automaton, ...]
    joint: bool = False


Weights = Literal["canonical", "uniform"] | Alpha | Automata


def agree(first: Automaton | None, second: Automaton | None) -> bool:
    """Whether two automata differ by no more than a result may, at any measurement."""
    if first is None or second is None:
        return first is second
    # The probability of reaching each pair of states, one measurement at a time.
    pairs: dict[tuple[Automaton, Automaton], float] = {(first, second): 1.0}
    while pairs:
        gap, following = 0.0, defaultdict[tuple[Automaton, Automaton], float](float)
        for (one, other), chance in pairs.items():
            for (a, p), (b, q) in zip(one.transitions, other.transitions, strict=True):
                gap += chance * abs(a - b) ** 2
                if p and q:
                    following[p, q] += chance * abs(a * b)
        if gap > UNSTABLE**2:
            return False
        pairs = following
    return True


def stable(attempt: Callable[[float, bool], Automaton | None]) -> Automaton | None:
    """Weights that do not depend on rounding, for a branch that almost always aborts.

    `attempt` takes the largest amplitude to count as 0, and whether to round another way. A tiny
    amplitude that the program really has survives that, and one that rounding left does not.
    """
    for floor in (ROUNDING, NOISE):
        try:
            if agree(found := attempt(floor, False), attempt(floor, True)):
                return found
        except LimitError:
            if floor == NOISE:
                raise
    raise decided_by_rounding()


def decided_by_rounding() -> QGCLError:
    """The refusal of weights that floating point cannot settle."""
    return QGCLError(
        "a branch gets through so rarely that rounding would decide its weights",
        hint="`with uniform` does not depend on them",
    )


def weights_depend_on_int() -> QGCLError:
    """The refusal of weights that a choice of register would change."""
    return QGCLError(
        "the weights of a branch depend on the value of an `int`",
        hint="they would change with the size of its register; use cycle(N)",
    )


def too_large_to_weigh(error: LimitError) -> LimitError:
    """A limit on memory, as met while working out weights."""
    return LimitError(
        f"the weights of a branch need a simulation of it, and {error.message}",
        hint="`with uniform` needs none",
    )
