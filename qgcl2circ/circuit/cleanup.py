"""Clean-up of a whole draft: between, within and around its conditions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from qgcl2circ.circuit.draft import Fence, Guarded, Looping, Step, fragments, qubits_used
from qgcl2circ.circuit.operations import Reset
from qgcl2circ.circuit.peephole import cleaned
from qgcl2circ.synthesis.fragment import Fragment, Primitive, join

# Loops of up to this many gates are written out, so that their steps can be cleaned together.
_WRITTEN_OUT = 4_000
# Runs of gates that have been cleaned already. Levels 1 and 2 can share them.
CleanedRuns = dict[tuple[Primitive, ...], Fragment]


class Cleaner:
    """Level 0 only merges one-qubit gates. Level 1 keeps the steps of loops apart."""

    def __init__(self, level: int, known: CleanedRuns | None = None) -> None:
        self.level = level
        self._runs = {} if known is None else known

    def steps(self, steps: Iterable[Step]) -> list[Step]:
        result: list[Step] = []
        for step in self._gathered(steps):
            if isinstance(step, Guarded):
                step = replace(step, fragment=self.fragment(step.fragment))
                result += [step] if step.fragment.size else []
            elif isinstance(step, Looping):
                result.append(replace(step, body=tuple(self.steps(step.body))))
            else:
                result.append(self.fragment(step) if isinstance(step, Fragment) else step)
        return result

    def _gathered(self, steps: Iterable[Step]) -> list[Step]:
        """Join neighbouring fragments, and neighbouring blocks with one condition."""
        groups: list[list[Step]] = []
        for step in steps:
            last = groups[-1][0] if groups else None
            if isinstance(step, Fence) and self.level == 2:
                continue
            same = (
                isinstance(step, Guarded)
                and isinstance(last, Guarded)
                and step.condition == last.condition
            )
            if same or (isinstance(step, Fragment) and isinstance(last, Fragment)):
                groups[-1].append(step)
            else:
                groups.append([step])
        gathered: list[Step] = []
        for first, *rest in groups:
            if rest:
                whole = join(*fragments([first, *rest]))
                first = replace(first, fragment=whole) if isinstance(first, Guarded) else whole
            gathered.append(first)
        return gathered

    def fragment(self, fragment: Fragment) -> Fragment:
        items: list[Fragment] = []
        run: list[Primitive] = []
        for piece in [*self._pieces(fragment), None]:
            if piece is not None and not isinstance(piece, Fragment):
                run.append(piece)
                continue
            if run:
                key = tuple(run)
                if key not in self._runs:
                    self._runs[key] = cleaned(run, resynthesise=self.level > 0)
                items.append(self._runs[key])
            items += [] if piece is None else [piece]
            run = []
        # The pieces leave out their phases, so all of them are put back here.
        return join(*items, phase=fragment.total_phase)

    def _pieces(self, fragment: Fragment) -> Iterator[Primitive | Fragment]:
        """Gates, and in place of each loop that stays apart, its cleaned steps."""
        if fragment.is_loop and (self.level < 2 or fragment.size > _WRITTEN_OUT):
            steps = (i if isinstance(i, Fragment) else join(i) for i in fragment.items)
            rounds = (replace(self.fragment(step), phase=0.0) for step in steps)
            yield Fragment(tuple(rounds), times=fragment.times, is_loop=True)
            return
        for _ in range(fragment.times if fragment.size else 0):
            for item in fragment.items:
                if isinstance(item, Fragment):
                    yield from self._pieces(item)
                else:
                    yield item


def without_last_resets(steps: list[Step]) -> list[Step]:
    """Drop each reset of a qubit that nothing uses afterwards."""
    later: set[int] = set()
    kept: list[Step] = []
    for step in reversed(steps):
        if not isinstance(step, Reset) or step.qubit in later:
            kept.append(step)
            later |= qubits_used([step])
    return kept[::-1]
