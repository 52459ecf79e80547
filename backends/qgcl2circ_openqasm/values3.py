"""OpenQASM 3's classical types, and the conversions between them."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from qgcl2circ.circuit.trace import Classical
from qgcl2circ_openqasm.faults import BadValueError, InvalidError, UnknownError

MACHINE_WIDTH = 64
FLOAT_FORMATS = {16: "<e", 32: "<f", 64: "<d", None: "<d"}


@dataclass(frozen=True)
class Type:
    """With no width, `bit` and `qubit` are single ones, and a number has the machine's width."""

    kind: Literal["qubit", "bit", "bool", "int", "uint", "float", "angle", "duration"]
    width: int | None = None

    @property
    def is_truth(self) -> bool:
        """Whether it is `bool` or a single `bit`, which `bit[1]` is not."""
        return self.kind in ("bit", "bool") and self.width is None

    @property
    def size(self) -> int:
        """The number of bits or qubits, also when no width is written."""
        if self.width is not None:
            return self.width
        return MACHINE_WIDTH if self.kind in ("int", "uint", "float", "angle") else 1

    def wrapped(self, number: int) -> int:
        """The value of this type that has the same low bits."""
        half = 1 << self.size - 1 if self.kind == "int" else 0
        return (number + half & (1 << self.size) - 1) - half

    def exactly(self, number: Any) -> Any:
        """A number as a value of this type. What overflow gives is up to each implementation."""
        if self.kind != "float":
            if self.wrapped(int(number)) != int(number):
                raise UnknownError(f"a value that does not fit in `{self}`")
            return int(number)
        form = FLOAT_FORMATS[self.width]
        try:
            if math.isfinite(number):
                return struct.unpack(form, struct.pack(form, float(number)))[0]
        except OverflowError:
            pass
        raise BadValueError(f"a number is too large for `{self}`")

    def __str__(self) -> str:
        return self.kind if self.width is None else f"{self.kind}[{self.width}]"


QUBIT, BIT, BOOL, INT, FLOAT = Type("qubit"), Type("bit"), Type("bool"), Type("int"), Type("float")


@dataclass(frozen=True)
class Value:
    """A typed number, which may depend on bits that only a run sets."""

    type: Type
    number: Classical

    @staticmethod
    def constant(kind: Type, number: float) -> Value:
        return Value(kind, Classical.constant(number))

    @staticmethod
    def held_in(stored: Storage) -> Value:
        found = Value(stored.type, Classical.register(stored.places))
        return Value.of(stored.type, stored.type.wrapped, found)

    @staticmethod
    def of(kind: Type, function: Callable[..., Any], *operands: Value) -> Value:
        """A function of other values, computed at once if they are all known."""
        if all(operand.is_known for operand in operands):
            return Value.constant(kind, function(*(operand.known() for operand in operands)))
        return Value(kind, Classical.combine(function, *(operand.number for operand in operands)))

    @property
    def is_known(self) -> bool:
        """Whether it depends on no bit."""
        return not self.number.bits

    def known(self) -> Any:
        """The number. If that depends on a bit, the circuit is undecided."""
        if self.number.bits:
            raise UnknownError("an angle or index that depends on a measurement or variable")
        return self.number.value(0)


@dataclass(frozen=True)
class Storage:
    """Qubits or classical bits, least significant first."""

    type: Type
    places: tuple[int, ...]


@dataclass(frozen=True)
class Table:
    """An array, whose items are listed row by row."""

    type: Type
    shape: tuple[int, ...]
    items: tuple[Value | Storage, ...]

    def row(self, index: int) -> Value | Storage | Table:
        if len(self.shape) == 1:
            return self.items[index]
        size = math.prod(self.shape[1:])
        return Table(self.type, self.shape[1:], self.items[index * size : (index + 1) * size])


# Timing has no effect, so every duration is the same.
DURATION = Value.constant(Type("duration"), 0)


def converted(value: Value, target: Type, is_cast: bool = False) -> Value:
    """A value as it is after a cast, or after an assignment to a variable of this type."""
    source = value.type
    if source == target and target.width is not None:
        return value
    if "angle" in (source.kind, target.kind):
        return Value.of(target, _angle_conversion(source, target), value)
    if "bit" in (source.kind, target.kind) and not _may_convert(source, target):
        raise InvalidError(f"`{source}` cannot be converted to `{target}`")
    if target == BOOL or (target == BIT and not is_cast):
        return Value.of(target, bool, value)
    if source.width == target.width is not None and "float" not in (source.kind, target.kind):
        return Value.of(target, target.wrapped, value)
    return Value.of(target, target.exactly, value)


def _angle_conversion(source: Type, target: Type) -> Callable[[Any], Any]:
    """An `angle[n]` is held as a whole number of steps, of which 2^n make a turn."""
    turn = Fraction(math.tau)

    def resized(steps: int) -> int:
        if (exact := Fraction(steps << target.size, 2**source.size)).denominator > 1:
            raise UnknownError(f"an angle that is cut to `{target}`, which may round either way")
        return int(exact)

    if source.kind == target.kind:
        return resized
    if target == BOOL:
        return bool
    if source.kind == "float" or source == INT:
        return lambda number: target.wrapped(round(Fraction(number) / turn * 2**target.size))
    if target.kind == "float":
        return lambda steps: target.exactly(float(steps * turn / 2**source.size))
    if "bit" in (source.kind, target.kind) and source.width == target.width is not None:
        return int
    raise UnknownError(f"a conversion of `{source}` to `{target}`")


def _may_convert(source: Type, target: Type) -> bool:
    if source.is_truth or target == BOOL:
        return True
    if "float" in (source.kind, target.kind):
        return target == BIT
    if source.kind == target.kind:
        return source.size == target.size
    if source.width is None or target.width is None:
        return True
    # Qiskit widens a register with a cast to `uint`, which can mean only one thing.
    return source.width == target.width or (target.kind == "uint" and source.width < target.width)
