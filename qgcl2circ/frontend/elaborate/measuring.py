"""Classical alternation, probabilistic choice and loops on a measurement."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import SILENT
from qgcl2circ.errors import QGCLError, listing
from qgcl2circ.frontend.elaborate import cases
from qgcl2circ.frontend.elaborate.context import Context, written_twice
from qgcl2circ.frontend.elaborate.evaluate import subscript
from qgcl2circ.frontend.elaborate.kets import index_of
from qgcl2circ.frontend.elaborate.scope import Scope
from qgcl2circ.frontend.elaborate.validity import SIZE_HINT
from qgcl2circ.frontend.elaborate.values import Measurement, describe, real
from qgcl2circ.frontend.elaborate.varying import Varying, needs_value
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.ir.formulas import Applied, Formula, Record, constant_of, is_applied
from qgcl2circ.ir.instruments import Chance, Instrument, Readout
from qgcl2circ.ir.nodes import SKIP, Abort, If, Measure, Node, While
from qgcl2circ.ir.outcomes import new_alias
from qgcl2circ.ir.types import ALL_INTEGERS, Wires, wires_of
from qgcl2circ.ir.varied import Varied


def _observe(
    context: Context,
    statement: tree.Measure | tree.While,
    scope: Scope,
    measurement: Any,
    rounds: int | None = None,
) -> tuple[Instrument, Wires, str | None]:
    observation = statement.observation
    span = observation.measurement.span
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
    indices = (context.evaluator.converted(subscript, index, scope) for index in record.indices)
    name = record.name.name + "".join(f"[{index}]" for index in indices)
    values = instrument.labels if rounds is None else range(rounds + 1)
    if values == ALL_INTEGERS:
        origin = context.origin(statement)
        context.records.on_integers.setdefault(name, set()).add(origin)
        values = tuple(values[k] for k in context.reachable.get(origin, ()))
    return instrument, wires_of(space), context.record(name, record.span, values)


def _for_each_argument(
    rule: Callable[[Context, Any, Scope, Any], Node],
) -> Callable[[Context, Any, Scope], Node]:
    """A measurement whose arguments read records is a different one for each of their values."""

    def elaborate(context: Context, statement: Any, scope: Scope) -> Node:
        expression = statement.observation.measurement
        measurement = context.evaluator.value(expression, scope)
        if not isinstance(measurement, Varying):
            return rule(context, statement, scope, measurement)
        if measurement.wires:
            raise needs_value(measurement).at(expression.span)
        again = partial(elaborate, context, statement, scope)
        return cases.by_cases(context, statement, measurement.sources, again)

    return elaborate


def _as_formula(
    context: Context, statement: tree.Measure, scope: Scope, node: Measure
) -> Node | None:
    """A wide family `for n : n` as one arm that reads the outcome."""
    labels, arm = node.instrument.labels, statement.arms[0]
    if len(statement.arms) > 1 or arm.family is None or arm.guard != arm.family.name:
        return None
    if context.suffix or labels != range(node.instrument.count) or labels.stop <= cases.LISTED_ARMS:
        return None
    if not cases.covers(context, arm.family, scope, node.instrument.count):
        return None
    outcome = Record(node.record or new_alias(), labels)
    inner = scope.inner(arm.family.name, context.reader.read(outcome))

    def build() -> Node | None:
        names = {outcome.name}
        with context.changed(passed=context.passed | names, untabled=context.untabled | names):
            body = context.block(arm.body, inner)
        read = (n.formula for n in body.skim() if isinstance(n, If | Varied) and n.records)
        is_bitwise = all(_is_bitwise(part) for formula in read for part in formula.steps())
        if body.forks or any(w.is_integer for w in body.moved) or not is_bitwise:
            return None
        return replace(node, otherwise=body, alias=None if node.record else outcome.name)

    return context.attempt(build)


def _is_bitwise(part: Formula) -> bool:
    """Whether an operation can take an outcome bit by bit. If not, an arm for each is cheaper."""
    constants = [constant_of(inner) for inner in part.parts]
    if is_applied(part, "==", "!="):
        return is_applied(part.parts[0], "bit", "%") and constants[1] is not None
    if is_applied(part, "*", "%"):
        return constants.count(None) < 2 and (is_applied(part, "*") or constants[1] == 2)
    return not is_applied(part, "<", "<=", ">", ">=", "//", "^", "abs", "min", "max")


def _outcome(context: Context, guard: tree.Expression, instrument: Instrument, scope: Scope) -> int:
    labels = instrument.labels
    if isinstance(guard, tree.Name) and isinstance(labels, tuple):
        if guard.name in labels:
            return labels.index(guard.name)
        if not scope.declares(guard.name):
            guard = tree.Embedded(guard.name, span=guard.span)
    convert = partial(index_of, values=labels, role="an outcome of this measurement")
    return context.evaluator.converted(convert, guard, scope)


@_for_each_argument
def measure(context: Context, statement: tree.Measure, scope: Scope, measurement: Any) -> Node:
    instrument, wires, record = _observe(context, statement, scope, measurement)
    origin, exclusive = context.origin(statement), context.alternatives()
    bare = Measure(instrument, wires, record, {}, SKIP, origin=origin)
    if not statement.arms:
        return bare
    if (whole := _as_formula(context, statement, scope, bare)) is not None:
        return whole
    open_ended = isinstance(instrument, Readout) and wires[0].is_integer
    arms: dict[int, Node] = {}
    otherwise: Node | None = None

    def add(arm: tree.Arm, inner: Scope) -> None:
        assert arm.guard is not None
        outcome = _outcome(context, arm.guard, instrument, inner)
        if outcome in arms:
            raise QGCLError(f"the outcome {instrument.labels[outcome]} has two arms", arm.span)
        with context.reader.fixing({record: instrument.labels[outcome]} if record else {}):
            arms[outcome] = exclusive(lambda: context.block(arm.body, inner))

    def rest(arm: tree.Arm) -> Node:
        tests = []
        if record and arms:
            taken = ({context.records.known[record]: instrument.labels[m]} for m in arms)
            tests = [Applied("not", (cases.any_of([*map(cases.Named, taken)]),))]
        with context.changed(assumed=(*context.assumed, *tests)):
            return exclusive(partial(context.block, arm.body, scope))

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
            otherwise = rest(arm)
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
    exclusive, sums = context.alternatives(), [0.0]
    weights: list[float] = []
    arms: dict[int, Node] = {}

    def add(body: tree.Block, expression: tree.Expression, scope: Scope) -> None:
        weights.append(float(context.evaluator.converted(real, expression, scope)))
        if weights[-1] < 0:
            raise QGCLError(f"a probability cannot be negative: {weights[-1]:.6g}", expression.span)
        sums.append(sums[-1] + weights[-1])
        if sums[-1] > 1 + SILENT:
            raise QGCLError(f"the weights add up to {sums[-1]:.10g}, above 1", expression.span)
        arms[len(arms)] = exclusive(partial(context.block, body, scope))

    for binder, body, expression in statement.options:
        if binder is None:
            add(body, expression, scope)
        else:
            values = context.evaluator.bounds(binder, scope, limits.UNROLLED)
            context.members(binder, values, scope, partial(add, body, expression))
    if not arms:
        return Abort(origin=context.origin(statement))
    total = max(1.0, sum(weights))
    instrument = Chance(1, range(len(arms)), tuple(weight / total for weight in weights))
    return Measure(instrument, (), None, arms, None, origin=context.origin(statement))


@_for_each_argument
def loop(context: Context, statement: tree.While, scope: Scope, measurement: Any) -> Node:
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
    instrument, wires, record = _observe(context, statement, scope, measurement, limit)
    again = _outcome(context, statement.outcome, instrument, scope)
    body = repeated_block(context, statement.body, scope, limit is None or limit > 1)
    if record in body.reads:
        raise QGCLError(f"the record `{record}` can be read only after its loop", statement.span)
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
    with context.changed(conditional=context.conditional + 1):
        body = context.block(block, scope)
    if repeats and len(context.written) > before:
        raise written_twice(*list(context.written.items())[before], ": the loop repeats it")
    return body
