"""Reading the values of quantum variables and records."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.elaborate.values import VariableArray
from qgcl2circ.frontend.elaborate.varying import Varying, key_of
from qgcl2circ.ir.formulas import Record, Register, Sum, constant_of
from qgcl2circ.ir.types import Value, Variable, Wire, dimension, wires_of
from qgcl2circ.source import Span

_INDIRECT = {list, Variable, VariableArray, Record, Varying}


class Reader:
    def __init__(self) -> None:
        # The digit of each wire, and the outcome of each record, that is being tried.
        self.fixed: dict[Wire | str, Any] = {}
        # The listed and tossed coins of the alternations around this place.
        self.coins: dict[Wire, Span | None] = {}
        # The variable that each wire of an enumerated type stands for, to show its values.
        self.shown: dict[Wire, Variable] = {}

    @contextmanager
    def fixing(self, values: Mapping[Wire | str, Value]) -> Iterator[None]:
        """Inside the block, these sources have these values."""
        outer, self.fixed = self.fixed, {**self.fixed, **values}
        try:
            yield
        finally:
            self.fixed = outer

    @contextmanager
    def hiding(self, coins: Iterable[Wire], span: Span | None) -> Iterator[None]:
        """Inside the block, these wires are listed coins."""
        added = dict.fromkeys(coins, span)
        self.coins.update(added)
        try:
            yield
        finally:
            for wire in added:
                del self.coins[wire]

    def read(self, value: Any) -> Any:
        """A variable or a record as its value, which varies unless it is fixed."""
        if type(value) not in _INDIRECT:
            return value
        if isinstance(value, list):
            return value if _INDIRECT.isdisjoint(map(type, value)) else [*map(self.read, value)]
        if isinstance(value, Varying):
            return self.current(value)
        return self._record(value) if isinstance(value, Record) else self._variable(value)

    def current(self, value: Varying) -> Any:
        """The value again, if some of what it depends on has been fixed since."""
        if value.again is None or self.fixed.keys().isdisjoint(map(key_of, value.sources)):
            return value
        if value.known.get("under") is not self.fixed:
            value.known.update(value=value.again(), under=self.fixed)
        return value.known["value"]

    def _record(self, record: Record) -> Any:
        if record.name in self.fixed:
            return self.fixed[record.name]
        formula = None if record.has_names else record
        return Varying((record,), record, formula=formula, again=lambda: self._record(record))

    def _variable(self, value: Variable | VariableArray) -> Any:
        wires = value.wires if isinstance(value, Variable) else wires_of(value.elements)
        if coin := next((wire for wire in wires if wire in self.coins), None):
            raise QGCLError(
                f"the coin `{coin.name}` cannot be read inside its own branches",
                hint="name its value in the guard: qif [p] for n : |n> -> ...",
            )
        if isinstance(value, VariableArray) and wires[0].is_integer:
            raise QGCLError(f"an array of `int` has no joint value: read `{value.name}[0]`")
        free = tuple(wire for wire in wires if wire not in self.fixed)
        if isinstance(value, Variable) and (value.is_integer or isinstance(value.values, tuple)):
            self.shown[wires[0]] = value
            if not free:
                return value.values[self.fixed[wires[0]]]
            return Varying(free, value, again=lambda: self._variable(value))
        formula: Any = Register(wires)
        if free != wires:
            weights = {wire: dimension(wires[k + 1 :]) for k, wire in enumerate(wires)}
            start = sum(self.fixed.get(wire, 0) * weights[wire] for wire in wires)
            formula = Sum(start, tuple((weights[wire], Register((wire,))) for wire in free))
        if not free:
            return constant_of(formula)
        joint = Variable(value.name, wires, range(dimension(wires)))
        return Varying(free, joint, formula=formula, again=lambda: self._variable(value))
