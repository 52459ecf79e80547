"""Equal calls of a unitary procedure are elaborated once, or recursion would be exponential."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

from qgcl2circ.base import limits
from qgcl2circ.frontend.elaborate.context import Context, flatten
from qgcl2circ.frontend.elaborate.values import Subprogram
from qgcl2circ.ir.linear import Linear
from qgcl2circ.ir.nodes import Node
from qgcl2circ.ir.reals import Precise, Worked, exact

# A smaller body is elaborated again, so that each of its statements has its own call's place.
_SHARED_SIZE = 12


def once(
    context: Context, callee: Subprogram, operands: Sequence[Any], call: Callable[[], Node]
) -> Node:
    """The body of an earlier equal call, if it is as valid here, or else `call()`."""
    if (key := _key(context, callee, operands)) is None:
        return call()
    if key in context.called:
        body, touched, count = context.called[key]
        if all(wire not in context.coins for wire in (*touched, *body.wires)):
            context.touches.update(touched)
            # A copy is much less work, but the statements that it adds still have a limit.
            context.statements += count // 8
            return body
    before, errors = context.touches.copy(), len(context.errors)
    body = call()
    if body.is_unitary and body.size >= _SHARED_SIZE and len(context.errors) == errors:
        nodes = list(body.skim())
        if not any(w.is_integer for node in nodes if node.outline for w in node.operands):
            context.called[key] = body, list(context.touches - before), len(nodes)
    return body


def _key(context: Context, callee: Subprogram, operands: Sequence[Any]) -> Hashable | None:
    """None where anything but the procedure, its numbers and its operands could matter."""
    is_plain = all(isinstance(value, int | float | str | Linear) for value in callee.arguments)
    around = (
        context.written,
        context.reading,
        context.passed,
        context.untabled,
        context.reader.fixed,
    )
    if not is_plain or callee.definition is None or context.uses is not None or any(around):
        return None
    digits = (exact(value) for value in callee.arguments if type(value) in (Precise, Worked))
    numbers = repr(callee.arguments), *digits
    spaces = tuple((type(operand), flatten([operand])) for operand in operands)
    # Long loops around a call change how exactly its angles are held.
    rounds = context.rounds.bit_length() if context.rounds <= limits.POWER.most else None
    return callee.definition, numbers, spaces, rounds, context.is_at_top
