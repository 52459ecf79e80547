"""What a worker does. All that it needs comes with the task, so it reads no file."""

from __future__ import annotations

import pickle
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from qgcl2circ.base.boundary import guarded
from qgcl2circ.base.threads import importing
from qgcl2circ.checker.semantics.exact import Exact
from qgcl2circ.checker.semantics.marginals import Marginal
from qgcl2circ.errors import Diagnostic, QGCLError, RunError
from qgcl2circ.frontend.elaborate.outside import input_states
from qgcl2circ.frontend.loading import Recipe, require_program
from qgcl2circ.ir.program import Program


class Answer(NamedTuple):
    """One point's distribution, or one for each step."""

    marginals: list[Marginal]
    warnings: Sequence[Diagnostic | str] = ()


@dataclass(frozen=True)
class Work:
    """What all the points of a sweep share."""

    maker: Recipe | Callable[..., Program]
    names: tuple[str, ...]
    state: Any
    steps: bool

    @guarded()
    def answer(self, params: Mapping[str, Any]) -> Answer:
        if isinstance(self.maker, Recipe):
            program = self.maker.changed(params).program()
        else:
            program = require_program(self.maker(**params))
        warnings: list[Diagnostic | str] = list(program.warnings)
        exact = Exact(program, input_states(program, self.state, warnings.append))
        found = exact.steps(*self.names) if self.steps else [exact.marginal(*self.names)]
        return Answer(found, warnings)

    def attempt(self, params: Mapping[str, Any]) -> Answer | Exception:
        try:
            return self.answer(params)
        except MemoryError:
            return RunError("the machine ran out of memory")
        except Exception as error:
            return error


def shipped(value: Any) -> bytes:
    """cloudpickle, because a function from a notebook or a script cannot be imported there."""
    with importing:
        import cloudpickle

    try:
        return cloudpickle.dumps(value)
    except (pickle.PicklingError, TypeError) as error:
        raise QGCLError(f"this cannot be sent to a worker: {error}") from None


_unpacked = lru_cache(maxsize=1)(pickle.loads)


def run_batch(work: bytes, batch: bytes) -> list[Answer | Exception]:
    """The answers for some points, up to the first that fails."""
    answers: list[Answer | Exception] = []
    for params in pickle.loads(batch):
        answers.append(last := _unpacked(work).attempt(params))
        if isinstance(last, Exception):
            if not isinstance(last, QGCLError):
                # A traceback does not pickle.
                last.add_note("".join(traceback.format_tb(last.__traceback__)).rstrip())
            break
    return answers
