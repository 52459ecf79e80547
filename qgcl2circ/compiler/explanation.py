"""Which rules and constructions a circuit came from, and what each statement costs."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import asdict, dataclass, replace
from typing import Any

from qgcl2circ.base.recursion import recursive
from qgcl2circ.circuit.clifford_t import word_of
from qgcl2circ.circuit.fragment import Block, Fragment, WhileBlock
from qgcl2circ.circuit.gates import CX, Single, Turn
from qgcl2circ.compiler.search import Derivation
from qgcl2circ.source import Origin, Span

# These only hand their statement on, so the construction inside them says more.
_PASSING = (
    "",
    "multiplexor",
    "dense multiplexor",
    "commuting parts",
    "branch by branch",
    "shift of the upper bits",
)


@dataclass(frozen=True)
class StatementCost:
    """`t` and `rotations` are counted only where the circuit is spelled in Clifford+T."""

    line: int | None
    column: int | None
    text: str
    cx: int
    constructions: dict[str, int]
    t: int | None = None
    rotations: int | None = None


@dataclass(frozen=True)
class Explanation:
    """Costs are those before clean-up, which works across statements and saves `saved` CX, and
    `saved_t` T gates. They are also before any rotation is approximated."""

    rules: dict[str, int]
    statements: list[StatementCost]
    saved: int
    saved_t: int | None = None

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        def row(line: object, cx: object, t: object, rotations: object, text: str) -> str:
            magic = "" if self.saved_t is None else f" {t:>10} {rotations:>9}"
            return f"{line:>6} {cx:>8}{magic}  {text}"

        rules = (name if count == 1 else f"{name} x{count}" for name, count in self.rules.items())
        lines = [f"rules: {', '.join(rules) or 'none'}"]
        lines.append(row("line", "CX", "T", "rotations", "statement"))
        for cost in self.statements:
            lines.append(row(cost.line or "", cost.cx, cost.t, cost.rotations, cost.text))
            lines += [
                row("", "", "", "", f"{cx} by {how}") for how, cx in cost.constructions.items()
            ]
        return "\n".join([*lines, row("", -self.saved, -(self.saved_t or 0), "", "clean-up")])


class _Tally:
    """The gates of the circuit as it was lowered, by statement."""

    def __init__(self, derivation: Derivation, counts_t: bool) -> None:
        self.cx: dict[Span | None, Counter[str]] = defaultdict(Counter)
        self.t, self.rotations = Counter[Span | None](), Counter[Span | None]()
        self.counts_t, self.is_measured = counts_t, "measured uncomputation" in derivation.rules
        self.rotating: list[Origin] = []
        pending = list(next(s.form for s in derivation.stages if s.name == "lower").fragment.items)
        for item in pending:
            whole = item.body if isinstance(item, Block) else item
            if isinstance(item, WhileBlock):
                pending += item.body.items
            elif isinstance(whole, Fragment):
                # The outermost origin is only a fallback: it may be that of a whole loop.
                self._visit(replace(whole, origin=None), 1, whole.origin, "", False)

    @recursive
    def _visit(
        self, fragment: Fragment, times: int, origin: Origin | None, how: str, settled: bool
    ) -> None:
        if fragment.origin and not settled:
            origin, settled = fragment.origin, True
        how = fragment.how if how in _PASSING and fragment.how else how
        span, times = origin.span if origin else None, times * fragment.times
        if fragment.ands < 0 and self.is_measured:
            self.cx[span][how] += times * (fragment.cx - 2)
            return
        for item in fragment.items:
            if isinstance(item, CX):
                self.cx[span][how] += times
            elif isinstance(item, Single) and self.counts_t:
                word = word_of(item.matrix)
                self.t[span] += times * word.t
                self.rotations[span] += times * word.rotations
                self.rotating += [origin] if origin and word.rotations else []
            elif isinstance(item, Turn):
                self.rotations[span] += times * self.counts_t
            elif isinstance(item, Fragment) and (item.cx or self.counts_t):
                self._visit(item, times, origin, how, settled)


def explain(derivation: Derivation, counts_t: bool = False) -> Explanation:
    """Each gate that lowering made is put down to a statement, and each CX to a construction."""
    tally, last = _Tally(derivation, counts_t), derivation.form.fragment
    spans = {*tally.cx, *+tally.t, *+tally.rotations}
    statements = [
        StatementCost(
            span and span.line,
            span and span.column,
            _excerpt(span),
            tally.cx[span].total(),
            dict(tally.cx[span]),
            *((tally.t[span], tally.rotations[span]) if counts_t else ()),
        )
        for span in sorted(spans, key=lambda span: span.start if span else -1)
    ]
    saved = sum(statement.cx for statement in statements) - last.cx
    saved_t = tally.t.total() - last.magic.t if counts_t else None
    return Explanation(dict(derivation.rules), statements, saved, saved_t)


def rotation_origin(derivation: Derivation) -> Origin | None:
    """A statement that takes a rotation."""
    return next(iter(_Tally(derivation, counts_t=True).rotating), None)


def _excerpt(span: Span | None) -> str:
    text = " ".join(span.text.split()) if span else "initial states and work between statements"
    return text if len(text) <= 60 else text[:57] + "..."
