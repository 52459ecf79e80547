"""Which qubits and bits hold which variable, and how values are encoded."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from numbers import Integral
from typing import Any, NamedTuple, Protocol

from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.types import Value

# Format 2 adds one-hot registers. A layout with none is still written as format 1.
FORMAT = 2
# What a layout is filed under in the metadata, tags or comments of an emitted circuit.
METADATA_KEY = "qgcl2circ layout"


class Invalid(Enum):
    """What a code that stands for no value decodes to. Noise can give one."""

    INVALID = "INVALID"

    def __repr__(self) -> str:
        return "INVALID"

    __str__ = __repr__


INVALID = Invalid.INVALID


class Encoding(Mapping[int, Value]):
    """Code to value. A range is never written out; in a tuple, None marks an unused code."""

    def __init__(self, table: range | Sequence[Value | None]) -> None:
        self.table = table if isinstance(table, range) else tuple(table)

    def __getitem__(self, code: int) -> Value:
        try:
            value = self.table[code] if code >= 0 else None
        except (IndexError, TypeError):
            value = None
        if value is None:
            raise KeyError(code)
        return value

    def __iter__(self) -> Iterator[int]:
        return (code for code, value in enumerate(self.table) if value is not None)

    def __len__(self) -> int:
        return len(self.table) - (0 if isinstance(self.table, range) else self.table.count(None))

    def __bool__(self) -> bool:
        return bool(self.table)

    def describe(self) -> str:
        """For a legend: a range as a formula, and any other table by its first 16 codes."""
        table = self.table
        if not isinstance(table, range):
            shown = [f"{code} = {value}" for code, value in self.items()]
            return "codes " + ", ".join(shown[:16]) + (", ..." if len(shown) > 16 else "")
        formula = "code" if table.step == 1 else f"{table.step} * code"
        if table.start:
            formula += f" {'-' if table.start < 0 else '+'} {abs(table.start)}"
        return f"value = {formula}, from {table[0]} to {table[-1]}"

    def to_json(self) -> Any:
        """A range as its start, stop and step, and any other table as a list."""
        table = self.table
        if isinstance(table, range):
            return {"start": table.start, "stop": table.stop, "step": table.step}
        return list(table)

    @staticmethod
    def from_json(data: Any) -> Encoding:
        if isinstance(data, dict) and "one_hot" in data:
            return OneHot(Encoding.from_json(list(data["one_hot"])).table)
        if isinstance(data, dict):
            return Encoding(range(data["start"], data["stop"], data["step"]))
        return Encoding([None if v is None else v if isinstance(v, str) else int(v) for v in data])

    def __repr__(self) -> str:
        return f"<Encoding: {self.describe()}>"


class OneHot(Encoding):
    """Code 2^k stands for item k of the table, and no other code stands for anything."""

    def __getitem__(self, code: int) -> Value:
        if not isinstance(code, Integral) or code <= 0 or code & code - 1:
            raise KeyError(code)
        try:
            return super().__getitem__(int(code).bit_length() - 1)
        except KeyError:
            raise KeyError(code) from None

    def __iter__(self) -> Iterator[int]:
        return (2**qubit for qubit in super().__iter__())

    def describe(self) -> str:
        return "one-hot, for " + ", ".join("none" if v is None else str(v) for v in self.table)

    def to_json(self) -> Any:
        return {"one_hot": list(self.table)}


class BitsEqual(NamedTuple):
    """Holds when these bits, least significant first, spell the value."""

    bits: tuple[int, ...]
    value: int


class Reading(NamedTuple):
    """Where a value can be read, in the runs where all of `when` hold."""

    bits: tuple[int, ...]
    encoding: Encoding
    when: tuple[BitsEqual, ...] = ()


class Bits(Protocol):
    """Anything that gives a classical bit, 0 or 1, by its number."""

    def __getitem__(self, place: int, /) -> int: ...


def spelled(bits: Bits, places: Sequence[int]) -> int:
    """The number in the bits at these places, least significant first."""
    return sum(bits[place] << weight for weight, place in enumerate(places))


def holds(tests: Sequence[BitsEqual], bits: Bits) -> bool:
    """Whether all the tests do."""
    return all(spelled(bits, test.bits) == test.value for test in tests)


def read(readings: Sequence[Reading], bits: Bits) -> Value | Invalid | None:
    """The last reading that applies decides; None if there is none."""
    for reading in reversed(readings):
        if holds(reading.when, bits):
            return reading.encoding.get(spelled(bits, reading.bits), INVALID)
    return None


@dataclass(frozen=True)
class Layout:
    """`qubits` is where each variable ends, least significant first. After routing, `inputs` is
    where it starts. A run aborted if all the tests of any entry of `aborts` hold."""

    qubits: dict[str, list[int]]
    encoding: dict[str, Encoding]
    records: dict[str, tuple[Reading, ...]] = field(default_factory=dict)
    measured: dict[str, Reading] = field(default_factory=dict)
    aborts: tuple[tuple[BitsEqual, ...], ...] = ()
    num_bits: int = 0
    inputs: dict[str, list[int]] | None = None
    # Whether only the distribution of the outcomes is promised, and not the state.
    outcomes_only: bool = False
    # For a user's own circuit: what a record reads as, where its bits cannot tell values apart.
    same_as: dict[str, dict[Value | None, Value]] = field(default_factory=dict)
    # Whether every qubit that holds no variable ends in |0>; None if the layout does not say.
    clean_scratch: bool | None = None
    # The variables that share each one-hot register. Its qubit k starts as 1 for the k-th joint
    # value of those that are inputs, the first most significant.
    one_hot: tuple[tuple[str, ...], ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        """What a run can be decoded to: the measured variables, then the records."""
        return (*self.measured, *self.records)

    def routed(self, starts: Sequence[int], ends: Sequence[int]) -> Layout:
        """The layout once qubit i starts on `starts[i]` and ends on `ends[i]`."""
        inputs = self.inputs or self.qubits
        return replace(
            self,
            inputs={name: [starts[q] for q in qubits] for name, qubits in inputs.items()},
            qubits={name: [ends[q] for q in qubits] for name, qubits in self.qubits.items()},
        )

    def decode(self, bits: str | Sequence[int]) -> dict[str, Value | Invalid] | None:
        """The values of a run, without its absent records; None if it aborted."""
        values = self._bit_values(bits)
        if any(holds(tests, values) for tests in self.aborts):
            return None
        readings = {**{name: (one,) for name, one in self.measured.items()}, **self.records}
        found = ((name, read(options, values)) for name, options in readings.items())
        return {name: value for name, value in found if value is not None}

    def _bit_values(self, bits: str | Sequence[int]) -> list[int]:
        try:
            if isinstance(bits, str) and bits.startswith("0x"):
                bits = format(int(bits, 16), f"0{self.num_bits}b")
            items = bits.replace(" ", "")[::-1] if isinstance(bits, str) else bits
            values = [int(bit) for bit in items]
        except (TypeError, ValueError):
            values = [-1]
        if not set(values) <= {0, 1}:
            raise QGCLError("bits to decode must be a sequence or a string of 0s and 1s")
        if len(values) != self.num_bits:
            raise QGCLError(f"the circuit has {self.num_bits} classical bits, not {len(values)}")
        return values

    def to_json(self) -> dict[str, Any]:
        """The stored form, with its format's number. It leaves out `same_as`."""

        def tests(items: Sequence[BitsEqual]) -> list[Any]:
            return [[list(test.bits), test.value] for test in items]

        def reading(item: Reading) -> dict[str, Any]:
            return {
                "bits": list(item.bits),
                "values": item.encoding.to_json(),
                "when": tests(item.when),
            }

        return {
            "format": FORMAT if self.one_hot else 1,
            "qubits": self.qubits,
            "inputs": self.inputs,
            "encoding": {name: encoding.to_json() for name, encoding in self.encoding.items()},
            "records": {name: list(map(reading, items)) for name, items in self.records.items()},
            "measured": {name: reading(item) for name, item in self.measured.items()},
            "aborts": list(map(tests, self.aborts)),
            "bits": self.num_bits,
            "outcomes_only": self.outcomes_only,
            "clean_scratch": self.clean_scratch,
            **({"one_hot": list(map(list, self.one_hot))} if self.one_hot else {}),
        }

    def dumps(self) -> str:
        """One line of ASCII, safe in a comment."""
        return json.dumps(self.to_json(), separators=(",", ":"))

    @staticmethod
    def loads(data: str | Mapping[str, Any]) -> Layout:
        """From `dumps` or `to_json`. Damaged data, or a later format, is a `QGCLError`."""
        try:
            return _from_json(json.loads(data) if isinstance(data, str) else data)
        except (KeyError, TypeError, ValueError, AttributeError):
            raise QGCLError("the layout that comes with this circuit is damaged") from None


def _from_json(data: Mapping[str, Any]) -> Layout:
    if data["format"] > FORMAT:
        raise QGCLError("this layout was written by a later release", hint="upgrade qgcl2circ")

    def places(items: Any) -> tuple[int, ...]:
        return tuple(map(int, items))

    def tests(items: Any) -> tuple[BitsEqual, ...]:
        return tuple(BitsEqual(places(bits), int(value)) for bits, value in items)

    def reading(item: Any) -> Reading:
        return Reading(
            places(item["bits"]), Encoding.from_json(item["values"]), tests(item["when"])
        )

    def qubits(items: Any) -> dict[str, list[int]]:
        return {name: list(places(indices)) for name, indices in items.items()}

    return Layout(
        qubits(data["qubits"]),
        {name: Encoding.from_json(item) for name, item in data["encoding"].items()},
        {name: tuple(map(reading, items)) for name, items in data["records"].items()},
        {name: reading(item) for name, item in data["measured"].items()},
        tuple(map(tests, data["aborts"])),
        int(data["bits"]),
        data["inputs"] and qubits(data["inputs"]),
        bool(data["outcomes_only"]),
        clean_scratch=None if (clean := data.get("clean_scratch")) is None else bool(clean),
        one_hot=tuple(tuple(map(str, names)) for names in data.get("one_hot", ())),
    )
