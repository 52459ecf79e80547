"""Following every way through the pipeline, and ranking the circuits that come out."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from math import inf
from typing import Any, NamedTuple

from qgcl2circ.base import limits
from qgcl2circ.circuit.fragment import Fragment
from qgcl2circ.circuit.objectives import Ceiling, Objective
from qgcl2circ.compiler import passes
from qgcl2circ.compiler.draft import Draft
from qgcl2circ.compiler.invariants import validate
from qgcl2circ.compiler.lower.builder import ancilla_qubits, ancillas_in
from qgcl2circ.compiler.lower.placing import Placed
from qgcl2circ.compiler.options import Options
from qgcl2circ.compiler.pipeline import LEVELS, Either, Only, Pass, Pipeline, name_of
from qgcl2circ.compiler.synthesis.constructions import CONSTRUCTIONS
from qgcl2circ.compiler.synthesis.room import Room, Steps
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
# Clean-up takes about a second for so many gates.
LONGEST_CLEANED = 30_000
# Up to so many qubits, every count of ancillas is tried.
_NARROW, _NARROW_FOR_T = 24, 10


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
    ties = fragment.cx, fragment.dynamic, len(fragment.qubits), fragment.size
    return objective.cost(fragment), *ties


def _identity(form: Any) -> Hashable:
    if isinstance(form, Placed):
        return form.body.key, tuple(gate.key for gate in form.transforms), form.fuse_loops
    return form


class _Search:
    """Each pass is run once for each form, and for each range of ancillas that it tells apart."""

    def __init__(self, program: Program, options: Options, objective: Objective, spread: bool):
        self.start = Derivation((Stage("check", program, Counter()),))
        self.options, self.objective, self.spread = options, objective, spread
        table = tuple(entry for entry in CONSTRUCTIONS if entry.name not in options.excluded)
        measured = program.expand(options.measure or ())
        self.context = passes.Context(options, measured, Synthesiser(table, objective))
        qubits = sum(width(wire.dim) for wire in program.wires)
        self.is_wide = qubits > (_NARROW_FOR_T if objective.counts_t else _NARROW)
        self.is_checked = bool(os.environ.get(CHECK_PASSES))
        self.results: dict[Hashable, Steps[Stage | LimitError]] = defaultdict(Steps)
        self.room, self.ceiling = Room(), Ceiling()
        self.in_reach: list[Fragment] = []
        self.lowered: set[Hashable] = set()
        self.found: list[Derivation] = []
        self.refusals: list[LimitError] = []

    def finished(self) -> list[Derivation]:
        if self.is_wide and (self.objective.counts_t or not self.spread):
            self._from_the_top()
        else:
            self._from_the_bottom()
        if not self.found:
            raise self.refusals[0]
        return self.found

    def _from_the_bottom(self) -> None:
        """Every count of ancillas at which any choice changes."""
        count, allowed = 0, self.options.ancillas
        while count <= allowed:
            self._with(count)
            count += 1 + int(min(allowed, self.room.margins[0].more))
            count = max(count, allowed * self.spread)

    def _from_the_top(self) -> None:
        """Plans only get dearer with fewer ancillas, so the first that is out of reach ends it."""
        count, length = self.options.ancillas, 0
        while count >= 0 and length <= LONGEST_CLEANED and (drafts := self._with(count)):
            count = max(map(ancillas_in, drafts)) - 1
            length += max(draft.length for draft in drafts)
            best = min(drafts, key=self.objective.cost)
            self.ceiling = self.ceiling.lowered(self._past(best, is_descending=True))

    def _with(self, ancillas: int) -> list[Fragment]:
        """Follow every way, and give the plans that were within reach."""
        self.room, self.in_reach = Room(ancilla_qubits(ancillas)), []
        for level in self._levels():
            self.found.extend(self._through(LEVELS[level], [self.start], level))
        return self.in_reach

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

    def _through(self, pipeline: Pipeline, ways: list[Derivation], level: int) -> list[Derivation]:
        for step in pipeline:
            if isinstance(step, Either):
                ways = [end for way in step.ways for end in self._through(way, ways, level)]
            elif isinstance(step, Only):
                ways = [way for way in ways if step.test(way.form)]
            elif step is passes.lower:
                ways = self._lowered(ways)
            else:
                ways = [*chain(*(self._extended(way, step, self.ceiling) for way in ways))]
            distinct: dict[Hashable, Derivation] = {}
            for way in ways:
                distinct.setdefault(_identity(way.form), way)
            ways = list(distinct.values())
            if step is passes.lower:
                ways = [way for way in self._promising(ways, level) if self._goes_on(way)]
        return ways

    def _lowered(self, ways: list[Derivation]) -> list[Derivation]:
        """`lower`, but for the ways that would not be promising."""
        drafts: list[Derivation] = []
        for way in ways:
            reach = self._reach(drafts)
            if self.context.synthesiser.within(self.room).floor(way.form.body) <= reach.cost:
                drafts += self._extended(way, passes.lower, reach)
        return drafts

    def _reach(self, drafts: list[Derivation]) -> Ceiling:
        """The cost past which a draft is given up."""
        if self.ceiling.cost < inf or not (drafts or self.found):
            return self.ceiling
        fragments = (way.form.fragment for way in (*drafts, *self.found))
        return self._past(min(fragments, key=self.objective.cost))

    def _past(self, best: Fragment, is_descending: bool = False) -> Ceiling:
        """Clean-up seldom makes up for half as much again, or for a tenth more T gates than the
        same plan has with more ancillas."""
        _, cx, t = self.objective.ceiling(best)
        factor = HOPELESS if self.spread else 1.5
        if is_descending and self.options.objective == "t" and not self.options.gates and t < inf:
            factor = 1.1 + 8 / (t + 1)
        return Ceiling(factor * self.objective.cost(best) + 8, factor * cx + 8, factor * t)

    def _promising(self, ways: list[Derivation], level: int) -> list[Derivation]:
        """The drafts that are new, and that clean-up could still bring to the front."""
        most, kept = self._reach(ways).cost, []
        for way in ways:
            if self.objective.cost(fragment := way.form.fragment) > most:
                continue
            self.in_reach.append(fragment)
            # From the top, an equal plan on fewer ancillas is worth having.
            *rank, qubits, size = _rank(way.form, self.objective)
            shape = (level, way.stages[-2].form.body.key, *rank, size, qubits * self.is_wide)
            if shape not in self.lowered:
                self.lowered.add(shape)
                kept.append(way)
        return kept

    def _goes_on(self, way: Derivation) -> bool:
        """The passes after `lower` write a plan out."""
        length = way.form.fragment.length
        if self.options.only_counts and length > LONGEST_CLEANED:
            self.found.append(way)
        elif length > limits.OUTPUT.most:
            self.refusals.append(limits.OUTPUT.exceeded())
        else:
            return True
        return False

    def _extended(self, way: Derivation, step: Pass, ceiling: Ceiling) -> Iterator[Derivation]:
        """What is past a limit one way may yet be small another way."""
        results, sizes = self.results[step, _identity(way.form)], self.room.sizes()
        if (found := results.get(sizes, self.room)) is None:
            idle = range(way.form.width if isinstance(way.form, Placed) else 0)
            synthesiser = self.context.synthesiser.within(Room(ancilla_qubits(sizes.clean), idle))
            synthesiser.ceiling = Ceiling() if self.objective.is_depth else ceiling
            try:
                results.add(sizes, synthesiser.room, self._run(step, way.form, synthesiser))
            except LimitError as refusal:
                results.add(sizes, synthesiser.room, refusal)
            found = results.get(sizes, self.room)
        if isinstance(found, Stage):
            yield Derivation((*way.stages, found))
        elif found:
            self.refusals.append(found)

    def _run(self, step: Pass, form: Any, synthesiser: Synthesiser) -> Stage:
        context = replace(self.context, synthesiser=synthesiser, used=Counter())
        name = name_of(step)
        try:
            result = step(form, context)
            if result is not None and self.is_checked:
                validate(result)
        except (AssertionError, InternalError) as error:
            broken = getattr(error, "broken", None) or str(error) or "an assertion failed"
            raise InternalError(f"in the pass `{name}`, {broken}") from error
        return Stage(name, form, Counter()) if result is None else Stage(name, result, context.used)
