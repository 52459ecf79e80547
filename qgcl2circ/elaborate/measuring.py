"""Classical alternation, probabilistic choice and loops on a measurement."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from itertools import islice
from typing import Any

from qgcl2circ import limits
from qgcl2circ.elaborate.context import Context, written_twice
from qgcl2circ.elaborate.kets import index_of
from qgcl2circ.elaborate.scope import Scope
from qgcl2circ.elaborate.validity import SIZE_HINT
from qgcl2circ.elaborate.values import Measurement, describe, integer, real
from qgcl2circ.errors import QGCLError, listing
from qgcl2circ.program.instruments import Chance, Instrument, Readout
from qgcl2circ.program.nodes import SKIP, Measure, Node, While
from qgcl2circ.program.types import Wires, wires_of
from qgcl2circ.syntax import tree
from qgcl2circ.tolerances import SILENT


def _observe(
    context: Context, observation: tree.Observation, scope: Scope
) -> tuple[Instrument, Wires, str | None]:
    span = observation.measurement.span
    measurement = context.evaluator.value(observation.measurement, scope)
    if not isinstance(measurement, Measurement):
        raise QGCLError(f"expected a measurement, found {describe(measurement)}", span)
    space = context.use(observation.operands, scope)
    if context.suffix and any(variable.is_integer for variable in space):
        raise QGCLError("an `int` cannot be measured inside a branch", observation.span, SIZE_HINT)
    try:
        instrument = measurement.on(space)
    except QGCLError as error:
        raise error.at(span) from None
    if context.suffix:
        limits.BRANCH_OUTCOMES.check(instrument.count, observation.span)
    record = observation.record
    if record is None:
        return instrument, wires_of(space), None
    indices = (context.evaluator.converted(_subscript, index, scope) for index in record.indices)
    name = record.name.name + "".join(f"[{index}]" for index in indices)
    return instrument, wires_of(space), context.record(name, record.span)


def _subscript(value: Any) -> Any:
    return value if isinstance(value, str) else integer(value)


def _outcome(context: Context, guard: tree.Expression, instrument: Instrument, scope: Scope) -> int:
    labels = instrument.labels
    if isinstance(guard, tree.Name) and isinstance(labels, tuple):
        if guard.name in labels:
            return labels.index(guard.name)
        if not scope.declares(guard.name):
            guard = tree.Embedded(guard.name, span=guard.span)
    convert = partial(index_of, values=labels, role="an outcome of this measurement")
    return context.evaluator.converted(convert, guard, scope)


def measure(context: Context, statement: tree.Measure, scope: Scope) -> Node:
    instrument, wires, record = _observe(context, statement.observation, scope)
    origin, exclusive = context.origin(statement), context.alternatives()
    open_ended = isinstance(instrument, Readout) and wires[0].is_integer
    arms: dict[int, Node] = {}
    otherwise: Node | None = None if statement.arms else SKIP

    def add(arm: tree.Arm, inner: Scope) -> None:
        assert arm.guard is not None
        outcome = _outcome(context, arm.guard, instrument, inner)
        if outcome in arms:
            raise QGCLError(f"the outcome {instrument.labels[outcome]} has two arms", arm.span)
        arms[outcome] = exclusive(lambda: context.block(arm.body, inner))

    def family(binder: tree.Binder) -> Iterable[Any]:
        if binder.bounds is not None:
            return context.evaluator.bounds(binder, scope, limits.UNROLLED)
        if open_ended:
            context.families.add(origin)
            return [instrument.labels[k] for k in context.reachable.get(origin, ())]
        limits.UNROLLED.check(instrument.count, binder.span)
        return instrument.labels

    for arm in statement.arms:
        if arm.family is not None:
            context.members(arm.family, family(arm.family), scope, partial(add, arm))
        elif arm.guard is not None:
            add(arm, scope)
        elif otherwise is None:
            otherwise = exclusive(partial(context.block, arm.body, scope))
        else:
            raise QGCLError("only one arm can be `else`", arm.span)
    if len(arms) == instrument.count:
        otherwise = None
    elif otherwise is None and not open_ended:
        missing = (instrument.labels[m] for m in range(instrument.count) if m not in arms)
        raise missing_outcomes(islice(missing, 7)).at(statement.observation.span)
    arms = dict(sorted(arms.items(), key=lambda pair: pair[0]))
    return Measure(instrument, wires, record, arms, otherwise, origin=origin)


def missing_outcomes(labels: Iterable[Any]) -> QGCLError:
    return QGCLError(
        f"there is no arm for the outcome {listing(labels)}", hint="add one, or `else -> skip`"
    )


def choose(context: Context, statement: tree.Choose, scope: Scope) -> Node:
    exclusive, weights = context.alternatives(), []
    arms: dict[int, Node] = {}
    for body, expression in statement.options:
        weights.append(float(context.evaluator.converted(real, expression, scope)))
        if weights[-1] < 0:
            raise QGCLError(f"a probability cannot be negative: {weights[-1]:.6g}", expression.span)
        if sum(weights) > 1 + SILENT:
            raise QGCLError(f"the weights add up to {sum(weights):.10g}, above 1", expression.span)
        arms[len(arms)] = exclusive(partial(context.block, body, scope))
    total = max(1.0, sum(weights))
    instrument = Chance(1, range(len(arms)), tuple(weight / total for weight in weights))
    return Measure(instrument, (), None, arms, None, origin=context.origin(statement))


def loop(context: Context, statement: tree.While, scope: Scope) -> Node:
    observation, limit = statement.observation, None
    if statement.limit is not None:
        limit = context.evaluator.integer(statement.limit, scope)
        if limit < 0:
            raise QGCLError("`max` cannot be negative", statement.limit.span)
    elif context.suffix:
        raise QGCLError("inside `qif`, a `while` needs `max`", observation.span, "add `max 10`")
    elif observation.record is not None:
        raise QGCLError(
            "only a loop with `max` can record its number of rounds",
            observation.record.span,
            "add `max`, or leave the record out",
        )
    instrument, wires, record = _observe(context, observation, scope)
    again = _outcome(context, statement.outcome, instrument, scope)
    body = repeated_block(context, statement.body, scope, limit is None or limit > 1)
    if limit is None and (
        shifted := [wire for wire in body.wires if wire.is_integer and wire in body.moved]
    ):
        raise QGCLError(
            f"the `int` `{shifted[0].name}` is shifted in a `while` with no `max`",
            statement.span,
            "add `max`, or use cycle(N)",
        )
    return While(instrument, wires, record, again, body, limit, origin=context.origin(statement))


def repeated_block(context: Context, block: tree.Block, scope: Scope, repeats: bool) -> Node:
    """A loop's body, which may write a record only if it runs at most once."""
    before = len(context.written)
    body = context.block(block, scope)
    if repeats and len(context.written) > before:
        raise written_twice(*list(context.written.items())[before], ": the loop repeats it")
    return body
