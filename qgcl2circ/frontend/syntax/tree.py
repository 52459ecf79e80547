"""The syntax tree. A node's span is None when the builder made it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, fields

from qgcl2circ.source import Span


@dataclass(frozen=True, slots=True)
class Syntax:
    span: Span | None = field(default=None, kw_only=True, compare=False, repr=False)


class Expression(Syntax):
    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Number(Expression):
    text: str
    value: int | float | complex


@dataclass(frozen=True, slots=True)
class Embedded(Expression):
    """A value that came from Python."""

    value: object


@dataclass(frozen=True, slots=True)
class Name(Expression):
    name: str


@dataclass(frozen=True, slots=True)
class Ket(Expression):
    """Each part is an expression, or the sign "+" or "-"."""

    parts: tuple[Expression | str, ...]


@dataclass(frozen=True, slots=True)
class Unary(Expression):
    operator: str
    operand: Expression


@dataclass(frozen=True, slots=True)
class Binary(Expression):
    operator: str
    left: Expression
    right: Expression


@dataclass(frozen=True, slots=True)
class Comparison(Expression):
    """A chain such as `0 <= n < 4`."""

    operators: tuple[str, ...]
    operands: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Conditional(Expression):
    """`then if test else otherwise`."""

    then: Expression
    test: Expression
    otherwise: Expression


@dataclass(frozen=True, slots=True)
class Slice(Expression):
    """The index `first..last`."""

    first: Expression
    last: Expression


@dataclass(frozen=True, slots=True)
class Call(Expression):
    function: Name
    arguments: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Index(Expression):
    target: Expression
    indices: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class List(Expression):
    items: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Binder(Syntax):
    """`for name in first..last`, or with no bounds, `for name`."""

    name: Name
    bounds: tuple[Expression, Expression] | None


@dataclass(frozen=True, slots=True)
class Comprehension(Expression):
    item: Expression
    clauses: tuple[Binder | Expression, ...]


@dataclass(frozen=True, slots=True)
class Reference(Syntax):
    """A quantum variable or a record, such as `c`, `c[t % M]` or `x[t]`."""

    name: Name
    indices: tuple[Expression, ...] = ()


@dataclass(frozen=True, slots=True)
class Labels(Syntax):
    """The type `{L, 0, R}`."""

    labels: tuple[Expression, ...]


class Statement(Syntax):
    __slots__ = ()


Block = tuple[Statement, ...]


@dataclass(frozen=True, slots=True)
class Definition(Statement):
    """`param`, `let` or `gate`."""

    keyword: str
    name: Name
    parameters: tuple[Name, ...] | None
    value: Expression


@dataclass(frozen=True, slots=True)
class MeasurementDefinition(Statement):
    """An operator of None is `else`."""

    name: Name
    parameters: tuple[Name, ...] | None
    outcomes: tuple[tuple[Expression, Expression | None], ...]


@dataclass(frozen=True, slots=True)
class Procedure(Statement):
    name: Name
    parameters: tuple[Name, ...]
    operands: tuple[Name, ...]
    body: Block


@dataclass(frozen=True, slots=True)
class Variables(Statement):
    """`var` or `local`. The index of a declared name is the length of its array."""

    keyword: str
    names: tuple[Reference, ...]
    type: Name | Call | Labels | None
    state: Expression | None


@dataclass(frozen=True, slots=True)
class Skip(Statement):
    pass


@dataclass(frozen=True, slots=True)
class Abort(Statement):
    pass


@dataclass(frozen=True, slots=True)
class Apply(Statement):
    """A gate or a call."""

    operation: Expression
    operands: tuple[Reference, ...]


@dataclass(frozen=True, slots=True)
class Group(Statement):
    body: Block


@dataclass(frozen=True, slots=True)
class Arm(Syntax):
    """A guard of None is `else`."""

    family: Binder | None
    guard: Expression | None
    body: Block


@dataclass(frozen=True, slots=True)
class Observation(Syntax):
    """`M[q : x]`."""

    measurement: Expression
    operands: tuple[Reference, ...]
    record: Reference | None


@dataclass(frozen=True, slots=True)
class Measure(Statement):
    observation: Observation
    arms: tuple[Arm, ...]


@dataclass(frozen=True, slots=True)
class Qif(Statement):
    coins: tuple[Reference, ...]
    weights: Name | Call | None
    arms: tuple[Arm, ...]


@dataclass(frozen=True, slots=True)
class QuantumIf(Statement):
    """`qif test then ... else ... fiq`."""

    test: Expression
    weights: Name | Call | None
    then: Block
    otherwise: Block | None


@dataclass(frozen=True, slots=True)
class Import(Statement):
    path: str


@dataclass(frozen=True, slots=True)
class QuantumChoice(Statement):
    toss: Block
    weights: Name | Call | None
    arms: tuple[Arm, ...]


@dataclass(frozen=True, slots=True)
class BinaryChoice(Statement):
    first: Statement
    toss: Block
    second: Statement


@dataclass(frozen=True, slots=True)
class Choose(Statement):
    """Each option is its family (or None), its body and its probability."""

    options: tuple[tuple[Binder | None, Block, Expression], ...]


@dataclass(frozen=True, slots=True)
class For(Statement):
    binder: Binder
    body: Block


@dataclass(frozen=True, slots=True)
class Repeat(Statement):
    count: Expression
    body: Block


@dataclass(frozen=True, slots=True)
class If(Statement):
    test: Expression
    then: Block
    otherwise: Block | None


@dataclass(frozen=True, slots=True)
class While(Statement):
    observation: Observation
    outcome: Expression
    limit: Expression | None
    body: Block


def same(first: object, second: object) -> bool:
    """`==` on trees and blocks, at any depth."""
    pending = [(first, second)]
    while pending:
        one, other = pending.pop()
        if type(one) is not type(other):
            return False
        if isinstance(one, Syntax):
            names = (part.name for part in fields(one) if part.compare)
            pending += [(getattr(one, name), getattr(other, name)) for name in names]
        elif isinstance(one, tuple) and isinstance(other, tuple) and len(one) == len(other):
            pending += zip(one, other, strict=True)
        elif one != other:
            return False
    return True


def names_in(syntax: Syntax) -> Iterator[Name]:
    """Every name in an expression or a statement."""
    return (part for part in parts(syntax) if isinstance(part, Name))


def parts(syntax: Syntax | Block) -> Iterator[object]:
    """A tree and all that it holds, level by level."""
    pending: list[object] = [syntax]
    for item in pending:
        yield item
        if isinstance(item, tuple):
            pending += item
        elif isinstance(item, Syntax):
            pending += (getattr(item, part.name) for part in fields(item))
