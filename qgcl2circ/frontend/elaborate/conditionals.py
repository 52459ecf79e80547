"""`if`, `qif TEST then` and `repeat`, whose tests and counts may read variables and records."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.elaborate import alternation, cases, measuring, tabling, varying
from qgcl2circ.frontend.elaborate.context import Context
from qgcl2circ.frontend.elaborate.scope import AlreadyReportedError, Scope
from qgcl2circ.frontend.elaborate.values import integer, real
from qgcl2circ.frontend.elaborate.varying import Varying
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.ir import matrices
from qgcl2circ.ir.analysis.bounds import bounds
from qgcl2circ.ir.evaluation import evaluate
from qgcl2circ.ir.formulas import Applied, Record
from qgcl2circ.ir.inverses import is_invertible
from qgcl2circ.ir.nodes import (
    SKIP,
    Branch,
    Local,
    Node,
    Qif,
    Repeat,
    dependent,
    gate,
    located,
    sequence,
    without_idle_rounds,
)
from qgcl2circ.ir.states import State
from qgcl2circ.ir.types import Wire, digits, dimension, dims_of

# So few joint values are listed, to see which sides of a test can be reached.
_FEW = 256


def _moves_integer(*bodies: Node) -> bool:
    return any(wire.is_integer for body in bodies for wire in body.moved)


def static_if(context: Context, statement: tree.If, scope: Scope) -> Node:
    """Decided while compiling, or by records while running."""
    test = context.evaluator.read(statement.test, scope)
    for name in tree.names_in(statement.test) if context.written else ():
        if name.name in context.written and not scope.declares(name.name):
            if not isinstance(scope.lookup(name), Record):
                context.warner(name.span)(
                    f"a built-in name or a label hides the record `{name.name}`"
                )
    if not isinstance(test, Varying):
        holds = context.evaluator.checked(real, test, statement.test.span)
        return context.block(statement.then if holds else statement.otherwise or (), scope)
    if test.wires:
        return _if_on_arguments(context, statement, scope, test)
    context.require_fixed_in_toss(test.sources)
    formula = test.test
    again = partial(static_if, context, statement, scope)
    if formula is None:
        return cases.by_cases(context, statement, test.sources, again)
    sides: list[list[Any] | None] = [None, None]
    if cases.count_of(formula.records) <= _FEW and formula.records:
        each = list(cases.possible(context, formula.records))
        sides = [[o for o in each if evaluate(formula, o) == side] for side in (1, 0)]
    elif id(statement) in context.undecided:
        # A recursion that this test ends.
        return cases.by_cases(context, statement, test.sources, again)
    exclusive, bodies = context.alternatives(), []
    tests, blocks = (
        (formula, Applied("not", (formula,))),
        (statement.then, statement.otherwise),
    )
    for outcomes, assumed, block in zip(sides, tests, blocks, strict=True):
        with (
            context.changed(
                assumed=(*context.assumed, assumed), undecided=(*context.undecided, id(statement))
            ),
            context.reader.fixing(outcomes[0] if outcomes and len(outcomes) == 1 else {}),
        ):
            reached = block if outcomes != [] else None
            bodies.append(exclusive(partial(context.block, reached or (), scope)))
    return located(dependent(formula, *bodies), context.origin(statement))


def _if_on_arguments(context: Context, statement: tree.If, scope: Scope, test: Varying) -> Node:
    """A procedure may test the value of a quantum variable that it was given."""
    formula = test.test

    def both_ways() -> Node | None:
        with context.changed(undecided=(*context.undecided, id(statement))):
            bodies = [context.block(b or (), scope) for b in (statement.then, statement.otherwise)]
        is_plain = all(body.is_unitary for body in bodies) and not _moves_integer(*bodies)
        return dependent(formula, *bodies) if formula and is_plain else None

    if formula and not formula.records and id(statement) not in context.undecided:
        is_given = context.reading.intersection(context.passed).issuperset(test.wires)
        # In a toss, each way might use other variables, and so have other coins.
        if is_given and context.uses is None and (node := context.attempt(both_ways)) is not None:
            return located(node, context.origin(statement))
    text = statement.test.span.text if statement.test.span else "TEST"
    hint = f"write `qif {text} then ... fiq` to branch in superposition, or `measure` it first"
    raise varying.needs_value(test, hint).at(statement.test.span)


@cases.for_each_record
def quantum_if(context: Context, statement: tree.QuantumIf, scope: Scope) -> Node:
    """An alternation with two branches, of which the first is taken where the test holds."""
    origin, flag = context.origin(statement), Wire("test", 2)
    flip = gate(matrices.X, flag, label="X")
    read: set[Wire] = set()
    lowering = _tested(context, statement, scope, lambda: (SKIP, flip), read)
    with context.changed(reading=context.reading | read):
        node = alternation.two_branches(context, statement, flag, scope)
    if all(map(is_invertible, node.children)):
        if (direct := _unflagged(context, statement, scope, node, read)) is not None:
            return direct
    elif (direct := _on_coins(context, statement, scope, lowering, node)) is not None:
        return direct
    inner = sequence(lowering, node, lowering)
    return Local(State.basis((flag,)), inner, origin=origin)


def _tested(
    context: Context,
    statement: tree.QuantumIf,
    scope: Scope,
    bodies: Callable[[], tuple[Node, ...]],
    read: set[Wire],
) -> Node:
    """One of two unitary statements, by the test. `read` gains the wires that the test names."""
    test = context.evaluator.read(statement.test, scope)
    if not isinstance(test, Varying):
        return bodies()[not context.evaluator.checked(real, test, statement.test.span)]
    read.update(test.wires)
    formula, sources = test.test, test.sources
    if formula and not (formula.wires and formula.records):
        pair = bodies()
        if not formula.wires or (all(b.is_unitary for b in pair) and not _moves_integer(*pair)):
            return located(dependent(formula, *pair), context.origin(statement))
        if not _moves_integer(*pair):
            both, names = Qif((), tuple(Branch((), b) for b in pair)), pair[0].reads | pair[1].reads
            node = cases.for_each_outcome(
                context, statement, both, names, lambda known: dependent(formula, *known.children)
            )
            return located(node, context.origin(statement))
    if (table := tabling.test_table(context, statement, test, bodies)) is not None:
        return table
    again = partial(_tested, context, statement, scope, bodies, read)
    return cases.by_cases(context, statement, sources, again)


def _unflagged(
    context: Context, statement: tree.QuantumIf, scope: Scope, node: Qif, read: set[Wire]
) -> Node | None:
    """Unitary branches need no flag, unless that would list too many values or outcomes."""
    finite = [wire for wire in read if not wire.is_integer]
    if _moves_integer(node) and dimension(finite) > _FEW * 16:
        return None
    if len(node.reads) > 4 and read:
        return None

    def bodies() -> tuple[Node, ...]:
        if context.reader.fixed.keys().isdisjoint(node.wires):
            return node.children
        # The branches read a wire whose value is being tried.
        with context.changed(reading=context.reading | read):
            return alternation.two_branches(context, statement, node.coins[0], scope).children

    return _tested(context, statement, scope, bodies, set())


def _on_coins(
    context: Context, statement: tree.QuantumIf, scope: Scope, lowering: Node, node: Qif
) -> Qif | None:
    """The test's own variables serve as coins, if they are few and no branch reads them."""
    coins = tuple(wire for wire in lowering.wires if wire not in node.coins)
    if not coins or not lowering.is_unitary or dimension(coins) > 16:
        return None
    if not set(coins).isdisjoint(node.wires) or any(coin.is_integer for coin in coins):
        return None
    sets: tuple[list[int], ...] = ([], [])
    for index in range(dimension(coins)):
        with context.reader.fixing(dict(zip(coins, digits(index, dims_of(coins)), strict=True))):
            test = context.evaluator.read(statement.test, scope)
        if isinstance(test, Varying):
            return None
        sets[not real(test)].append(index)
    branches = tuple(map(Branch, map(tuple, sets), node.children))
    return Qif(coins, branches, node.weights, origin=node.origin) if all(sets) else None


def repeat(context: Context, statement: tree.Repeat, scope: Scope) -> Node:
    """A loop, or a power if its count is read from variables."""
    count = context.evaluator.read(statement.count, scope)
    if isinstance(count, Varying):
        return _power(context, statement, scope, count)
    times = _times(context, statement, count)
    if times == 0 and context.uses is not None:
        # A coin program names its coins even if it runs no round.
        context.block(statement.body, scope)
    with context.changed(rounds=context.rounds * times):
        body = (
            measuring.repeated_block(context, statement.body, scope, times > 1) if times else SKIP
        )
    return context.loop(Repeat(times, body, origin=context.origin(statement)))


def _times(context: Context, statement: tree.Repeat, count: Any) -> int:
    times: int = context.evaluator.checked(integer, count, statement.count.span)
    if times < 0:
        raise QGCLError(f"cannot repeat {times} times", statement.count.span)
    return times


def _power(context: Context, statement: tree.Repeat, scope: Scope, count: Varying) -> Node:
    if records := tuple(source for source in count.sources if isinstance(source, Record)):
        raise varying.needs_value(Varying(records)).at(statement.count.span)
    errors, origin = len(context.errors), context.origin(statement)
    formula = count.integer
    rounds = context.rounds * (max(1, bounds(formula)[1]) if formula else 1)
    with context.changed(reading=context.reading.union(count.wires), rounds=rounds):
        body = measuring.repeated_block(context, statement.body, scope, True)
    if len(context.errors) > errors:
        raise AlreadyReportedError("the body of this loop is faulty")
    cases.require_unitary(body)
    if formula and bounds(formula)[0] >= 0 and not _moves_integer(body):
        power = partial(dependent, formula)
        return located(cases.for_each_outcome(context, statement, body, body.reads, power), origin)

    def case() -> Node:
        value = context.evaluator.read(statement.count, scope)
        if isinstance(value, Varying) or not context.reader.fixed.keys().isdisjoint(body.wires):
            return repeat(context, statement, scope)
        times = _times(context, statement, value)
        return without_idle_rounds(Repeat(times, body, is_case=True, origin=origin))

    return cases.by_cases(context, statement, count.sources, case)
