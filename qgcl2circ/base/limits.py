"""Every limit on the size of an input. docs/limits.md lists them, and a test keeps it true."""

from __future__ import annotations

from dataclasses import dataclass

from qgcl2circ.errors import LimitError, TooLargeError
from qgcl2circ.source import Origin, Span


@dataclass(frozen=True)
class Limit:
    name: str
    most: int
    unit: str
    hint: str | None = None
    error: type[LimitError] = LimitError

    def check(self, amount: float, place: Span | Origin | None = None) -> None:
        if amount > self.most:
            raise self.exceeded(place)

    def exceeded(self, place: Span | Origin | None = None) -> LimitError:
        message = f"this is past the limit on {self.name} ({self.most:,} {self.unit})"
        return self.error(message, place, self.hint)


FILE_SIZE = Limit("file size", 2**22, "bytes", "pass large arrays with -D name=@file.npy")
TOKENS = Limit("program length", 600_000, "tokens", "pass large arrays with -D name=@file.npy")
NESTING = Limit("nesting", 200, "levels")
CHAIN = Limit("expression length", 2_000, "operators in a row")
RECURSION = Limit("recursion", 2_000, "nested calls", "does a static `if` end the recursion?")
UNROLLED = Limit(
    "unrolled size", 300_000, "statements", "`repeat` is not unrolled; `for` and calls are"
)
EXECUTED = Limit("repeated size", 10**8, "statements run")
POWER = Limit(
    "powers of a matrix", 2**27, "rounds", "rounding would decide the result; multiply the angle"
)
TABLE = Limit(
    "tables",
    2**16,
    "joint values",
    "sums, products and comparisons of registers need no table; so do conditions on a few bits",
)
IMPORTS = Limit("imports", 100, "files")
GRAPH_FILE = Limit("graph file size", 2**25, "bytes", "pass a scipy sparse matrix from Python")
GRAPH_ARCHIVE = Limit("unpacked graph size", 2**28, "bytes")
VERTICES = Limit("graph size", 2**20, "vertices")
EVALUATION = Limit("evaluation", 4_000_000, "steps")
NUMBER = Limit("number size", 4_096, "bits")
EXACT = Limit("exact fractions", 65_536, "bits")
FORMULA = Limit("real formulas", 4_096, "terms once multiplied out", "multiply the integers first")
DEGREE = Limit("products of free parameters", 16, "factors")
MATRIX = Limit("matrix size", 2_048, "rows", "shifts, guards and basis measurements need no matrix")
LIST = Limit("list size", 2**20, "items")
ARRAYS = Limit("array memory", 2**25, "entries computed in all")
QUBITS = Limit("counted width", 10**6, "qubits")
CIRCUIT_QUBITS = Limit("width", 4_096, "qubits")
INTEGER = Limit("`int` values", 2**60, "either side of 0", "use cycle(N)")
BRANCH_OUTCOMES = Limit("outcomes of a measurement inside `qif`", 4_096, "outcomes")
HISTORIES = Limit(
    "weight history",
    1_024,
    "distinct histories at one measurement",
    "the weights of this branch depend on too many earlier outcomes; `with uniform` has none",
)
PATHS = Limit("listed paths", 2**16, "paths", "`simulate` does not list paths", TooLargeError)
OUTPUT = Limit("output size", 4_000_000, "gates")
ONE_HOT = Limit("one-hot length", 10**6, "qubits times statements run", "use fewer steps")
SYNTHESIS = Limit("dense synthesis", 9, "qubits in one matrix", "split the gate into smaller ones")
MEMORY = Limit("simulation memory", 2**25, "amplitudes", None, TooLargeError)
STRANDS = Limit("simulated records", 2**16, "combinations", "ask for fewer records", TooLargeError)
TERMS = Limit("terms of a one-hot circuit's state", 2**17, "terms", None, TooLargeError)
FOLLOWED = Limit("following a one-hot circuit", 2**25, "terms times gates", None, TooLargeError)
SIMULATED = Limit("simulation length", 10**7, "statements run", None, TooLargeError)
ROUNDS = Limit("rounds of an unbounded loop", 50_000, "rounds", "add `max`", TooLargeError)
SHOTS = Limit("shots", 10**7, "shots in one job")

ALL = tuple(value for value in list(globals().values()) if isinstance(value, Limit))
