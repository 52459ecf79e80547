"""What a back end's reader makes of a circuit, using that SDK's own gate matrices."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from qgcl2circ.errors import RunError
from qgcl2circ.ir.types import Array


class UnsupportedError(RunError):
    """An instruction whose exact effect is not known."""

    def __init__(self, instruction: str) -> None:
        super().__init__(f"cannot model {instruction}")


@dataclass(frozen=True)
class Classical:
    """A number that depends on `bits`. `value` takes all the bits as one integer."""

    bits: tuple[int, ...]
    value: Callable[[int], float]

    @staticmethod
    def constant(number: float) -> Classical:
        return Classical((), lambda memory: number)

    @staticmethod
    def register(bits: Sequence[int]) -> Classical:
        """The number that some bits spell, least significant first."""
        return Classical(tuple(bits), lambda m: sum((m >> b & 1) << k for k, b in enumerate(bits)))

    @staticmethod
    def combine(function: Callable[..., float], *operands: Classical) -> Classical:
        """A function of other numbers, which depends on all of their bits."""
        bits = tuple(dict.fromkeys(bit for operand in operands for bit in operand.bits))
        return Classical(bits, lambda memory: function(*(o.value(memory) for o in operands)))

    def equals(self, number: float) -> Classical:
        return Classical.combine(lambda value: value == number, self)


@dataclass(frozen=True, eq=False)
class Unitary:
    """The first target is the most significant. Each control is a qubit and its value."""

    matrix: Array
    targets: tuple[int, ...]
    controls: tuple[tuple[int, int], ...] = ()

    @property
    def qubits(self) -> tuple[int, ...]:
        """The controls, then the targets."""
        return (*(qubit for qubit, _ in self.controls), *self.targets)


@dataclass(frozen=True)
class Read:
    """Measure a qubit into a bit, in the computational basis."""

    qubit: int
    bit: int


@dataclass(frozen=True)
class Clear:
    """Reset a qubit. With `is_discard`, the circuit merely has no more use for it."""

    qubit: int
    is_discard: bool = False


@dataclass(frozen=True)
class Assign:
    """Store a number in some bits, least significant first. What does not fit is dropped."""

    bits: tuple[int, ...]
    value: Classical


@dataclass(frozen=True)
class Weigh:
    """Multiply a run's probability."""

    factor: Classical


@dataclass(frozen=True)
class If:
    """Runs `then` where the test is not 0."""

    test: Classical
    then: Sequence[Instruction]
    otherwise: Sequence[Instruction] = ()


@dataclass(frozen=True)
class Repeating:
    """A bare loop, tested before each round. `while_loop` gives its jumps somewhere to land."""

    test: Classical
    body: Sequence[Instruction]


@dataclass(frozen=True)
class Jump:
    """Leave the innermost `Region` of this kind."""

    kind: Literal["break", "continue"]


@dataclass(frozen=True)
class Region:
    """Instructions whose end is where a `Jump` of this kind lands."""

    kind: Literal["break", "continue"]
    body: Sequence[Instruction]


Instruction = Unitary | Read | Clear | Assign | Weigh | If | Repeating | Jump | Region


@dataclass
class Trace:
    """After routing, logical qubit i starts on `initial[i]` and ends on `final[i]`.

    The last two fields only explain a `false`. `name_of` says what the user wrote for the
    instruction at a position, and `angles` lists the gates' angles, once for each use.
    """

    num_qubits: int
    num_bits: int
    instructions: list[Instruction]
    layout: object = None
    registers: dict[str, list[int]] = field(default_factory=dict)
    initial: list[int] | None = None
    final: list[int] | None = None
    omits_idle_qubits: bool = False
    name_of: Callable[[int], str] | None = None
    angles: Sequence[float] = ()


def while_loop(test: Classical, body: Sequence[Instruction]) -> Instruction:
    """A loop whose body may `break` and `continue`."""
    return Region("break", [Repeating(test, [Region("continue", body)])])


def for_loop(rounds: Iterable[Sequence[Instruction]]) -> list[Instruction]:
    """Rounds that are written out already, put in regions only if one of them jumps."""
    bodies = list(rounds)
    if not any(isinstance(inner, Jump) for body in bodies for inner in walk(body)):
        return [instruction for body in bodies for instruction in body]
    return [Region("break", [Region("continue", body) for body in bodies])]


def switch(
    target: Classical,
    cases: Sequence[tuple[Sequence[int], Sequence[Instruction]]],
    default: Sequence[Instruction],
) -> Sequence[Instruction]:
    """The first case that lists the value, as a balanced tree of conditions."""
    if not cases:
        return default
    half = (len(cases) + 1) // 2
    early = frozenset(value for values, _ in cases[:half] for value in values)
    then = cases[0][1] if half == 1 else switch(target, cases[:half], ())
    test = Classical.combine(early.__contains__, target)
    return [If(test, then, switch(target, cases[half:], default))]


def walk(instructions: Iterable[Instruction]) -> Iterator[Instruction]:
    """Each instruction, followed by those inside it."""
    pending = list(instructions)[::-1]
    while pending:
        instruction = pending.pop()
        yield instruction
        if isinstance(instruction, If):
            pending += [*instruction.then, *instruction.otherwise][::-1]
        elif isinstance(instruction, Repeating | Region):
            pending += instruction.body[::-1]


def qubits_touched(instruction: Instruction) -> set[int]:
    """By the instruction, or by any inside it."""
    found: set[int] = set()
    for inner in walk([instruction]):
        if isinstance(inner, Unitary | Read | Clear):
            found.update(inner.qubits if isinstance(inner, Unitary) else [inner.qubit])
    return found


def bits_written(instruction: Instruction) -> set[int]:
    """Those that the instruction, or any inside it, may write."""
    found: set[int] = set()
    for inner in walk([instruction]):
        if isinstance(inner, Read | Assign):
            found.update(inner.bits if isinstance(inner, Assign) else [inner.bit])
    return found


def bits_read(instruction: Instruction) -> set[int]:
    """Those that a test, a stored value or a weight depends on, at any depth."""
    found: set[int] = set()
    for inner in walk([instruction]):
        if isinstance(inner, If | Repeating):
            found.update(inner.test.bits)
        elif isinstance(inner, Assign | Weigh):
            found.update((inner.value if isinstance(inner, Assign) else inner.factor).bits)
    return found
