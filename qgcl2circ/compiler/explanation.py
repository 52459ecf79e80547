"""Which rules and constructions a circuit came from, and what each statement costs."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import asdict, dataclass, replace
from typing import Any

from qgcl2circ.circuit.fragment import Block, Fragment, WhileBlock
from qgcl2circ.circuit.gates import CX
from qgcl2circ.compiler.search import Derivation
from qgcl2circ.recursion import recursive
from qgcl2circ.source import Span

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
    line: int | None
    column: int | None
    text: str
    cx: int
    constructions: dict[str, int]


@dataclass(frozen=True)
class Explanation:
    """Costs are those before clean-up, which works across statements and saves `saved` CX."""

    rules: dict[str, int]
    statements: list[StatementCost]
    saved: int

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        rules = (name if count == 1 else f"{name} x{count}" for name, count in self.rules.items())
        lines = [f"rules: {', '.join(rules) or 'none'}", f"{'line':>6} {'CX':>8}  statement"]
        for cost in self.statements:
            lines.append(f"{cost.line or '':>6} {cost.cx:>8}  {cost.text}")
            lines += [f"{'':>17}{cx} by {how}" for how, cx in cost.constructions.items()]
        return "\n".join([*lines, f"{'':>6} {-self.saved:>8}  clean-up"])


def explain(derivation: Derivation) -> Explanation:
    """Each CX that lowering made is put down to a statement and a construction."""
    costs: dict[Span | None, Counter[str]] = defaultdict(Counter)

    @recursive
    def visit(fragment: Fragment, times: int, span: Span | None, how: str, settled: bool) -> None:
        if fragment.origin and not settled:
            span, settled = fragment.origin.span, True
        how = fragment.how if how in _PASSING and fragment.how else how
        times *= fragment.times
        for item in fragment.items:
            if isinstance(item, CX):
                costs[span][how] += times
            elif isinstance(item, Fragment) and item.cx:
                visit(item, times, span, how, settled)

    pending = list(next(s.form for s in derivation.stages if s.name == "lower").fragment.items)
    for item in pending:
        whole = item.body if isinstance(item, Block) else item
        if not isinstance(whole, Fragment):
            continue
        if isinstance(item, WhileBlock):
            pending += whole.items
            continue
        # The outermost origin is only a fallback: it may be that of a whole loop.
        visit(replace(whole, origin=None), 1, whole.origin and whole.origin.span, "", False)
    statements = [
        StatementCost(
            span and span.line,
            span and span.column,
            _excerpt(span),
            costs[span].total(),
            dict(costs[span]),
        )
        for span in sorted(costs, key=lambda span: span.start if span else -1)
    ]
    saved = sum(statement.cx for statement in statements) - derivation.form.fragment.cx
    return Explanation(dict(derivation.rules), statements, saved)


def _excerpt(span: Span | None) -> str:
    text = " ".join(span.text.split()) if span else "initial states and work between statements"
    return text if len(text) <= 60 else text[:57] + "..."
