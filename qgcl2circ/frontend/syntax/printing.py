"""Expressions as text, with only the brackets that they need."""

from __future__ import annotations

from collections.abc import Iterable

from qgcl2circ.base.recursion import recursive
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.frontend.syntax.expressions import COMPARE, NOT, POWER, PRECEDENCE, SIGN

_ATOM = POWER + 1


@recursive
def text(node: tree.Syntax | str, weakest: int = 0) -> str:
    written, strength = _written(node)
    return f"({written})" if strength < weakest else written


def listed(nodes: Iterable[tree.Syntax | str]) -> str:
    return ", ".join(map(text, nodes))


def _written(node: tree.Syntax | str) -> tuple[str, int]:
    match node:
        case tree.Conditional(then, test, otherwise):
            return f"{text(then, 1)} if {text(test, 1)} else {text(otherwise)}", 0
        case tree.Binary("^", left, right):
            return f"{text(left, _ATOM)}^{text(right, SIGN)}", POWER
        case tree.Binary(sign, left, right):
            strength = PRECEDENCE[sign]
            return f"{text(left, strength)} {sign} {text(right, strength + 1)}", strength
        case tree.Unary("not", operand):
            return f"not {text(operand, NOT)}", NOT
        case tree.Unary(sign, operand):
            return sign + text(operand, SIGN), SIGN
        case tree.Comparison(signs, (first, *others)):
            rest = (
                f" {sign} {text(other, COMPARE + 1)}"
                for sign, other in zip(signs, others, strict=True)
            )
            return text(first, COMPARE + 1) + "".join(rest), COMPARE
    return _atom(node), _ATOM


def _atom(node: tree.Syntax | str) -> str:
    match node:
        case str(written) | tree.Number(written) | tree.Name(written):
            return written
        case tree.Ket(parts):
            # A `>` would end the ket, so a comparison keeps the sign that it was typed with.
            return f"|{listed(parts).replace('>=', '≥')}>"
        case tree.Call(function, arguments):
            return f"{function.name}({listed(arguments)})"
        case tree.Index(target, indices):
            return f"{text(target, _ATOM)}[{listed(indices)}]"
        case tree.Slice(first, last):
            return f"{text(first)}..{text(last)}"
        case tree.List(items):
            return f"[{listed(items)}]"
        case tree.Comprehension(item, clauses):
            tail = (text(c) if isinstance(c, tree.Binder) else f"if {text(c, 1)}" for c in clauses)
            return f"[{text(item)} {' '.join(tail)}]"
        case tree.Binder(name, bounds):
            return f"for {name.name}" + (
                f" in {text(bounds[0], 1)}..{text(bounds[1], 1)}" if bounds else ""
            )
        case tree.Reference(name, indices):
            return name.name + "".join(f"[{text(index)}]" for index in indices)
        case tree.Labels(labels):
            return f"{{{listed(labels)}}}"
    assert isinstance(node, tree.Observation)
    record = f" : {text(node.record)}" if node.record else ""
    return f"{text(node.measurement)}[{listed(node.operands)}{record}]"
