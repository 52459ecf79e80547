"""A whole program: elaborate it, settle its integers, and report every error found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.errors import QGCLError, did_you_mean, listing
from qgcl2circ.frontend.elaborate import windows
from qgcl2circ.frontend.elaborate.context import Context
from qgcl2circ.frontend.elaborate.outside import from_python
from qgcl2circ.frontend.elaborate.scope import Scope
from qgcl2circ.frontend.elaborate.statements import block
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.ir.analysis.definedness import check_reads
from qgcl2circ.ir.analysis.ranges import RangeAnalysis, analyse
from qgcl2circ.ir.nodes import Measure, without_idle_rounds
from qgcl2circ.ir.program import Program
from qgcl2circ.source import Origin, Source, Span

Reachable = dict[Origin | None, Sequence[int]]


def elaborate(statements: tree.Block, source: Source | None, params: Mapping[str, Any]) -> Program:
    """`for n :` over an `int` needs the reachable values, which only the finished program gives.

    So such a program is elaborated again with the values that the last pass missed.
    """
    return _elaborated(statements, source, _overrides(statements, params), {})


def _elaborated(
    statements: tree.Block, source: Source | None, given: Mapping[str, Any], more: Mapping[str, Any]
) -> Program:
    overrides = {**given, **more}
    reachable: Reachable = {}
    spent, again = 0, partial(_elaborated, statements, source, given)
    with np.errstate(all="ignore"):
        while True:
            context = Context(block, overrides, reachable)
            program = replace(_one_pass(context, statements, source), elaborate_with=again)
            if not program.integers:
                break
            analysis = analyse(program)
            if not _extend(reachable, analysis, context):
                program = windows.bounded(program, analysis)
                break
            spent += context.statements
            limits.UNROLLED.check(spent // 4, next(iter(context.families), None))
    if not context.has_idle_rounds:
        return program
    return replace(program, body=without_idle_rounds(program.body), with_all_rounds=lambda: program)


def declared_parameters(statements: tree.Block) -> list[str]:
    return [
        statement.name.name
        for statement in statements
        if isinstance(statement, tree.Definition) and statement.keyword == "param"
    ]


def _overrides(statements: tree.Block, params: Mapping[str, Any]) -> dict[str, Any]:
    declared = declared_parameters(statements)
    for name in params:
        if name not in declared:
            hint = did_you_mean(str(name), declared) or f"it has: {listing(declared) or 'none'}"
            raise QGCLError(f"the program has no parameter `{name}`", hint=hint)
    return {name: from_python(value, f"parameter {name}") for name, value in params.items()}


def _one_pass(context: Context, statements: tree.Block, source: Source | None) -> Program:
    scope = Scope()
    scope.record = context.find_record
    if source and not statements:
        context.warner(Span(source, 0, 0))("this program is empty")
    try:
        body = block(context, statements, scope)
        limits.EXECUTED.check(body.least_length, statements[-1].span if statements else None)
        if not context.errors:
            check_reads(body, context.records.doubtful)
    except QGCLError as error:
        context.errors.setdefault(error.span, error)
    names = {variable.name for variable in context.variables}
    names |= {name.partition("[")[0] for name in names}
    if not context.errors:
        program = Program(tuple(context.variables), tuple(context.initial), body, source)
        for record in program.records:
            if record in names:
                message = f"the record `{record}` has the name of a quantum variable"
                raise QGCLError(message, context.written[record], "give one of them another name")
        scope.record = lambda name: None
        warnings = tuple(context.warnings.values())
        program = replace(program, too_wide=context.too_wide)
        return replace(program, params=context.params, warnings=warnings, scope=scope)
    raise QGCLError.together(list(context.errors.values()))


def _extend(reachable: Reachable, analysis: RangeAnalysis, context: Context) -> bool:
    """Note the values that families have yet to cover, and say whether there were any."""
    extended, gaps = False, []
    records = context.records
    outcomes = {o for name in records.were_read for o in records.on_integers.get(name, ())}
    for node, reaches in analysis.before.items():
        if reaches and node.origin in outcomes and isinstance(node, Measure):
            held, known = reaches[node.operands[0]], reachable.get(node.origin, ())
            limits.TABLE.check(len(held), node.origin)
            reachable[node.origin] = sorted({*known, *held})
            extended = extended or len(reachable[node.origin]) > len(known)
        missing = windows.uncovered(node, reaches or {})
        if reaches is None or (first := next(missing, None)) is None:
            continue
        known = reachable.get(node.origin, ())
        if node.origin in context.families:
            held = reaches[node.operands[0]]
            limits.UNROLLED.check(len(held), node.origin)
            reachable[node.origin] = sorted({*known, *held}) if known else held
        if len(reachable.get(node.origin, ())) > len(known):
            extended = True
        else:
            gaps.append(windows.gap_error(node, chain([first], missing)))
    if gaps and not extended:
        raise gaps[0]
    return extended
