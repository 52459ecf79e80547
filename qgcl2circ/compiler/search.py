"""Following every way through the pipeline, and ranking the circuits that come out."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from math import inf
from typing import Any, NamedTuple

from qgcl2circ.circuit.objectives import Objective
from qgcl2circ.compiler import passes
from qgcl2circ.compiler.draft import Draft
from qgcl2circ.compiler.invariants import validate
from qgcl2circ.compiler.lower.builder import ancilla_qubits
from qgcl2circ.compiler.lower.placing import Placed
from qgcl2circ.compiler.options import Options
from qgcl2circ.compiler.pipeline import LEVELS, Either, Only, Pass, Pipeline, name_of
from qgcl2circ.compiler.synthesis.constructions import CONSTRUCTIONS
from qgcl2circ.compiler.synthesis.free_constructions import FREE_CONSTRUCTIONS
from qgcl2circ.compiler.synthesis.synthesiser import Synthesiser
from qgcl2circ.errors import InternalError, LimitError, QGCLError
from qgcl2circ.ir.nodes import Gate, While, is_loop
from qgcl2circ.ir.operators import Shift
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import width

# Set this in the environment to check the invariants after every pass, as the tests do.
CHECK_PASSES = "QGCL2CIRC_CHECK_PASSES"
# Routing multiplies the count by less than this, so a dearer candidate cannot win.
HOPELESS = 2.5
_NARROW, _WIDE = 10, 24


class Stage(NamedTuple):
    """The result of one pass, and the rules that it applied."""

    name: str
    form: Any
    used: Counter[str]


@dataclass(frozen=True)
class Derivation:
    """A way from a program towards a circuit. The first stage is the program as checked."""

    stages: tuple[Stage, ...]

    @property
    def form(self) -> Any:
        return self.stages[-1].form

    @property
    def rules(self) -> Counter[str]:
        return sum((stage.used for stage in self.stages), Counter())

    def __reduce__(self) -> tuple[Any, ...]:
        return _LeftBehind, ()

    def __deepcopy__(self, memo: object) -> Derivation:
        return self


class _LeftBehind:
    """What pickle makes of a derivation, whose stages are large and hold closures."""

    @property
    def stages(self) -> Any:
        raise QGCLError("a pickled circuit has no record of its passes", hint="compile it again")

    form = rules = stages


def derivations(program: Program, options: Options, spread: bool = False) -> list[Derivation]:
    """Finished derivations, the best first.

    The search for some options includes the whole search for each lower level and for fewer
    ancillas, so allowing more never costs more. For a wide program it counts the
    ancillas down, and stops where clean-up could not make up the loss. With `spread`, it tries
    only none and all of them, and keeps dearer circuits too, which may route better.
    """
    objective = options.cost_model
    searches = (_Search(program, options, guide, spread) for guide in options.guides)
    found = [derivation for search in searches for derivation in search.finished()]
    return sorted(found, key=lambda derivation: _rank(derivation.form, objective))


def _rank(draft: Draft, objective: Objective) -> tuple[int, ...]:
    fragment = draft.fragment
    return objective.cost(fragment), fragment.cx, fragment.dynamic, fragment.size


def _identity(form: Any) -> Hashable:
    if isinstance(form, Placed):
        return form.body.key, tuple(gate.key for gate in form.transforms), form.fuse_loops
    return form


class _Search:
    def __init__(self, program: Program, options: Options, objective: Objective, spread: bool):
        self.start = Derivation((Stage("check", program, Counter()),))
        self.options, self.objective, self.spread = options, objective, spread
        entries = CONSTRUCTIONS + FREE_CONSTRUCTIONS * program.body.is_free
        table = tuple(entry for entry in entries if entry.name not in options.excluded)
        self.context = passes.Context(
            options,
            program.expand(options.measure or ()),
            Synthesiser(table, objective),
        )
        self.is_checked = bool(os.environ.get(CHECK_PASSES))
        self.results: dict[Hashable, Stage] = {}
        # For each result, the ancillas that it was found with, and the most that it could use.
        self.ancillas: dict[Hashable, tuple[int, int]] = {}
        self.is_in_reach = True
        self.lowered: set[Hashable] = set()
        self.found: list[Derivation] = []
        self.refusals: list[LimitError] = []

    def finished(self) -> list[Derivation]:
        for count in self._ancilla_counts():
            synthesiser = replace(self.context.synthesiser, clean=ancilla_qubits(count))
            self.context = replace(self.context, synthesiser=synthesiser)
            for level in self._levels():
                self.found += self._through(LEVELS[level], [self.start], level)
        if not self.found:
            raise self.refusals[0]
        return self.found

    def _levels(self) -> Iterable[int]:
        """Level 1 has a way that is level 0, and level 2 differs only for loops and shifts."""
        if self.options.optimize < 2:
            return [self.options.optimize]
        nodes = list(self.start.form.body.walk())
        loops = any(
            isinstance(n, While) or (is_loop(n) and getattr(n, "count", 2) > 1) for n in nodes
        )
        shifts = any(
            isinstance(n, Gate) and isinstance(n.operator, Shift) and n.operator.dim > 2
            for n in nodes
        )
        return [1, 2] if loops or shifts else [2]

    def _ancilla_counts(self) -> Iterator[int]:
        allowed, count = self.options.ancillas, 0
        qubits = sum(width(wire.dim) for wire in self.start.form.wires)
        if qubits > (_NARROW if self.objective.counts_t else inf if self.spread else _WIDE):
            # With few ancillas a wide program takes many gates, and is slow to build.
            while allowed >= 0 and self.is_in_reach:
                self.is_in_reach = False
                yield allowed
                allowed = min(allowed, self.context.synthesiser.most_ancillas) - 1
            return
        yield 0
        while count < min(allowed, self.context.synthesiser.most_ancillas):
            count = allowed if self.spread else count + 1
            yield count

    def _through(self, pipeline: Pipeline, ways: list[Derivation], level: int) -> list[Derivation]:
        for step in pipeline:
            if isinstance(step, Either):
                ways = [end for way in step.ways for end in self._through(way, ways, level)]
            elif isinstance(step, Only):
                ways = [way for way in ways if step.test(way.form)]
            elif step is passes.lower:
                ways = self._lowered(ways)
            else:
                ways = [longer for way in ways for longer in self._extended(way, step)]
            distinct: dict[Hashable, Derivation] = {}
            for way in ways:
                distinct.setdefault(_identity(way.form), way)
            ways = list(distinct.values())
            if step is passes.lower:
                ways = self._promising(ways, level)
        return ways

    def _lowered(self, ways: list[Derivation]) -> list[Derivation]:
        """`lower`, but for the ways that a formula shows would not be promising."""
        drafts: list[Derivation] = []
        for way in ways:
            if self.context.synthesiser.floor(way.form.body) <= self._most(drafts):
                drafts += self._extended(way, passes.lower)
        return drafts

    def _most(self, drafts: list[Derivation]) -> float:
        """The cost past which a draft is given up. Clean-up seldom removes a third."""
        costs = (self.objective.cost(way.form.fragment) for way in (*drafts, *self.found))
        return (HOPELESS if self.spread else 1.5) * min(costs, default=inf) + 8

    def _promising(self, ways: list[Derivation], level: int) -> list[Derivation]:
        """The drafts that are new, and that clean-up could still bring to the front."""
        most, kept = self._most(ways), []
        for way in ways:
            draft, cost = way.form, self.objective.cost(way.form.fragment)
            shape = (level, way.stages[-2].form.body.key, _rank(draft, self.objective))
            self.is_in_reach |= cost <= most
            if cost <= most and shape not in self.lowered:
                self.lowered.add(shape)
                kept.append(way)
        return kept

    def _extended(self, way: Derivation, step: Pass) -> Iterator[Derivation]:
        """What is past a limit one way may yet be small another way."""
        key, synthesiser = (step, _identity(way.form)), self.context.synthesiser
        count = len(synthesiser.clean)
        try:
            had, wanted = self.ancillas.get(key, (0, 0))
            if key not in self.results or min(count, wanted) != min(had, wanted):
                synthesiser.wanted.clear()
                self.results[key] = self._run(step, way.form)
                self.ancillas[key] = count, max(synthesiser.wanted, default=0)
        except LimitError as refusal:
            self.refusals.append(refusal)
        else:
            yield Derivation((*way.stages, self.results[key]))

    def _run(self, step: Pass, form: Any) -> Stage:
        context, name = replace(self.context, used=Counter()), name_of(step)
        if isinstance(form, Placed):
            lending = replace(context.synthesiser, borrowable=range(form.width))
            context = replace(context, synthesiser=lending)
        try:
            result = step(form, context)
            if result is not None and self.is_checked:
                validate(result)
        except (AssertionError, InternalError) as error:
            broken = getattr(error, "broken", None) or str(error) or "an assertion failed"
            raise InternalError(f"in the pass `{name}`, {broken}") from error
        return Stage(name, form, Counter()) if result is None else Stage(name, result, context.used)
