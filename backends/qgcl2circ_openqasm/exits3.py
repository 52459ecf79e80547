"""OpenQASM 3's `return` and `end`, as the `break` that a trace has."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from qgcl2circ.circuit.trace import (
    Assign,
    Classical,
    If,
    Instruction,
    Jump,
    Region,
    Repeating,
    walk,
)
from qgcl2circ_openqasm.values3 import Value


@dataclass(frozen=True)
class Exit(Jump):
    """Stands in a reader's instructions until `landed` removes it. `result` is a known one."""

    word: Literal["return", "end"]
    result: Value | None = None


def exits(instructions: Sequence[Instruction], word: str) -> list[Exit]:
    return [item for item in walk(instructions) if isinstance(item, Exit) and item.word == word]


def always_exits(instructions: Sequence[Instruction]) -> bool:
    """Whether no run can get past the last instruction. Loops are not looked into."""
    return any(
        isinstance(item, Exit)
        or (isinstance(item, If) and always_exits(item.then) and always_exits(item.otherwise))
        for item in instructions
    )


def landed(
    instructions: Sequence[Instruction],
    word: str,
    flag: int,
    before: Callable[[Exit], Sequence[Instruction]] = lambda found: (),
) -> list[Instruction]:
    """One block that each exit breaks out of. It sets the flag, to break each loop on its way."""
    leave = Jump("break")

    def lowered(block: Sequence[Instruction]) -> list[Instruction]:
        found: list[Instruction] = []
        for item in block:
            if isinstance(item, Exit) and item.word == word:
                found += *before(item), Assign((flag,), Classical.constant(1)), leave
            elif isinstance(item, If):
                found.append(If(item.test, lowered(item.then), lowered(item.otherwise)))
            elif isinstance(item, Region | Repeating):
                found.append(replace(item, body=lowered(item.body)))
                if isinstance(item, Region) and item.kind == "break" and exits([item], word):
                    found.append(If(Classical.register([flag]), [leave]))
            else:
                found.append(item)
        return found

    first = next(k for k, item in enumerate(instructions) if exits([item], word))
    rest = Region("break", lowered(instructions[first:]))
    return [*instructions[:first], Assign((flag,), Classical.constant(0)), rest]
