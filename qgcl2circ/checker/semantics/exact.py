"""The result of `simulate`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import product, repeat
from typing import Any, TypeVar

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.boundary import guarded
from qgcl2circ.base.displayable import Displayable
from qgcl2circ.base.tolerances import SILENT, SMALLEST_LOSS, SMALLEST_PROBABILITY
from qgcl2circ.checker.semantics import holding
from qgcl2circ.checker.semantics.channel import joint_state, starting_state, weighted_body
from qgcl2circ.checker.semantics.ensemble import Ensemble
from qgcl2circ.checker.semantics.evaluator import Evaluator, Records, Selection, Trajectory
from qgcl2circ.checker.semantics.marginals import Marginal, Outcome, in_order, keyed, sizes_of
from qgcl2circ.checker.semantics.pickling import packed, unpacked
from qgcl2circ.checker.semantics.simulation import Simulation
from qgcl2circ.errors import QGCLError, TooLargeError
from qgcl2circ.ir.nodes import is_loop, statements, unbounded_loops
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.states import State
from qgcl2circ.ir.types import Array, Value, Variable, dimension, wires_of

Result = TypeVar("Result")


class Exact(Displayable):
    """The output of a program by the reference semantics.

    Records are tracked only when asked for, so a question about them runs the program again.
    """

    def __init__(self, program: Program, inputs: Iterable[State]) -> None:
        self.program = program
        self._inputs = tuple(inputs)
        self._outputs: dict[frozenset[str], dict[Records, Ensemble]] = {}
        self._tracking(())

    def __getstate__(self) -> tuple[Program, bytes]:
        return self.program, packed((self._inputs, self._outputs), self.program.wires)

    def __setstate__(self, state: tuple[Program, bytes]) -> None:
        self.program = state[0]
        self._inputs, self._outputs = unpacked(state[1], self.program.wires)

    def _tracking(self, records: Iterable[str]) -> dict[Records, Ensemble]:
        key = frozenset(records)
        if key not in self._outputs:
            with guarded():
                body = weighted_body(self.program)
                self._outputs[key] = self._run(key, lambda way, start: way.instrument(body, start))
        return self._outputs[key]

    def _run(self, records: Iterable[str], run: Callable[[Evaluator, Ensemble], Result]) -> Result:
        """The quickest way cannot foresee how its state will grow, so others stand behind it."""
        program, tracked = self.program, tuple(records)
        # Given time, a loop with no bound would empty through a density matrix's rounding.
        for densities in (False,) if unbounded_loops(program.body) else (True, False):
            simulation = Simulation(tracked, densities)
            try:
                return run(simulation, holding.start(program, self._inputs))
            except TooLargeError as error:
                if error.message != limits.MEMORY.exceeded().message:
                    raise
                if not simulation.has_density:
                    break
        return run(Evaluator(tracked), starting_state(program, joint_state(self._inputs)))

    def names(self, *names: str) -> tuple[str, ...]:
        """The names with arrays spelled out; by default, all variables and records."""
        everything = (*(v.name for v in self.program.variables), *self.program.records)
        return self.program.expand(names) if names else everything

    @property
    def aborted(self) -> float:
        """The probability that is missing: runs that abort or never end."""
        return self._missing(self._tracking(()).values())

    def _missing(self, states: Iterable[Ensemble]) -> float:
        missing = 1 - sum(state.trace for state in states)
        return 0.0 if self.program.body.is_unitary or missing < SMALLEST_LOSS else missing

    def probabilities(self, *names: str) -> dict[Any, float]:
        """The distribution of variables (measured at the end) and records; absent ones are None."""
        names = self.names(*names)
        return keyed(self.table(names), names)

    def marginal(self, *names: str) -> Marginal:
        """`probabilities`, with what a figure needs to know of them."""
        names = self.names(*names)
        return Marginal(self.table(names), names, sizes_of(self.program, names), self.aborted)

    def table(self, names: Sequence[str]) -> dict[Outcome, float]:
        """`probabilities`, with tuples as keys even for one name."""
        records = [name for name in names if self.program.variable(name) is None]
        return self._table(self._tracking(records).items(), names)

    def _table(
        self, states: Iterable[tuple[Records, Ensemble]], names: Sequence[str]
    ) -> dict[Outcome, float]:
        variables = self.program.select(
            dict.fromkeys(name for name in names if self.program.variable(name))
        )
        table: dict[Outcome, float] = defaultdict(float)
        for records, state in states:
            indices, weights = state.outcomes(wires_of(variables))
            present = weights > SMALLEST_PROBABILITY
            left = indices[present]
            columns: dict[str, Iterable[Value]] = {name: repeat(value) for name, value in records}
            for variable in reversed(variables):
                left, parts = left // variable.dim, left % variable.dim
                columns[variable.name] = [variable.values[part] for part in parts.tolist()]
            outcomes = zip(*(columns.get(name, repeat(None)) for name in names), strict=False)
            for outcome, weight in zip(
                outcomes if names else [()], weights[present].tolist(), strict=False
            ):
                table[outcome] += weight
        return in_order(table)

    def _variables(self, names: Sequence[str]) -> tuple[Variable, ...]:
        return self.program.select(names) if names else self.program.variables

    def density_matrix(self, *names: str) -> Array:
        """The reduced density matrix, the first name most significant. Aborts lower its trace."""
        wires = wires_of(self._variables(names))
        limits.MEMORY.check(dimension(wires) ** 2)
        matrices = [state.density_matrix(wires) for state in self._tracking(()).values()]
        return matrices[0] if matrices else np.zeros((dimension(wires),) * 2, complex)

    def basis(self, *names: str) -> list[Any]:
        """The values that the rows of `density_matrix` stand for."""
        variables = self._variables(names)
        rows = product(*(variable.values for variable in variables))
        return [row[0] for row in rows] if len(variables) == 1 else list(rows)

    def expectation(self, observable: str | Array | Callable[..., float], *names: str) -> float:
        """The mean of a variable or record, of a function of some, or of a Hermitian matrix."""
        if isinstance(observable, str):
            return self.expectation(float, observable)
        if callable(observable):
            table = self.table(self.names(*names))
            try:
                return sum(observable(*values) * weight for values, weight in table.items())
            except (TypeError, ValueError) as error:
                raise QGCLError(f"cannot take this mean: {error}") from None
        matrix, state = np.asarray(observable), self.density_matrix(*names)
        if matrix.shape != state.shape or not np.allclose(matrix, matrix.conj().T, atol=SILENT):
            raise QGCLError(f"the observable must be a Hermitian matrix of size {len(state)}")
        return float(np.sum(matrix.T * state).real)

    def steps(self, *names: str) -> list[Marginal]:
        """The distribution after each round of the longest top-level loop, from a single pass."""
        names, counted = self.names(*names), self
        with guarded():
            if self.program.with_all_rounds:
                counted = Exact.__new__(Exact)
                vars(counted).update(vars(self), program=self.program.with_all_rounds())
            return counted._run(names, partial(counted._steps, names))

    def _steps(self, names: Sequence[str], evaluator: Evaluator, start: Ensemble) -> list[Marginal]:
        items = statements(weighted_body(self.program))
        loops = [position for position, item in enumerate(items) if is_loop(item)]
        if not loops:
            raise QGCLError("this program has no `repeat` or `for` at its top level")
        longest = max(loops, key=lambda position: items[position].size)
        trajectories = [Trajectory((), (), start)]
        read = frozenset(r.name for node in self.program.body.skim() for r in node.records)
        for item in items[:longest]:
            trajectories = evaluator.run(item, trajectories, Selection(), read)
        sizes, found = sizes_of(self.program, names), []
        for step, runs in enumerate(evaluator.each_round(items[longest], trajectories, read), 1):
            table = self._table([(run.records, run.state) for run in runs], names)
            found.append(Marginal(table, names, sizes, self._missing(r.state for r in runs), step))
        return found

    def __repr__(self) -> str:
        return f"<Exact result of {self.program.name}>"
