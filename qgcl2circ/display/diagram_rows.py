"""A program's wires as rows, and what a state, a guard or a gate marks on them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby

from qgcl2circ.display.diagram_marks import Kind, Mark, Row, Step
from qgcl2circ.display.diagram_numbers import state_text
from qgcl2circ.errors import listing
from qgcl2circ.ir.states import State
from qgcl2circ.ir.types import Values, Variable, Wires, digits, dimension

_MOST_VALUES = 4


class Rows:
    """One row for each variable, and one for each wire of a local while it lasts."""

    def __init__(self, variables: Iterable[Variable]) -> None:
        self.owners = {wire: variable for variable in variables for wire in variable.wires}
        self.order = {variable.name: k for k, variable in enumerate(variables)}

    @contextmanager
    def holding(self, wires: Wires, labels: Values = ()) -> Iterator[None]:
        """Within this block the wires are locals. One that hides another's name gets a prime."""
        for wire in wires:
            name, lowest = f"local {wire.name}", wire.lowest or 0
            while any(owner.name == name for owner in self.owners.values()):
                name += "'"
            self.owners[wire] = Variable(name, (wire,), labels or range(lowest, lowest + wire.dim))
            self.order.setdefault(name, len(self.order))
        yield
        for wire in wires:
            del self.owners[wire]

    def parts(self, wires: Wires) -> list[tuple[Variable, Wires]]:
        """Each stretch of the wires that belongs to one variable."""
        return [(owner, tuple(own)) for owner, own in groupby(wires, self.owners.__getitem__)]

    def name(self, wires: Wires) -> str:
        """As a list of operands."""
        return ", ".join(_name(owner, own) for owner, own in self.parts(wires))

    def marks(self, wires: Wires, kind: Kind, text: str, is_ordered: bool = False) -> Step:
        """With `is_ordered`, operands that do not run from top to bottom are numbered."""
        parts = self.parts(wires)
        places = [self.order[owner.name] for owner, _ in parts]
        is_numbered = is_ordered and places != sorted(set(places))
        step: Step = {}
        for number, (owner, own) in enumerate(parts, 1):
            where = f" #{number}" * is_numbered + _where(owner, own)
            before = step[row].text + "," if (row := Row(owner.name)) in step else text
            step[row] = Mark(kind, before + where)
        return step

    def value(self, wires: Wires, index: int) -> str:
        """A joint basis state, as it stands inside a ket."""
        parts = self.parts(wires)
        found = digits(index, [dimension(own) for _, own in parts])
        return ", ".join(
            str(owner.values[digit] if own == owner.wires else digit)
            for (owner, own), digit in zip(parts, found, strict=True)
        )

    def state(self, state: State) -> list[Step]:
        """A basis state has a ket on each row."""
        wires, (first, *others) = state.wires, state.components
        if not others and len(first) == 1 and first[0][1] == 1:
            kets = self._each(wires, first[0][0], "state", "|{}>")
            return [{row: mark} for row, mark in kets.items()]
        text = state_text(state.components, dimension(wires), lambda k: self.value(wires, k))
        return [self.marks(wires, "state", text, is_ordered=True)]

    def guard(self, coins: Wires, values: Sequence[int], is_negated: bool = False) -> Step:
        """The control where the coins hold one of these joint values, or none of them."""
        parts = self.parts(coins)
        if len(values) == 1 and not is_negated and len(dict(parts)) == len(parts):
            return self._each(coins, values[0], "control", "{}")
        shape = "|{}>" if len(parts) > 1 else "{}"
        text = listing((shape.format(self.value(coins, k)) for k in values), _MOST_VALUES)
        is_run = len(values) > 2 and list(values) == list(range(values[0], values[-1] + 1))
        if is_run and len(parts) == 1 and isinstance(parts[0][0].values, range):
            text = f"{self.value(coins, values[0])}..{self.value(coins, values[-1])}"
        return self.marks(coins, "control", "not " * is_negated + text, is_ordered=True)

    def _each(self, wires: Wires, index: int, kind: Kind, shape: str) -> Step:
        parts, step = self.parts(wires), Step()
        found = digits(index, [dimension(own) for _, own in parts])
        for (_, own), digit in zip(parts, found, strict=True):
            step |= self.marks(own, kind, shape.format(self.value(own, digit)))
        return step


def _where(owner: Variable, wires: Wires) -> str:
    return "" if wires == owner.wires else f" on {_name(owner, wires)}"


def _name(owner: Variable, wires: Wires) -> str:
    if wires == owner.wires:
        return owner.name.removeprefix("local ")
    weights = [len(owner.wires) - 1 - owner.wires.index(wire) for wire in wires]
    if len(weights) > 1 and weights == list(range(weights[0], weights[-1] - 1, -1)):
        return f"{owner.name}[{weights[-1]}..{weights[0]}]"
    return listing((wire.name for wire in wires), _MOST_VALUES)
