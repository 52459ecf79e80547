"""Whether each record that a program reads has been written, on every path that has not aborted."""

from __future__ import annotations

from collections.abc import Collection

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.evaluation import evaluate, given
from qgcl2circ.ir.nodes import (
    Abort,
    If,
    Local,
    Measure,
    Node,
    Observation,
    Qif,
    Repeat,
    Sequence,
    While,
    unknown,
)
from qgcl2circ.ir.types import Value
from qgcl2circ.ir.varied import Varied

# The values that a path has given to the records that matter.
Outcomes = frozenset[tuple[str, Value]]


def check_reads(body: Node, doubtful: Collection[str]) -> None:
    """`doubtful` names the records that are read outside the arm that writes them."""
    for name in doubtful:
        deciding = {name} | _deciding(body, name)
        _Paths(name, deciding).after(body, {frozenset()})


def _deciding(body: Node, name: str) -> set[str]:
    """The records whose tests may decide whether this one is written, read, or its path aborted."""
    found: set[str] = set()
    for node in body.skim():
        if node.records:
            matters = any(
                isinstance(inner, Abort) or (isinstance(inner, Observation) and inner.name == name)
                for inner in node.skim()
            )
            if matters or name in node.reads:
                found.update(record.name for record in node.records)
    return found


class _Paths:
    def __init__(self, name: str, tracked: set[str]) -> None:
        self.name, self.tracked = name, tracked

    @recursive
    def after(self, node: Node, paths: set[Outcomes]) -> set[Outcomes]:
        limits.PATHS.check(len(paths), node.origin)
        if node.is_unitary or not paths:
            return paths
        if isinstance(node, Abort):
            return set()
        if isinstance(node, If | Varied):
            self._require_written(node, paths)
            return self._test(node, paths) if isinstance(node, If) else paths
        if isinstance(node, Measure):
            return self._measure(node, paths)
        if isinstance(node, Qif | While):
            inside = [self.after(child, paths) for child in node.children]
            if isinstance(node, Qif):
                return paths
            rounds = range((node.limit or 0) + 1)
            return {new for k in rounds for new in self._with(inside[0] if k else paths, node, k)}
        if not isinstance(node, Sequence | Repeat | Local):
            raise unknown(node)
        for child in node.children:
            paths = self.after(child, paths)
        return paths

    def _with(self, paths: set[Outcomes], node: Observation, value: Value) -> set[Outcomes]:
        is_tracked = node.name is not None and node.name in self.tracked
        return {path | {(str(node.name), value)} for path in paths} if is_tracked else paths

    def _measure(self, node: Measure, paths: set[Outcomes]) -> set[Outcomes]:
        if node.name not in self.tracked:
            return set().union(*(self.after(arm, paths) for arm in node.children))
        limits.PATHS.check(node.instrument.count, node.origin)
        labels = enumerate(node.instrument.labels)
        return set().union(
            *(self.after(node.arm(m), self._with(paths, node, v)) for m, v in labels)
        )

    def _require_written(self, node: If | Varied, paths: set[Outcomes]) -> None:
        names = {record.name for record in node.formula.records}
        # `and`, `or` and a conditional value do not read what they have no need of.
        unwritten = (
            dict(path) for path in paths if self.name in names and self.name not in dict(path)
        )
        needed = (r.name for path in unwritten for r in given(node.formula, path).records)
        if self.name in needed:
            name = self.name.partition("@")[0]
            raise QGCLError(
                f"the record `{name}` is read on a path that has not written it",
                node.origin,
                "write it in every arm, or read it in the arm that writes it",
            )

    def _test(self, node: If, paths: set[Outcomes]) -> set[Outcomes]:
        if not {record.name for record in node.records} <= self.tracked:
            return self.after(node.body, paths) | self.after(node.otherwise, paths)
        taken = {path for path in paths if evaluate(node.formula, dict(path))}
        return self.after(node.body, taken) | self.after(node.otherwise, paths - taken)
