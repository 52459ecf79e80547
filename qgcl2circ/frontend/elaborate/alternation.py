"""Quantum alternation and quantum choice."""

from __future__ import annotations

import cmath
from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import prod
from typing import Any

from qgcl2circ.base import limits
from qgcl2circ.errors import QGCLError, counted
from qgcl2circ.frontend.elaborate import cases, guards, tabling, validity, varying
from qgcl2circ.frontend.elaborate.cases import LISTED_ARMS, covers
from qgcl2circ.frontend.elaborate.context import Context
from qgcl2circ.frontend.elaborate.guards import Guard
from qgcl2circ.frontend.elaborate.scope import Scope
from qgcl2circ.frontend.elaborate.validity import SIZE_HINT
from qgcl2circ.frontend.elaborate.values import (
    NUMBERS,
    Space,
    SparseVector,
    VariableArray,
    angle,
    anonymous,
    dense,
    resolve,
    space_dim,
)
from qgcl2circ.frontend.elaborate.varying import Varying
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.ir.analysis.bounds import bounds
from qgcl2circ.ir.analysis.definedness import check_reads
from qgcl2circ.ir.analysis.paths import count_paths
from qgcl2circ.ir.coefficients import Alpha, Weights
from qgcl2circ.ir.formulas import Applied, Register
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import (
    Branch,
    Local,
    Node,
    Qif,
    dependent,
    gate,
    located,
    phase,
    sequence,
)
from qgcl2circ.ir.outcomes import inlined
from qgcl2circ.ir.reals import radians
from qgcl2circ.ir.sharing import with_shared_work_once
from qgcl2circ.ir.types import Variable, Wire, wires_of


@cases.for_each_record
def qif(context: Context, statement: tree.Qif, scope: Scope) -> Node:
    coins = context.use(statement.coins, scope)
    return _Alternation(context, statement, coins, scope).build(statement.arms, statement.weights)


def two_branches(context: Context, statement: tree.QuantumIf, flag: Wire, scope: Scope) -> Qif:
    """The branches of a test, on a flag that is 0 where it holds."""
    alternation = _Alternation(context, statement, (), scope)
    for block in (statement.then, statement.otherwise or ()):
        alternation.branch_body(tree.Arm(None, statement.test, block, span=statement.span), scope)
    weights = alternation.weights(statement.weights)
    branches = tuple(Branch((k,), body) for k, body in enumerate(alternation.bodies))
    return Qif((flag,), branches, weights, origin=alternation.origin)


@cases.for_each_record
def quantum_choice(context: Context, statement: tree.QuantumChoice, scope: Scope) -> Node:
    toss, coins = _toss(context, statement.toss, scope)
    alternation = _Alternation(context, statement, coins, scope)
    return sequence(toss, alternation.build(statement.arms, statement.weights))


@cases.for_each_record
def binary_choice(context: Context, statement: tree.BinaryChoice, scope: Scope) -> Node:
    toss, coins = _toss(context, statement.toss, scope)
    if space_dim(coins) != 2:
        raise QGCLError(
            "the binary choice needs one two-level coin",
            statement.toss[0].span,
            "write [P] (|a> -> Q (+) |b> -> R (+) ...) for more",
        )
    arms = [
        tree.Arm(None, tree.Embedded(SparseVector(2, {k: 1})), (side,), span=side.span)
        for k, side in enumerate((statement.first, statement.second))
    ]
    return sequence(toss, _Alternation(context, statement, coins, scope).build(arms, None))


def _toss(context: Context, block: tree.Block, scope: Scope) -> tuple[Node, Space]:
    """The coin program, and its variables in order of first use."""
    outer, errors = context.uses, len(context.errors)
    uses: list[Variable] = []
    context.uses = uses
    try:
        known = len(context.records.known)
        with context.changed(before_toss=known):
            toss = context.block(block, scope)
    finally:
        context.uses = outer
    if len(context.errors) > errors:
        raise next(reversed(context.errors.values()))
    seen = {wire for node in toss.skim() if isinstance(node, Local) for wire in node.state.wires}
    coins: list[Variable] = []
    for variable in uses:
        new = [k for k, wire in enumerate(variable.wires) if wire not in seen]
        whole = len(new) == len(variable.wires)
        coins += [variable] if whole else [variable.qubit(len(variable.wires) - 1 - k) for k in new]
        seen.update(variable.wires)
    if not coins:
        raise QGCLError("the coin program uses no variable", hint="I[c] names a coin and no more")
    context.touch(tuple(coins), None)
    return toss, tuple(coins)


def _without_copies(node: Qif) -> Node:
    """A recursion that makes the same call in several arms would double at each level."""
    is_plain = node.is_unitary and not node.has_gaps
    if not is_plain or any(coin.is_integer for coin in node.coins):
        return node
    return with_shared_work_once(node, least_size=12) or node


class _Alternation:
    def __init__(self, context: Context, statement: tree.Statement, coins: Space, scope: Scope):
        self.context, self.statement, self.coins, self.scope = context, statement, coins, scope
        self.origin = context.origin(statement)
        self.on_integer = any(coin.is_integer for coin in coins)
        self.exclusive = context.alternatives()
        self.guards: list[Guard] = []
        self.bodies: list[Node] = []

    def build(self, arms: Sequence[tree.Arm], weights: tree.Name | tree.Call | None) -> Node:
        context, wires = self.context, wires_of(self.coins)
        if weights is None and (whole := self._as_formula(arms)) is not None:
            return located(whole, self.origin)
        if weights is None and (whole := self._as_table(arms)) is not None:
            return whole
        rests = [arm for arm in arms if arm.guard is None]
        if len(rests) > 1:
            raise QGCLError("only one arm can be `else`", rests[1].span)
        with context.reader.hiding(wires, self.statement.span):
            for position, arm in enumerate(arms):
                if arm.guard is None:
                    self._else(arm, arms[position + 1 :])
                else:
                    self._each(arm, self._branch)
        basis = guards.common_basis(self.guards, self.coins, context.warner(self.statement.span))
        coefficients = self.weights(weights)
        branches = tuple(map(Branch, basis.sets, self.bodies))
        node = _without_copies(Qif(wires, branches, coefficients, origin=self.origin))
        if basis.change is None:
            return node
        change = gate(basis.change, *wires, label="basis")
        change = replace(change, origin=self.origin) if change.wires else change
        return sequence(inverse(change), node, change)

    def _as_formula(self, arms: Sequence[tree.Arm]) -> Node | None:
        """A wide family `for n : |n>` as one statement that reads the coins, or a guard `|n>`
        on such an n as a test of equality. The branches must be unitary."""
        context, wires, arm = self.context, wires_of(self.coins), arms[0]
        if self.on_integer or not isinstance(arm.guard, tree.Ket) or len(arm.guard.parts) != 1:
            return None
        (part,) = arm.guard.parts
        if any(isinstance(coin.values, tuple) for coin in self.coins) or isinstance(part, str):
            return None
        coins = VariableArray("", self.coins)

        def family() -> Node | None:
            assert arm.family is not None
            inner = self.scope.inner(arm.family.name, context.reader.read(coins))
            with context.changed(
                reading=context.reading.union(wires),
                passed=context.passed.union(wires),
                untabled=context.untabled.union(wires),
            ):
                with context.reader.hiding(wires, self.statement.span):
                    body = context.block(arm.body, inner)
            return body if body.is_unitary else None

        def equality() -> Node | None:
            value = context.evaluator.read(part, self.scope)
            if not isinstance(value, Varying) or not context.untabled.issuperset(value.sources):
                return None
            formula = value.integer
            if not formula or bounds(formula)[0] < 0 or bounds(formula)[1] >= space_dim(self.coins):
                return None
            test = Applied("==", (Register(wires), formula))
            with context.reader.hiding(wires, self.statement.span):
                bodies = [context.block(each.body, self.scope) for each in arms]
            is_plain = all(b.is_unitary and not any(w.is_integer for w in b.moved) for b in bodies)
            return dependent(test, *bodies) if is_plain else None

        if arm.family is None:
            is_pair = len(arms) == 2 and arms[1].guard is None
            return context.attempt(equality) if is_pair and context.untabled else None
        if len(arms) > 1 or part != arm.family.name or space_dim(self.coins) <= LISTED_ARMS:
            return None
        is_whole = covers(context, arm.family, self.scope, space_dim(self.coins))
        return context.attempt(family) if is_whole else None

    def _as_table(self, arms: Sequence[tree.Arm]) -> Node | None:
        """A wide family `for n : |n>` of gates that differ only in their numbers."""
        arm, coins = arms[0], self.coins
        if len(arms) > 1 or arm.family is None or not isinstance(arm.guard, tree.Ket):
            return None
        if arm.guard.parts != (arm.family.name,) or any(isinstance(c.values, tuple) for c in coins):
            return None
        if self.on_integer:
            is_whole = len(coins) == 1 and arm.family.bounds is None
        else:
            is_whole = space_dim(coins) > LISTED_ARMS and covers(
                self.context, arm.family, self.scope, space_dim(coins)
            )
        if not is_whole:
            return None
        return tabling.family_table(self.context, self.statement, coins, arm, self.scope)

    def _each(self, arm: tree.Arm, build: Any) -> list[Any]:
        if arm.family is None:
            return [build(arm, self.scope)]
        values = self._family(arm.family)
        return self.context.members(arm.family, values, self.scope, lambda s: build(arm, s))

    def _family(self, binder: tree.Binder) -> Iterable[Any]:
        if binder.bounds is not None:
            return self.context.evaluator.bounds(binder, self.scope, limits.UNROLLED)
        if self.on_integer:
            if len(self.coins) > 1:
                raise QGCLError("`for n :` needs an `int` to be the only coin", binder.span)
            self.context.families.add(self.origin)
            return [self.coins[0].values[k] for k in self.context.reachable.get(self.origin, ())]
        limits.UNROLLED.check(space_dim(self.coins), binder.span)
        return self.coins[0].values if len(self.coins) == 1 else range(space_dim(self.coins))

    def branch_body(self, arm: tree.Arm, scope: Scope) -> Node:
        context, suffix = self.context, self.context.suffix
        context.suffix += f"@{len(self.bodies)}"
        try:
            with context.records.in_branch():
                body = self.exclusive(lambda: context.block(arm.body, scope))
        finally:
            context.suffix = suffix
        if body.forks:
            body = self._by_paths(body)
        every_value = arm.guard is None or (arm.family is not None and arm.family.bounds is None)
        if self.on_integer and every_value and body.forks:
            raise QGCLError(
                "an arm that stands for all other values of an `int` cannot measure or choose",
                arm.span,
                SIZE_HINT,
            )
        self.bodies.append(body)
        return body

    def _by_paths(self, body: Node) -> Node:
        """A branch that measures has weights by its paths, so no test of a record can stay."""
        if body.reads:
            raise varying.needs_split(cases.records_read(body, body.reads))
        own = cases.records_read(body, body.writes)
        check_reads(body, [name for name in self.context.records.doubtful if name in body.writes])
        # What is left undecided stands after an `abort`.
        return inlined(body, {record.name: 0 for record in own}) if own else body

    def _vectors(self, arm: tree.Arm, scope: Scope, copied: bool = False) -> list[SparseVector]:
        assert arm.guard is not None
        warn = self.context.warner(arm.guard.span)
        return self.context.evaluator.converted(
            lambda value: guards.guard_vectors(value, self.coins, copied, warn), arm.guard, scope
        )

    def _branch(self, arm: tree.Arm, scope: Scope) -> None:
        copied = self.branch_body(arm, scope).forks
        vectors = self._vectors(arm, scope, copied)
        if copied:
            self._copy(arm, scope, vectors)
        else:
            self.guards.append(Guard(vectors, arm.span))

    def _else(self, arm: tree.Arm, later: Sequence[tree.Arm]) -> None:
        if not self.branch_body(arm, self.scope).forks:
            self.guards.append(Guard(None, arm.span))
            return
        ahead = [vectors for other in later for vectors in self._each(other, self._vectors)]
        others = [*self.guards, *(Guard(vectors, None) for vectors in ahead)]
        try:
            vectors = guards.remaining_vectors(others, self.coins)
        except QGCLError as error:
            raise error.at(arm.span) from None
        self._copy(arm, self.scope, vectors)

    def _copy(self, arm: tree.Arm, scope: Scope, vectors: list[SparseVector]) -> None:
        """Give each vector a branch. The first copy's body is already there."""
        if len(vectors) > 1:
            self.context.warner(arm.span)(
                f"this branch measures or chooses, so it is copied for each of the guard's "
                f"{len(vectors)} vectors, and the result depends on that basis"
            )
        if not vectors:
            self.bodies.pop()
        for position, vector in enumerate(vectors):
            if position:
                self.branch_body(arm, scope)
            self.guards.append(Guard([vector], arm.span))

    def weights(self, weights: tree.Name | tree.Call | None) -> Weights:
        has_paths = any(body.forks for body in self.bodies)
        if weights is None or weights == tree.Name("uniform"):
            return "uniform" if weights and has_paths else "canonical"
        name = (weights.function if isinstance(weights, tree.Call) else weights).name
        arguments = weights.arguments if isinstance(weights, tree.Call) else ()
        if self.origin in self.context.families:
            raise QGCLError(
                f"`{name}` cannot go with `for n :` on an `int`", weights.span, SIZE_HINT
            )
        if len(arguments) != len(self.bodies):
            raise QGCLError(
                f"`{name}` needs an argument for each of {counted(len(self.bodies), 'branch')}, "
                f"but was given {len(arguments)}",
                weights.span,
            )
        if name == "alpha":
            vectors = tuple(self._alpha(k, argument) for k, argument in enumerate(arguments))
            if has_paths:
                return Alpha(vectors)
            # With one path in each branch, each vector is one number: a phase of its branch.
            angles = [cmath.phase(vector[0]) for vector in vectors]
        else:
            angles = [self.context.evaluator.converted(angle, a, self.scope) for a in arguments]
        self.bodies = [*map(sequence, (phase(radians(each)) for each in angles), self.bodies)]
        return "canonical"

    def _alpha(self, branch: int, argument: tree.Expression) -> Any:
        paths = prod(count_paths(body) for k, body in enumerate(self.bodies) if k != branch)
        limits.LIST.check(paths, argument.span)

        def vector(value: Any) -> Any:
            subject = f"the `alpha` vector of branch {branch}"
            value = [value] if isinstance(value, NUMBERS) else resolve(value, anonymous(paths))
            unit = validity.unit_vector(value, subject, self.context.warner(argument.span))
            if unit.dim != paths:
                raise QGCLError(
                    f"{subject} has {unit.dim} entries, but the other branches have "
                    f"{counted(paths, 'combination')} of paths"
                )
            return dense(unit)

        return self.context.evaluator.converted(vector, argument, self.scope)
