"""The statements of the core language."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from hashlib import blake2b
from typing import Any, Self

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import derived, recursive
from qgcl2circ.errors import InternalError
from qgcl2circ.ir.coefficients import Weights
from qgcl2circ.ir.formulas import Formula, Record, constant_of
from qgcl2circ.ir.instruments import Chance, Instrument
from qgcl2circ.ir.operators import (
    Multiplexed,
    Operator,
    Phase,
    Preparation,
    structured,
)
from qgcl2circ.ir.states import State
from qgcl2circ.ir.types import Array, Wire, Wires, dimension
from qgcl2circ.source import Origin

Rewrite = Callable[["Node"], "Node"]


@dataclass(frozen=True, eq=False)
class Node:
    origin: Origin | None = field(default=None, kw_only=True, repr=False)

    @property
    def children(self) -> tuple[Node, ...]:
        raise unknown(self)

    @property
    def outline(self) -> tuple[Node, ...]:
        """The children, or for `Unlisted` branches, a few statements that stand for them all."""
        return self.children

    def map(self, rewrite: Rewrite) -> Node:
        """The same node around rewritten children."""
        raise unknown(self)

    @property
    def operands(self) -> Wires:
        """The wires that the node itself names."""
        return ()

    @property
    def records(self) -> tuple[Record, ...]:
        """The records that the node itself reads."""
        return ()

    @property
    def is_long(self) -> bool:
        """Whether it is a unitary loop that no circuit could hold unless it were folded."""
        return False

    @derived
    def wires(self) -> Wires:
        """The free wires, in order of first use."""
        inside = (wire for child in self.outline for wire in child.wires)
        return tuple(dict.fromkeys((*self.operands, *inside)))

    @derived
    def moved(self) -> frozenset[Wire]:
        """The wires whose basis value may change. On the others the node is diagonal."""
        return frozenset().union(*(child.moved for child in self.outline))

    @derived
    def is_unitary(self) -> bool:
        return all(child.is_unitary for child in self.outline)

    @derived
    def forks(self) -> bool:
        """Whether there is a `measure`, `choose` or `while` inside, and so several paths."""
        return any(child.forks for child in self.outline)

    @derived
    def prepares(self) -> bool:
        """Whether a gate inside is right only on a known state."""
        own = isinstance(self, Gate) and isinstance(self.operator, Preparation)
        return own or any(child.prepares for child in self.outline)

    @derived
    def is_free(self) -> bool:
        """Whether a gate inside depends on a free parameter, and so has no matrix."""
        own = isinstance(self, Gate) and self.operator.free_angle is not None
        return own or any(child.is_free for child in self.outline)

    @derived
    def reads(self) -> frozenset[str]:
        """The records that it reads and does not write itself."""
        inside = frozenset().union(*(child.reads for child in self.outline))
        return (inside - self.writes if inside else inside).union(r.name for r in self.records)

    @derived
    def writes(self) -> frozenset[str]:
        """The names under which its outcomes can be read."""
        return frozenset().union(*(c.writes for c in self.outline if c.forks))

    @derived
    def has_gaps(self) -> bool:
        """Whether an alternation inside leaves out states that cannot occur there."""
        return any(child.has_gaps for child in self.outline)

    @derived
    def has_loop(self) -> bool:
        return is_loop(self) or any(child.has_loop for child in self.outline)

    @derived
    def size(self) -> int:
        """The number of statements once loops are written out."""
        return 1 + sum(child.size for child in self.outline)

    @derived
    def length(self) -> int:
        """The same, but `Unlisted` branches count as one, since the simulator runs them so."""
        return 1 + sum(child.length for child in self.outline)

    @derived
    def least_length(self) -> int:
        """The same, but a long loop counts once, since it may yet be folded."""
        if not self.has_loop:
            return self.length
        rounds = getattr(self, "count", None) or getattr(self, "limit", None) or 1
        return 1 + (1 if self.is_long else rounds) * sum(c.least_length for c in self.outline)

    @derived
    def depth(self) -> int:
        return 1 + max((child.depth for child in self.outline), default=0)

    @derived
    def key(self) -> bytes:
        """Equal for nodes that are the same but for their origin."""
        head = repr((type(self).__name__, [wire.serial for wire in self.operands])).encode()
        parts = [head, self._details(), *(child.key for child in self.outline)]
        return blake2b(b"|".join(parts), digest_size=16).digest()

    def _details(self) -> bytes:
        return b""

    def walk(self) -> Iterator[Node]:
        pending: list[Node] = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.children))

    def skim(self) -> Iterator[Node]:
        """`walk` through outlines, for a search that is not about gates."""
        pending: list[Node] = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.outline))


@dataclass(frozen=True, eq=False)
class Leaf(Node):
    """A statement with no other inside it."""

    @property
    def children(self) -> tuple[Node, ...]:
        return ()

    def map(self, rewrite: Rewrite) -> Node:
        return self


@dataclass(frozen=True, eq=False)
class Gate(Leaf):
    operator: Operator
    targets: Wires
    label: str = ""

    @property
    def operands(self) -> Wires:
        return self.targets

    @derived
    def moved(self) -> frozenset[Wire]:
        moved = () if self.operator.is_diagonal else self.targets
        while isinstance(self.operator, Multiplexed) and dimension(moved) > len(
            self.operator.blocks[0]
        ):
            moved = moved[1:]
        return frozenset(moved)

    def _details(self) -> bytes:
        return self.operator.fingerprint


@dataclass(frozen=True, eq=False)
class Abort(Leaf):
    is_unitary = False


@dataclass(frozen=True, eq=False)
class Sequence(Node):
    """Statements in order. With `is_loop`, each is one round of a `for`."""

    items: tuple[Node, ...]
    is_loop: bool = False

    @property
    def children(self) -> tuple[Node, ...]:
        return self.items

    @recursive
    def map(self, rewrite: Rewrite) -> Node:
        items = tuple(map(rewrite, self.items))
        return replace(self, items=items) if self.is_loop else sequence(*items)

    def _details(self) -> bytes:
        return b"loop" * self.is_loop


@dataclass(frozen=True, eq=False)
class Repeat(Node):
    """With `is_case`, the count is one value of a variable, and the rounds are no steps."""

    count: int
    body: Node
    is_case: bool = False

    @property
    def is_long(self) -> bool:
        return self.is_unitary and self.size > limits.OUTPUT.most

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.body,)

    @recursive
    def map(self, rewrite: Rewrite) -> Node:
        return replace(self, body=rewrite(self.body))

    @derived
    def size(self) -> int:
        return 1 + self.count * self.body.size

    @derived
    def length(self) -> int:
        return 1 + self.count * self.body.length

    def _details(self) -> bytes:
        return f"{self.count:x} {self.is_case}".encode()


@dataclass(frozen=True, eq=False)
class Branch:
    """`values` are joint basis states of the coins; None is whatever the other branches leave."""

    values: tuple[int, ...] | None
    body: Node


class Unlisted:
    """Unitary branches that are only built when they are looked at. `tables` has the one kind."""

    values: Collection[int]

    @property
    def fingerprint(self) -> bytes:
        """Equal for those that are the same, if their outlines are."""
        raise NotImplementedError

    @property
    def outline(self) -> tuple[Node, ...]:
        raise NotImplementedError

    @property
    def branches(self) -> tuple[Branch, ...]:
        raise NotImplementedError

    def __iter__(self) -> Iterator[Branch]:
        return iter(self.branches)

    def __len__(self) -> int:
        return len(self.branches)

    def __getitem__(self, index: Any) -> Any:
        return self.branches[index]


@dataclass(frozen=True, eq=False)
class Qif(Node):
    """Alternation on basis states.

    A state that no branch covers cannot occur *where the node stands*, so any gates will do for
    it. A statement that is to run anywhere else must first go through `total`.
    """

    coins: Wires
    branches: tuple[Branch, ...] | Unlisted
    weights: Weights = "canonical"

    @property
    def operands(self) -> Wires:
        return self.coins

    @derived
    def children(self) -> tuple[Node, ...]:
        return tuple(branch.body for branch in self.branches)

    @property
    def outline(self) -> tuple[Node, ...]:
        return self.branches.outline if isinstance(self.branches, Unlisted) else self.children

    @derived
    def size(self) -> int:
        copies = len(self.branches.values) if isinstance(self.branches, Unlisted) else 1
        return 1 + copies * sum(child.size for child in self.outline)

    @recursive
    def map(self, rewrite: Rewrite) -> Qif:
        return self.with_bodies(map(rewrite, self.children))

    def with_bodies(self, bodies: Iterable[Node]) -> Qif:
        pairs = zip(self.branches, bodies, strict=True)
        return replace(self, branches=tuple(Branch(old.values, body) for old, body in pairs))

    @derived
    def listed(self) -> tuple[int, ...]:
        return tuple(value for branch in self.branches for value in branch.values or ())

    @derived
    def is_partial(self) -> bool:
        if isinstance(self.branches, Unlisted):
            return len(self.branches.values) < dimension(self.coins)
        listed_only = all(branch.values is not None for branch in self.branches)
        return listed_only and len(self.listed) < dimension(self.coins)

    @derived
    def has_gaps(self) -> bool:
        return self.is_partial or any(child.has_gaps for child in self.outline)

    @derived
    def selector(self) -> np.ndarray:
        """The branch that each basis state of the coins selects, or -1."""
        rest = [k for k, branch in enumerate(self.branches) if branch.values is None]
        selected = np.full(dimension(self.coins), rest[0] if rest else -1)
        for k, branch in enumerate(self.branches):
            selected[list(branch.values or ())] = k
        return selected

    def split(self, index: int, inside: Node, outside: Node) -> Qif:
        """A two-way alternation: where the coins select one branch, and where they do not."""
        values = self.branches[index].values
        if values is None:
            branches = (Branch(self.listed, outside), Branch(None, inside))
        else:
            branches = (Branch(values, inside), Branch(None, outside))
        return Qif(self.coins, branches, origin=self.origin)

    def _details(self) -> bytes:
        if isinstance(self.branches, Unlisted):
            return self.branches.fingerprint
        weights = self.weights if isinstance(self.weights, str) else id(self.weights)
        return repr(([b.values and [*map(hex, b.values)] for b in self.branches], weights)).encode()


@dataclass(frozen=True, eq=False)
class Observation(Node):
    """What `Measure` and `While` share. `alias` lets an outcome be read that is no record."""

    instrument: Instrument
    targets: Wires
    record: str | None
    alias: str | None = field(default=None, kw_only=True)
    is_unitary = False
    forks = True

    @property
    def name(self) -> str | None:
        """What a formula calls the outcome."""
        return self.alias or self.record

    @derived
    def writes(self) -> frozenset[str]:
        own = frozenset([self.name] if self.name else [])
        return own.union(*(child.writes for child in self.children))

    @property
    def operands(self) -> Wires:
        return self.targets

    @derived
    def moved(self) -> frozenset[Wire]:
        own = () if self.instrument.is_diagonal else self.targets
        return frozenset(own).union(*(child.moved for child in self.children))


@dataclass(frozen=True, eq=False)
class Measure(Observation):
    """Classical alternation. An outcome with no arm and no `otherwise` cannot occur."""

    arms: Mapping[int, Node]
    otherwise: Node | None

    def arm(self, outcome: int) -> Node:
        return self.arms.get(outcome, self.otherwise or SKIP)

    @derived
    def children(self) -> tuple[Node, ...]:
        return (*self.arms.values(), *([self.otherwise] if self.otherwise else []))

    @recursive
    def map(self, rewrite: Rewrite) -> Measure:
        arms = {outcome: rewrite(arm) for outcome, arm in self.arms.items()}
        return replace(self, arms=arms, otherwise=self.otherwise and rewrite(self.otherwise))

    def _details(self) -> bytes:
        return repr((id(self.instrument), self.record, self.alias, list(self.arms))).encode()


@dataclass(frozen=True, eq=False)
class While(Observation):
    """Runs `body` while the outcome is `again`; after `limit` rounds that outcome aborts."""

    again: int
    body: Node
    limit: int | None

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.body,)

    @recursive
    def map(self, rewrite: Rewrite) -> While:
        return replace(self, body=rewrite(self.body))

    @derived
    def size(self) -> int:
        return 1 + (1 + self.body.size) * (1 if self.limit is None else self.limit)

    @derived
    def length(self) -> int:
        return 1 + (1 + self.body.length) * (1 if self.limit is None else self.limit)

    def _details(self) -> bytes:
        return repr((id(self.instrument), self.record, self.again, self.limit)).encode()


@dataclass(frozen=True, eq=False)
class Local(Node):
    """With `is_restored`, the body is sure to leave the wires in the basis state that it found."""

    state: State
    body: Node
    is_restored: bool = False

    is_unitary = False

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.body,)

    @recursive
    def map(self, rewrite: Rewrite) -> Node:
        return replace(self, body=rewrite(self.body))

    @derived
    def wires(self) -> Wires:
        return tuple(wire for wire in self.body.wires if wire not in self.state.wires)

    @derived
    def moved(self) -> frozenset[Wire]:
        return self.body.moved - set(self.state.wires)

    def _details(self) -> bytes:
        serials = [wire.serial for wire in self.state.wires]
        return repr((serials, self.state.components, self.is_restored)).encode()


@dataclass(frozen=True, eq=False)
class Dependent(Node):
    """What `Power` and `If` share: `otherwise` runs where the formula is 0."""

    formula: Formula
    body: Node
    otherwise: Node

    @property
    def children(self) -> tuple[Node, ...]:
        return self.body, self.otherwise

    @recursive
    def map(self, rewrite: Rewrite) -> Self:
        return replace(self, body=rewrite(self.body), otherwise=rewrite(self.otherwise))

    def _details(self) -> bytes:
        return self.formula.key


@dataclass(frozen=True, eq=False)
class Power(Dependent):
    """A unitary body, run as many times as a formula of quantum variables says.

    A negative number runs its inverse. The body may read the formula's wires, but not move them.
    Only a test, whose values are 0 and 1, has an `otherwise`.
    """

    @property
    def operands(self) -> Wires:
        return self.formula.wires


@dataclass(frozen=True, eq=False)
class If(Dependent):
    """Runs `body` if a test of earlier outcomes holds."""

    is_unitary = False

    @property
    def records(self) -> tuple[Record, ...]:
        return self.formula.records


SKIP = Sequence(())


def statements(node: Node) -> tuple[Node, ...]:
    """A node as a list of statements, of which a loop is one."""
    return node.items if isinstance(node, Sequence) and not node.is_loop else (node,)


def sequence(*nodes: Node) -> Node:
    items = tuple(item for node in nodes for item in statements(node))
    return SKIP if not items else items[0] if len(items) == 1 else Sequence(items)


def is_skip(node: Node) -> bool:
    return isinstance(node, Sequence) and not node.items


def is_loop(node: Node) -> bool:
    return isinstance(node, Repeat) or (isinstance(node, Sequence) and node.is_loop)


def rounds(node: Node) -> Iterable[Node]:
    """What a `Repeat` or a `Sequence` runs, in order."""
    if isinstance(node, Repeat):
        return (node.body for _ in range(node.count))
    if not isinstance(node, Sequence):
        raise unknown(node)
    return node.items


def without_idle_rounds(node: Node) -> Node:
    """For the loops of a block. A `for` with one round that does anything is that round."""
    if isinstance(node, Repeat):
        return SKIP if is_skip(node.body) or not node.count else node
    if not isinstance(node, Sequence) or not node.is_loop:
        return node.map(without_idle_rounds) if isinstance(node, Sequence | Local) else node
    busy = tuple(item for item in node.items if not is_skip(item))
    if len(busy) < 2:
        return sequence(*busy)
    return node if len(busy) == len(node.items) else replace(node, items=busy)


def unknown(node: object) -> InternalError:
    """What a walker raises for a kind of statement that it has no case for."""
    return InternalError(f"there is no rule here for a statement of kind `{type(node).__name__}`")


def total(node: Node) -> Node:
    """A unitary statement with `skip` in its gaps, so that it means one operator on every state."""
    if not node.has_gaps:
        return node
    node = node.map(total)
    if isinstance(node, Qif) and node.is_partial:
        return replace(node, branches=(*node.branches, Branch(None, SKIP)))
    return node


def may_abort(node: Node) -> bool:
    return any(
        isinstance(inner, Abort)
        or (isinstance(inner, While) and inner.limit is not None)
        or (
            isinstance(inner, Measure)
            and isinstance(inner.instrument, Chance)
            and inner.instrument.lost > 0
        )
        for inner in node.skim()
    )


def unbounded_loops(node: Node) -> list[While]:
    return [inner for inner in node.skim() if isinstance(inner, While) and inner.limit is None]


def gate(operator: Operator | Array, *targets: Wire, label: str = "") -> Node:
    """A gate in its simplest form: a phase needs no wire, and the identity is `skip`."""
    if not isinstance(operator, Operator):
        operator = structured(np.asarray(operator, dtype=complex))
    if isinstance(operator, Phase):
        return phase(operator.angle)
    return Gate(operator, targets, label)


def phase(angle: float) -> Node:
    return Gate(Phase(1, angle), (), "Phase") if angle else SKIP


def controlled(coins: Wires, values: Iterable[int], body: Node) -> Node:
    if not coins or is_skip(body):
        return body
    return Qif(coins, (Branch(tuple(values), body), Branch(None, SKIP)))


def dependent(formula: Formula, body: Node, otherwise: Node = SKIP) -> Node:
    """A `Power` or an `If`, or what it comes to if nothing is left to decide."""
    if (count := constant_of(formula)) is not None and count in (0, 1):
        return body if count else otherwise
    if is_skip(body) and is_skip(otherwise):
        return SKIP
    return (If if formula.records else Power)(formula, body, otherwise)


def located(node: Node, origin: Origin | None) -> Node:
    """Attribute new statements to the one that they replace."""
    return sequence(*(replace(item, origin=item.origin or origin) for item in statements(node)))
