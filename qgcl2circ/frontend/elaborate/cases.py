"""A statement once for each value of what it depends on: the meaning of every derived form.

It is the way taken when an expression has no formula.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial, wraps
from itertools import product
from math import prod
from typing import Any

from qgcl2circ.base import limits
from qgcl2circ.errors import LimitError, QGCLError, listing
from qgcl2circ.frontend.elaborate.context import Context
from qgcl2circ.frontend.elaborate.scope import AlreadyReportedError, Scope
from qgcl2circ.frontend.elaborate.varying import (
    NeedsSplitError,
    Source,
    Varying,
    key_of,
    needs_value,
)
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.ir.evaluation import evaluate
from qgcl2circ.ir.formulas import Applied, Formula, Label, Operation, Record, Sum
from qgcl2circ.ir.inverses import is_invertible
from qgcl2circ.ir.nodes import (
    SKIP,
    Node,
    Qif,
    dependent,
    is_skip,
    located,
    sequence,
)
from qgcl2circ.ir.outcomes import knowing
from qgcl2circ.ir.tables import shared_branches
from qgcl2circ.ir.types import Value, Wire, Wires, dimension, undigits
from qgcl2circ.source import Origin

Outcomes = dict[Any, Value]
Rule = Callable[[Context, Any, Scope], Node]
# A family of more arms than this is first tried as one statement with a formula.
LISTED_ARMS = 16


def covers(context: Context, binder: tree.Binder, scope: Scope, count: int) -> bool:
    """Whether a family runs over all of so many values, numbered from 0."""
    if binder.bounds is None:
        return True
    return [context.evaluator.integer(end, scope) for end in binder.bounds] == [0, count - 1]


def by_cases(
    context: Context,
    statement: tree.Statement,
    sources: Sequence[Source],
    build: Callable[[], Node],
) -> Node:
    """`build` runs with some of the sources fixed. Records go first, then each `int` alone."""
    if not context.untabled.isdisjoint(map(key_of, sources)):
        raise needs_value(Varying(tuple(sources)))
    context.require_fixed_in_toss(sources)
    origin, exclusive, errors = (
        context.origin(statement),
        context.alternatives(),
        len(context.errors),
    )

    def case(fixed: Outcomes) -> Node:
        context.count_statement(statement.span)
        with context.within(f"with {_shown(context, fixed)}", statement.span):
            with context.reader.fixing(fixed):
                node = exclusive(build)
        if len(context.errors) > errors:
            raise AlreadyReportedError("one of these cases is faulty")
        return node

    if records := [source for source in sources if isinstance(source, Record)]:
        # What the others decide may leave a record unread where it has not been written.
        records = [record for record in records if record.is_sure] or records[:1]
        _require_few(records, statement)
        return on_records([(each, case(each)) for each in possible(context, records)], origin)
    wires = tuple(source for source in sources if isinstance(source, Wire))
    if integer := next((wire for wire in wires if wire.is_integer), None):
        context.families.add(origin)
        values: list[tuple[int, ...]] = [(k,) for k in context.reachable.get(origin, ())]
        wires = (integer,)
    else:
        _require_few(wires, statement)
        values = list(product(*(range(wire.dim) for wire in wires)))
    rows = []
    for digits in values:
        body = case(dict(zip(wires, digits, strict=True)))
        require_unitary(body)
        rows.append((undigits(digits, (wire.dim for wire in wires)), body))
    return on_wires(wires, rows, origin)


def for_each_record(rule: Rule) -> Rule:
    """An alternation stands once for each outcome of the records that shape it."""

    @wraps(rule)
    def elaborate(context: Context, statement: Any, scope: Scope) -> Node:
        undo = context.checkpoint()
        try:
            return rule(context, statement, scope)
        except NeedsSplitError as error:
            undo()
            records = error.sources
        return by_cases(context, statement, records, partial(elaborate, context, statement, scope))

    return elaborate


def records_read(node: Node, names: Collection[str]) -> list[Record]:
    """Those of these records that a statement reads."""
    return list({r.name: r for n in node.skim() for r in n.records if r.name in names}.values())


def require_unitary(body: Node) -> None:
    """Quantum values control only what has an inverse."""
    if not is_invertible(body):
        raise QGCLError(
            "only what is unitary can depend on the value of a quantum variable",
            hint="to measure, choose or abort, write `qif TEST then` or `qif [x] for n :`",
        )


def count_of(sources: Sequence[Source]) -> int:
    """The number of joint values."""
    return prod(s.dim if isinstance(s, Wire) else _length(s.values) for s in sources)


def _length(values: range | tuple[Value, ...]) -> int:
    return values.stop - values.start if isinstance(values, range) else len(values)


def _require_few(sources: Sequence[Source], statement: tree.Statement) -> None:
    if count_of(sources) > limits.TABLE.most:
        names = listing(dict.fromkeys(f"`{source.name.partition('[')[0]}`" for source in sources))
        error = limits.TABLE.exceeded()
        message = f"this needs a case for each value of {names}; {error.message}"
        raise LimitError(message, statement.span, error.hint)


def _shown(context: Context, fixed: Outcomes) -> str:
    def value(key: Wire | str, digit: Any) -> Value:
        variable = context.reader.shown.get(key) if isinstance(key, Wire) else None
        return variable.values[digit] if variable else digit

    return ", ".join(f"{getattr(k, 'name', k)} = {value(k, v)}" for k, v in fixed.items())


def on_wires(wires: Wires, rows: Iterable[tuple[int, Node]], origin: Origin) -> Node:
    """Each statement where the wires have its joint value."""
    branches = shared_branches(rows, None if wires[0].is_integer else dimension(wires))
    if len(branches) == 1 and not wires[0].is_integer:
        return branches[0].body
    return Qif(wires, branches, origin=origin)


def possible(context: Context, records: Sequence[Record]) -> Iterator[Outcomes]:
    """The joint outcomes that the tests around this place allow."""
    names = [record.name for record in records]
    decided = {*names, *context.reader.fixed}
    tests = [t for t in context.assumed if all(record.name in decided for record in t.records)]
    for values in product(*(record.values for record in records)):
        outcomes: Outcomes = dict(zip(records, values, strict=True))
        named = Named(outcomes)
        if all(evaluate(test, context.reader.fixed | named) for test in tests):
            yield named


class Named(dict[Any, Value]):
    """Outcomes by their records' names, which remembers the records."""

    def __init__(self, outcomes: Outcomes) -> None:
        super().__init__({record.name: value for record, value in outcomes.items()})
        self.records: list[Record] = list(outcomes)


def any_of(cases: Sequence[Any]) -> Formula:
    """The test that the records have one of these joint outcomes."""

    def holds(record: Record, value: Value) -> Formula:
        return Applied("==", (record, Label(value) if isinstance(value, str) else Sum(value)))

    def joined(operation: Operation, tests: list[Formula]) -> Formula:
        return Applied(operation, tuple(tests)) if tests[1:] else tests[0]

    tests = [joined("and", [holds(r, case[r.name]) for r in case.records]) for case in cases]
    return joined("or", tests) if tests else Sum(0)


def on_records(cases: list[tuple[Outcomes, Node]], origin: Origin | None) -> Node:
    """Each statement where the records have its outcomes. No other outcomes can occur."""
    groups: dict[bytes, tuple[list[Outcomes], Node]] = {}
    for outcomes, body in cases:
        groups.setdefault(body.key, ([], body))[0].append(outcomes)
    ordered = sorted(groups.values(), key=lambda group: (is_skip(group[1]), len(group[0])))

    def test(outcomes: list[Outcomes], body: Node, otherwise: Node = SKIP) -> Node:
        return located(dependent(any_of(outcomes), body, otherwise), origin)

    def nested(some: list[tuple[list[Outcomes], Node]]) -> Node:
        if len(some) < 2:
            return some[0][1] if some else SKIP
        first, second = some[: len(some) // 2], some[len(some) // 2 :]
        return test([o for group, _ in first for o in group], nested(first), nested(second))

    # Tests in a row are cheaper to run, but analyses do not see that they exclude each other.
    is_plain = all(b.is_unitary and not any(w.is_integer for w in b.moved) for _, b in ordered)
    if is_plain and len(ordered) > 2:
        return sequence(*(test(*group) for group in ordered))
    return nested(ordered)


def for_each_outcome(
    context: Context,
    statement: tree.Statement,
    node: Node,
    names: frozenset[str],
    build: Callable[[Any], Node],
) -> Node:
    """`build` of the statement, separately for each joint outcome of these records."""
    if not names:
        return build(node)
    records = records_read(node, names)
    _require_few(records, statement)
    limits.UNROLLED.check(count_of(records) * sum(1 for _ in node.walk()), statement.span)
    first = [record for record in records if record.is_sure] or records[:1]

    def case(outcomes: Outcomes) -> Node:
        with context.reader.fixing(outcomes):
            known = knowing(node, outcomes)
            return for_each_outcome(context, statement, known, names & known.reads, build)

    cases = [(each, case(each)) for each in possible(context, first)]
    return on_records(cases, context.origin(statement))
