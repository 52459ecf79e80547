"""The answer to a question about programs or circuits."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from qgcl2circ.base.displayable import Displayable
from qgcl2circ.ir.types import Array, Value


@dataclass(frozen=True)
class Counterexample:
    """An input on which the two sides differ. `state` is its vector over the input variables."""

    input: str
    expected: str
    found: str
    record: dict[str, Value] | None = None
    state: Array | None = field(default=None, repr=False, compare=False)

    def __str__(self) -> str:
        record = ", ".join(f"{name} = {value}" for name, value in (self.record or {}).items())
        lines = {
            "input": self.input,
            "record": record,
            "expected": self.expected,
            "found": self.found,
        }
        return "\n".join(f"{label + ':':<10}{text}" for label, text in lines.items() if text)


@dataclass(frozen=True)
class Verdict(Displayable):
    """`method` says how it was reached and what that guarantees; `reason` why it is not true."""

    status: Literal["true", "false", "undecided"]
    method: str
    distance: float | None = None
    reason: str = ""
    counterexample: Counterexample | None = None

    @property
    def ok(self) -> bool:
        """Whether it is true; an undecided verdict is not. `bool(verdict)` is the same."""
        return self.status == "true"

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        distance = "" if self.distance is None else f" (distance {self.distance:.2g})"
        lines = [f"{self.status}{distance}", f"{'method:':<10}{self.method}"]
        lines += [f"{'reason:':<10}{self.reason}"] if self.reason else []
        return "\n".join([*lines, str(self.counterexample)] if self.counterexample else lines)

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints. It leaves out a counterexample's vector."""
        example = self.counterexample
        names = ("input", "record", "expected", "found")
        return {
            "status": self.status,
            "ok": self.ok,
            "method": self.method,
            "distance": self.distance,
            "reason": self.reason or None,
            "counterexample": example and {name: getattr(example, name) for name in names},
        }


def undecided(reason: str) -> Verdict:
    """The verdict when no method could settle the question."""
    return Verdict("undecided", "none applies", reason=reason)
