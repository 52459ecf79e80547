"""What elaboration carries from statement to statement."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from qgcl2circ.base import limits
from qgcl2circ.errors import Diagnostic, LimitError, QGCLError
from qgcl2circ.frontend.elaborate import indexing
from qgcl2circ.frontend.elaborate.evaluate import Evaluator
from qgcl2circ.frontend.elaborate.records import Records
from qgcl2circ.frontend.elaborate.scope import AlreadyReportedError, Scope
from qgcl2circ.frontend.elaborate.values import RecordFamily, Space, VariableArray, describe
from qgcl2circ.frontend.elaborate.varying import (
    NeedsSplitError,
    NeedsValueError,
    Source,
    key_of,
    needs_split,
)
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.ir.formulas import Formula, Record
from qgcl2circ.ir.nodes import Node, without_idle_rounds
from qgcl2circ.ir.states import State
from qgcl2circ.ir.tables import Census
from qgcl2circ.ir.types import Values, Variable, Wire, Wires
from qgcl2circ.source import Frame, Origin, Span

_MOST_ERRORS = 10


class Context:
    def __init__(
        self,
        block: Callable[[Context, tree.Block, Scope], Node],
        params: Mapping[str, Any],
        reachable: Mapping[Origin | None, Sequence[int]],
    ) -> None:
        self._block = block
        self.evaluator = Evaluator()
        self.overrides = params
        # The basis states that each `for n :` over an `int` has to cover, as far as is known.
        self.reachable = reachable
        self.families: set[Origin | None] = set()
        self.is_in_for = self.has_idle_rounds = False

        self.params: dict[str, Any] = {}
        self.variables: list[Variable] = []
        self.width = 0
        self.too_wide: Span | None = None
        self.initial: list[State] = []
        self.errors: dict[Span | None, QGCLError] = {}
        self.warnings: dict[Span | None, Diagnostic] = {}
        self.statements = 0
        self.checked: dict[object, tuple[Any, Any]] = {}
        # Large unitary bodies of calls, with the wires that they name and their length.
        self.called: dict[object, tuple[Node, list[Wire], int]] = {}

        self.frame: Frame | None = None
        self.calls = 0
        self.reader = self.evaluator.reader
        self.coins = self.reader.coins
        self.records = Records()
        # The wires that the statements around this place read, which are no operands here.
        self.reading: frozenset[Wire] = frozenset()
        # What the arguments of the calls around this place depend on.
        self.passed: frozenset[Wire | str] = frozenset()
        # What a family of arms stands for, while it is tried as one statement.
        self.untabled: frozenset[Wire | str] = frozenset()
        # The coins and the values of a family of arms, while it is tried as a table.
        self.tabled: tuple[Wires, Sequence[int]] | None = None
        # Columns by their recipes, which they keep alive, so that a loop makes each once.
        self.columns: dict[object, tuple[Any, Any]] = {}
        self.census = Census()
        self.touches: Counter[Wire] = Counter()
        # The tests of records that hold here, and each `if` that is being tried both ways.
        self.assumed: tuple[Formula, ...] = ()
        self.undecided: tuple[int, ...] = ()
        self.conditional = 0
        # The most rounds that the loops around this place can make together.
        self.rounds = 1
        # How many records were known when the innermost toss around this place began.
        self.before_toss: int | None = None
        self.imports: dict[Path, Scope | None] = {}
        self.suffix = ""
        self.written: dict[str, Span | None] = {}
        self.uses: list[Variable] | None = None

    @cached_property
    def span(self) -> range:
        """The basis states from the lowest to the highest that any family has to cover."""
        ends = [end for held in self.reachable.values() if held for end in (held[0], held[-1])]
        return range(min(ends, default=0), max(ends, default=-1) + 1)

    def block(self, statements: tree.Block, scope: Scope) -> Node:
        return self._block(self, statements, Scope(scope))

    @property
    def is_at_top(self) -> bool:
        """Whether a loop here is one whose rounds `steps()` may count."""
        return not (self.conditional or self.reading or self.is_in_for)

    def loop(self, node: Node) -> Node:
        """Rounds that do nothing are left out, but at the top level only once all is done."""
        pruned = without_idle_rounds(node)
        self.has_idle_rounds |= self.is_at_top and pruned is not node
        return node if self.is_at_top else pruned

    def origin(self, syntax: tree.Syntax) -> Origin:
        # Built programs have no spans, so the node's identity tells their statements apart.
        frame = self.frame if syntax.span else Frame(f"statement {id(syntax):x}", None, self.frame)
        return Origin(syntax.span, frame)

    def warner(self, span: Span | None) -> Callable[[str], None]:
        def warn(message: str) -> None:
            self.warnings.setdefault(span, Diagnostic(message, span, None, self.frame, "warning"))

        return warn

    def report(self, error: QGCLError, span: Span | None) -> None:
        """Note an error so as to go on, unless going on is pointless."""
        error.at(Origin(span, self.frame))
        if isinstance(error, LimitError) or len(self.errors) >= _MOST_ERRORS:
            raise error
        if isinstance(error, NeedsValueError) and self.passed & {*map(key_of, error.sources)}:
            raise error
        if isinstance(error, NeedsSplitError):
            raise error
        if not isinstance(error, AlreadyReportedError):
            self.errors.setdefault(error.span, error)

    @contextmanager
    def changed(self, **fields: Any) -> Iterator[None]:
        """Give some of the fields other values during a block."""
        outer = {name: getattr(self, name) for name in fields}
        vars(self).update(fields)
        try:
            yield
        finally:
            vars(self).update(outer)

    def checkpoint(self) -> Callable[[], None]:
        """A function that forgets the errors, warnings, records and uses from now on."""
        tables: list[Any] = [self.errors, self.warnings, self.written, self.records.known]
        sizes, uses, count = [*map(len, tables)], self.uses or [], len(self.uses or ())
        statements, rows = self.statements, self.census.rows

        def undo() -> None:
            for table, size in zip(tables, sizes, strict=True):
                while len(table) > size:
                    table.popitem()
            del (self.uses or uses)[count:]
            self.census.rows = rows
            # Work that is thrown away still counts a little, so that retries come to an end.
            self.statements = statements + (self.statements - statements) // 16

        return undo

    def attempt(self, build: Callable[[], Node | None]) -> Node | None:
        """The statement, or None and no trace of it if it has any fault."""
        undo, errors = self.checkpoint(), len(self.errors)
        try:
            if (node := build()) is not None and len(self.errors) == errors:
                return node
        except QGCLError:
            pass
        undo()
        return None

    def require_fixed_in_toss(self, sources: Iterable[Source]) -> None:
        """Which variables a toss uses, and so which are the coins, may depend on a record."""
        if self.before_toss is not None:
            inside = list(self.records.known)[self.before_toss :]
            if outside := [s for s in sources if isinstance(s, Record) and s.name not in inside]:
                raise needs_split(outside)

    def find_record(self, name: str) -> Record | RecordFamily | None:
        """What a name means that nothing declares."""
        if name in self.written:
            return self.records.read(name, self.suffix)
        return RecordFamily(name) if name in self.records.families else None

    @contextmanager
    def within(self, description: str, span: Span | None) -> Iterator[None]:
        outer = self.frame
        self.frame = Frame(description, span, outer)
        try:
            yield
        except QGCLError as error:
            raise error.at(Origin(None, self.frame)) from None
        finally:
            self.frame = outer

    def members(
        self,
        binder: tree.Binder,
        values: Iterable[Any],
        scope: Scope,
        build: Callable[[Scope], Any],
    ) -> list[Any]:
        """Build something for each value of a loop or family, stopping at the first faulty one."""
        built, errors = [], len(self.errors)
        for value in values:
            self.count_statement(binder.span)
            with self.within(f"with {binder.name.name} = {value}", binder.span):
                built.append(build(scope.inner(binder.name, value)))
            if len(self.errors) > errors:
                raise AlreadyReportedError("a round of this loop is faulty")
        return built

    def count_statement(self, span: Span | None) -> None:
        self.statements += 1
        limits.UNROLLED.check(self.statements, span)

    def alternatives(self) -> Callable[[Callable[[], Node]], Node]:
        """A runner for arms that exclude each other, and so may write the same records."""
        before, known = len(self.written), len(self.records.known)

        def run(build: Callable[[], Node]) -> Node:
            others = [self.written.popitem() for _ in range(len(self.written) - before)]
            self.conditional += 1
            try:
                with self.records.apart(known):
                    return build()
            finally:
                self.conditional -= 1
                self.written.update(reversed(others))

        return run

    def record(self, name: str, span: Span | None, values: Values = range(2)) -> str:
        """Claim a record on this path, and give the name that it is reported under."""
        if name in self.written:
            earlier = self.written[name]
            place = f" (first on line {earlier.line})" if earlier and earlier != span else ""
            raise written_twice(name, span, place)
        self.written[name] = span
        self.records.write(name, self.suffix, values, is_sure=not self.conditional)
        return name + self.suffix

    def operand(self, reference: tree.Reference, scope: Scope) -> Variable | VariableArray:
        value = scope.lookup(reference.name)
        if not isinstance(value, Variable | VariableArray):
            message = f"`{reference.name.name}` is {describe(value)}, not a quantum variable"
            hint = f"declare it: var {reference.name.name}"
            if isinstance(value, Record | RecordFamily):
                message = f"`{reference.name.name}` is a record, not a quantum variable"
                text = reference.span.text if reference.span else reference.name.name
                hint = f"test it with `if {text} == 1 then ... end`"
            raise QGCLError(message, reference.name.span, hint)
        for expression in reference.indices:
            value = indexing.part(value, self.evaluator.index(expression, scope), expression.span)
        return value

    def operands(self, references: Sequence[tree.Reference], scope: Scope) -> list[Any]:
        """Variables and whole arrays, none of which overlap."""
        found, seen = [], set()
        for reference in references:
            found.append(self.operand(reference, scope))
            for wire in (wire for variable in flatten(found[-1:]) for wire in variable.wires):
                if wire in seen:
                    raise QGCLError(f"`{wire.name}` is listed twice", reference.span)
                seen.add(wire)
        return found

    def use(self, references: Sequence[tree.Reference], scope: Scope) -> Space:
        """The variables that a statement acts on."""
        operands = self.operands(references, scope)
        for reference, operand in zip(references, operands, strict=True):
            self.touch(flatten([operand]), reference.span)
        return flatten(operands)

    def touch(self, space: Space, span: Span | None) -> None:
        for wire in (wire for variable in space for wire in variable.wires):
            if wire in self.coins:
                place = self.coins[wire]
                raise QGCLError(
                    f"the coin `{wire.name}` is used inside its own branches",
                    span,
                    f"it is a coin of the alternation on line {place.line}" if place else None,
                )
            if wire in self.reading or wire in self.reader.fixed:
                raise read_and_used(wire, span)
            self.touches[wire] += 1
        if self.uses is not None:
            self.uses += space


def read_and_used(wire: Wire, span: Span | None) -> QGCLError:
    return QGCLError(
        f"`{wire.name}` is both read and acted on in one statement",
        span,
        "a variable whose value is read is a coin there; copy it first with Add(x)[y]",
    )


def written_twice(name: str, span: Span | None, detail: str = "") -> QGCLError:
    stem = name.partition("[")[0]
    return QGCLError(
        f"the record `{name}` is written twice on one path{detail}",
        span,
        f"write {stem}[t] in `for t in ...` to keep each outcome, or leave the record out",
    )


def flatten(operands: Iterable[Variable | VariableArray]) -> Space:
    groups = (item.elements if isinstance(item, VariableArray) else (item,) for item in operands)
    return tuple(variable for group in groups for variable in group)
