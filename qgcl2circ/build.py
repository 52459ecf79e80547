"""Programs without text. What is built goes through the same checks as what is parsed.

c = var("c", labels("L", "R"), ket("L"))
p = var("p", integer, ket(0))
step = choice(H[c], (ket("L"), TL[p]), (ket("R"), TR[p]))
walk = program(c, p, repeat(20, step))
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from numbers import Real
from typing import Any, Literal

from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.elaborate.outside import from_python
from qgcl2circ.frontend.embedding import embedded
from qgcl2circ.frontend.loading import checked
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.ir.program import Program

Statement = tree.Statement
Type = tree.Name | tree.Call | tree.Labels
Body = Statement | Iterable["Body"]
_numbers = count()


def _expression(value: Any) -> tree.Expression:
    if isinstance(value, Operand):
        return value.expression
    if isinstance(value, list | tuple):
        return tree.List(tuple(map(_expression, value)))
    return tree.Embedded(
        value if isinstance(value, str) else from_python(embedded(value), "a value")
    )


def _name(name: str) -> tree.Name:
    if not isinstance(name, str) or not name.isidentifier():
        raise QGCLError(f"{name!r} is not a name")
    return tree.Name(name)


def _pair(item: Any, parts: str) -> tuple[Any, Any]:
    if not isinstance(item, tuple | list) or len(item) != 2:
        raise QGCLError(f"expected a pair ({parts})")
    return item[0], item[1]


def _operator(sign: str, reflected: bool = False) -> Callable[[Any, Any], Term]:
    def method(self: Operand, other: Any) -> Term:
        operands = self.expression, _expression(other)
        return Term(tree.Binary(sign, *(operands[::-1] if reflected else operands)))

    return method


def _comparison(sign: str) -> Callable[[Any, Any], Any]:
    def method(self: Operand, other: Any) -> Any:
        if not isinstance(other, Operand | Real | str):
            return NotImplemented
        return Term(tree.Comparison((sign,), (self.expression, _expression(other))))

    return method


class Operand:
    """What operators apply to. `&`, `|` and `~` stand for `and`, `or` and `not`."""

    expression: tree.Expression

    # Makes `array * term` call the term's method, and not numpy's. Without `__iter__`, Python
    # would iterate by indexing, for ever.
    __array_ufunc__ = __iter__ = None
    __add__, __radd__ = _operator("+"), _operator("+", True)
    __sub__, __rsub__ = _operator("-"), _operator("-", True)
    __mul__, __rmul__ = _operator("*"), _operator("*", True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", True)
    __floordiv__, __mod__, __pow__ = _operator("//"), _operator("%"), _operator("^")
    __rfloordiv__, __rmod__ = _operator("//", True), _operator("%", True)
    __rpow__, __and__, __or__ = _operator("^", True), _operator("and"), _operator("or")
    __lt__, __le__ = _comparison("<"), _comparison("<=")
    __gt__, __ge__ = _comparison(">"), _comparison(">=")
    __eq__ = _comparison("==")
    __ne__ = _comparison("!=")

    def __hash__(self) -> int:
        return hash(self.expression)

    def __neg__(self) -> Term:
        return Term(tree.Unary("-", self.expression))

    def __invert__(self) -> Term:
        return Term(tree.Unary("not", self.expression))


@dataclass(frozen=True, eq=False)
class Term(Operand):
    """An expression: a number, test, ket, gate or measurement. `gate[a, b]` applies it."""

    expression: tree.Expression

    def __getitem__(self, operands: Operands) -> Statement:
        return tree.Apply(self.expression, _references(operands))

    def __bool__(self) -> bool:
        """For `==` and `!=`, whether the two sides are spelled alike, as lists and dicts need."""
        test = self.expression
        if not isinstance(test, tree.Comparison):
            return True
        if test.operators[0] not in ("==", "!="):
            raise QGCLError("Python cannot decide a test", hint="join tests with &, | and ~")
        return (test.operands[0] == test.operands[1]) == (test.operators[0] == "==")


@dataclass(frozen=True, eq=False)
class Var(Operand):
    """A quantum variable. Indexing gives an array's element or a register's qubit, and `p[2:6]`
    the four from 2 to 5."""

    reference: tree.Reference
    declaration: tree.Variables

    def __post_init__(self) -> None:
        name, indices = self.reference.name, self.reference.indices
        object.__setattr__(self, "expression", tree.Index(name, indices) if indices else name)

    def __getitem__(self, index: int | slice | Term) -> Var:
        if not isinstance(index, slice):
            place = _expression(index)
        elif index.stop is None or index.step is not None:
            raise QGCLError("a slice needs an end, and has no step")
        else:
            place = tree.Slice(_expression(index.start or 0), _expression(index.stop - 1))
        indices = (*self.reference.indices, place)
        return Var(tree.Reference(self.reference.name, indices), self.declaration)


@dataclass(frozen=True, eq=False)
class Param(Term):
    """A parameter. It is listed in `program` before its first use, as a variable is."""

    declaration: tree.Definition


Operands = Var | Sequence[Var]
ELSE = None
# A guard or an outcome, with its body. `each` makes a family of them.
Arm = tuple[Any, Body] | tree.Arm


def _references(operands: Operands) -> tuple[tree.Reference, ...]:
    listed = operands if isinstance(operands, Sequence) else [operands]
    if not all(isinstance(operand, Var) for operand in listed):
        raise QGCLError("operands must be variables made by `var`")
    return tuple(operand.reference for operand in listed)


def _block(body: Any) -> tree.Block:
    if isinstance(body, Statement):
        return (body,)
    if isinstance(body, Var | Param):
        return (body.declaration,)
    if isinstance(body, str) or not isinstance(body, Iterable):
        raise QGCLError(f"expected a statement, not a {type(body).__name__}")
    return tuple(statement for item in body for statement in _block(item))


def _arm(arm: Arm) -> tree.Arm:
    if isinstance(arm, tree.Arm):
        return arm
    guard, body = _pair(arm, "guard, body")
    return tree.Arm(None, None if guard is ELSE else _expression(guard), _block(body))


def _arms(arms: Iterable[Arm]) -> tuple[tree.Arm, ...]:
    return tuple(map(_arm, arms))


def function(name: str) -> Callable[..., Term]:
    """Any built-in function of the language, such as `function("sin")`."""
    return lambda *arguments: Term(tree.Call(tree.Name(name), tuple(map(_expression, arguments))))


X, Y, Z, H, S, T, SX, CX, CZ, CCX, SWAP, I, Grover, QFT, TL, TR, MZ, MX, MY = (  # noqa: E741
    Term(tree.Name(name))
    for name in "X Y Z H S T SX CX CZ CCX SWAP I Grover QFT TL TR MZ MX MY".split()
)
Rx, Ry, Rz, P, U, Phase, Add, Perm, adj, kron, proj, outer, span = map(
    function, "Rx Ry Rz P U Phase Add Perm adj kron proj outer span".split()
)
CY, CH, CSWAP, Reset = (Term(tree.Name(name)) for name in "CY CH CSWAP Reset".split())
Xor, Mul, Reflect, Prepare, Evolve, Rxx, Ryy, Rzz, CP = map(
    function, "Xor Mul Reflect Prepare Evolve Rxx Ryy Rzz CP".split()
)
qubit, integer = tree.Name("qubit"), tree.Name("int")
skip, abort = tree.Skip(), tree.Abort()


def qubits(size: int) -> Type:
    return tree.Call(tree.Name("qubits"), (_expression(size),))


def cycle(size: int) -> Type:
    return tree.Call(tree.Name("cycle"), (_expression(size),))


qudit = cycle


def _label(label: str | int) -> tree.Expression:
    return tree.Number(str(int(label)), label) if isinstance(label, int) else _name(label)


def labels(*values: str | int) -> Type:
    return tree.Labels(tuple(map(_label, values)))


def ket(*values: str | int | Term) -> Term:
    """One value for each variable; "+" and "-" fit any two-level type."""
    return Term(
        tree.Ket(
            tuple(v if isinstance(v, str) and v in ("+", "-") else _expression(v) for v in values)
        )
    )


def gate(value: Any) -> Term:
    """A matrix, or a Qiskit or Cirq circuit, which may measure."""
    return Term(_expression(value))


def var(name: str, type: Type = qubit, state: Any = None, length: int | None = None) -> Var:
    """With no `state` it is an input. With a `length` it is an array."""
    if not isinstance(type, Type):
        raise QGCLError("a type is qubit, integer, qubits(n), cycle(d) or labels(...)")
    declared = tree.Reference(_name(name), () if length is None else (_expression(length),))
    initial = None if state is None else _expression(state)
    return Var(tree.Reference(declared.name), tree.Variables("var", (declared,), type, initial))


def param(name: str, default: Any) -> Param:
    """A constant that `with_params` and `sweep` can change."""
    return Param(_name(name), tree.Definition("param", _name(name), None, _expression(default)))


def jointly(variables: Sequence[Var], state: Any) -> Var:
    """Declare variables of one type with one state for them all."""
    names = tuple(name for variable in variables for name in variable.declaration.names)
    if len({variable.declaration.type for variable in variables}) != 1:
        raise QGCLError("variables that share a state must have one type")
    first = variables[0]
    return Var(
        first.reference, tree.Variables("var", names, first.declaration.type, _expression(state))
    )


def local(variable: Var, *body: Body) -> Statement:
    """A block in which the variable, which needs a state, is local."""
    declared = variable.declaration
    return tree.Group(
        (tree.Variables("local", declared.names, declared.type, declared.state), *_block(body))
    )


def each(arm: Callable[[Term], tuple[Any, Body]]) -> tree.Arm:
    """An arm for every basis value or outcome: `each(lambda n: (ket(n), Ry(n / 8)[c]))`."""
    name = tree.Name(f"n{next(_numbers)}")
    guard, body = arm(Term(name))
    return tree.Arm(tree.Binder(name, None), _expression(guard), _block(body))


Weights = Literal["uniform"] | Term | None
phases, alpha = function("phases"), function("alpha")


def _weights(weights: Weights) -> Any:
    return weights.expression if isinstance(weights, Term) else weights and tree.Name(weights)


def qif(coins: Operands | Term, *arms: Any, weights: Weights = None) -> Statement:
    """`qif(coins, (guard, body), ...)`, or with a test, `qif(x < y, then, otherwise)`."""
    if not isinstance(coins, Term):
        return tree.Qif(_references(coins), _weights(weights), _arms(arms))
    if len(arms) not in (1, 2):
        raise QGCLError("a test takes one body or two; put several statements in a list")
    otherwise = _block(arms[1]) if arms[1:] else None
    return tree.QuantumIf(coins.expression, _weights(weights), _block(arms[0]), otherwise)


def if_(test: Term, then: Body, otherwise: Body = ()) -> Statement:
    """`if`, on records."""
    return tree.If(_expression(test), _block(then), _block(otherwise))


def record(name: str, *indices: int | str | Term) -> Term:
    """A record, to read, or to give to `measure`: `record("m", 2)` is `m[2]`."""
    return Term(
        tree.Index(_name(name), tuple(map(_expression, indices))) if indices else _name(name)
    )


def where(test: Term, then: Any, otherwise: Any) -> Term:
    """`then if test else otherwise`."""
    return Term(tree.Conditional(_expression(then), _expression(test), _expression(otherwise)))


def item(table: Any, index: Any) -> Term:
    """`table[index]`, for a list, a matrix or a graph."""
    return Term(tree.Index(_expression(table), (_expression(index),)))


def choice(toss: Body, *arms: Arm, weights: Weights = None) -> Statement:
    return tree.QuantumChoice(_block(toss), _weights(weights), _arms(arms))


def choose(*options: tuple[Body, float]) -> Statement:
    pairs = (_pair(option, "body, probability") for option in options)
    return tree.Choose(tuple((None, _block(body), _expression(weight)) for body, weight in pairs))


# A built-in measurement, or each outcome's operator, with ELSE for what the others leave.
Measurement = Term | Mapping[Any, Any]


def _written(record: str | Term) -> tree.Reference:
    named = record.expression if isinstance(record, Term) else _name(record)
    name, indices = (named.target, named.indices) if isinstance(named, tree.Index) else (named, ())
    if not isinstance(name, tree.Name):
        raise QGCLError("a record is a name, or what `record` makes")
    return tree.Reference(name, indices)


def _observing(
    measurement: Measurement,
    operands: Operands,
    record: str | Term | None,
    make: Callable[[tree.Observation], Statement],
) -> Statement:
    into = _written(record) if record else None
    if isinstance(measurement, Term):
        return make(tree.Observation(measurement.expression, _references(operands), into))
    if not isinstance(measurement, Mapping):
        raise QGCLError("a measurement is MZ, MX, MY, or a dict from outcomes to operators")
    name = tree.Name("measurement")
    outcomes = tuple(
        (_label(k), None if m is ELSE else _expression(m)) for k, m in measurement.items()
    )
    observation = tree.Observation(name, _references(operands), into)
    return tree.Group((tree.MeasurementDefinition(name, None, outcomes), make(observation)))


def measure(
    measurement: Measurement, operands: Operands, *arms: Arm, record: str | Term | None = None
) -> Statement:
    return _observing(measurement, operands, record, lambda seen: tree.Measure(seen, _arms(arms)))


def loop(
    measurement: Measurement,
    operands: Operands,
    outcome: str | int,
    *body: Body,
    max: int | None = None,
    record: str | Term | None = None,
) -> Statement:
    """`while`: run the body as long as the measurement gives this outcome."""
    limit = None if max is None else _expression(max)
    return _observing(
        measurement,
        operands,
        record,
        lambda seen: tree.While(seen, _expression(outcome), limit, _block(body)),
    )


def repeat(times: int | Operand, *body: Body) -> Statement:
    return tree.Repeat(_expression(times), _block(body))


def program(*items: Var | Param | Body) -> Program:
    """Variables, then statements. It runs every static check."""
    return checked(_block(items), None, None)
