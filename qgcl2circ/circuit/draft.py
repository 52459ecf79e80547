"""A circuit while it is being made: gates are still fragments, and loops are not written out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from qgcl2circ.circuit.operations import Condition, Measurement, Reset
from qgcl2circ.source import Origin
from qgcl2circ.synthesis.fragment import Fragment


@dataclass(frozen=True)
class Guarded:
    condition: Condition
    fragment: Fragment
    origin: Origin | None = None


@dataclass(frozen=True)
class Looping:
    condition: Condition
    body: tuple[Step, ...]
    origin: Origin | None = None


class Fence:
    """The boundary between two steps of a loop. It is not emitted."""


FENCE = Fence()
Step = Fragment | Guarded | Measurement | Reset | Looping | Fence


def fragments(steps: Iterable[Step]) -> Iterator[Fragment]:
    for step in steps:
        if isinstance(step, Fragment | Guarded):
            yield step if isinstance(step, Fragment) else step.fragment
        elif isinstance(step, Looping):
            yield from fragments(step.body)


def cx_count(steps: Iterable[Step]) -> int:
    return sum(fragment.cx for fragment in fragments(steps))


def qubits_used(steps: Iterable[Step]) -> set[int]:
    used: set[int] = set()
    for step in steps:
        if isinstance(step, Measurement | Reset):
            used.update(step.qubits if isinstance(step, Measurement) else [step.qubit])
        elif isinstance(step, Looping):
            used |= qubits_used(step.body)
        else:
            used.update(*(fragment.qubits for fragment in fragments([step])))
    return used
