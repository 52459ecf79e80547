"""Compiling a program to be run on a target."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from qgcl2circ.base.tolerances import SILENT
from qgcl2circ.checker.semantics.exact import Exact, Outcome
from qgcl2circ.compiler.advice import for_one_hot
from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.compiler.devices import compile_for_device
from qgcl2circ.compiler.driver import compile_program
from qgcl2circ.compiler.options import Options
from qgcl2circ.errors import Diagnostic, LimitError, QGCLWarning
from qgcl2circ.frontend.elaborate.outside import input_states
from qgcl2circ.ir.nodes import unbounded_loops
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.states import State
from qgcl2circ.plugins import Target
from qgcl2circ.runtime.execute.jobs import Entry

_MOST_SAVED_OUTCOMES = 4096


@dataclass(frozen=True)
class Prepared:
    """A program compiled to be measured."""

    compiled: Compiled
    options: Options
    title: str
    # What `run` warns of before it submits.
    advice: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        """The variables and records that are measured."""
        return self.options.measure or ()

    @cached_property
    def _exact(self) -> Exact | None:
        program = self.compiled.program
        try:
            return Exact(program, input_states(program, None, warnings.warn))
        except LimitError:
            return None

    def reference(self, names: Sequence[str]) -> dict[Outcome, float] | None:
        """The exact distribution of some names; None if it is too large to compute."""
        try:
            return None if self._exact is None else self._exact.table(names)
        except LimitError:
            return None

    def entry(self) -> Entry:
        """What a job file keeps of this circuit. A long exact distribution is left out."""
        exact = self.reference(self.names)
        exact = exact if exact is None or len(exact) <= _MOST_SAVED_OUTCOMES else None
        registers = [register.name for register in self.compiled.circuit.classical]
        return Entry(self.title, self.compiled.layout, registers, self.names, exact)

    def warn_of_endless_loop(self) -> None:
        """Warn of a `while` with no bound, unless the semantics shows that no run is lost."""
        loops = unbounded_loops(self.compiled.program.body)
        if loops and (self._exact is None or self._exact.aborted > SILENT):
            share = f" (up to {self._exact.aborted:.2%} of the runs)" if self._exact else ""
            span = loops[0].origin and loops[0].origin.span
            message = f"this loop may never end{share}, and then neither does the simulator"
            warnings.warn(
                QGCLWarning(Diagnostic(message, span, "add `max`", None, "warning")), stacklevel=2
            )


def prepare(program: Program, options: Options, target: Target, title: str) -> Prepared:
    """Compile for a target, measuring every variable and record unless the options name some."""
    everything = (*(variable.name for variable in program.variables), *program.records)
    names = program.expand(options.measure) if options.measure else everything
    options = replace(options, measure=names)
    started = _started(program)
    compiled = _for_target(program if options.any_input else started, options, target)
    if options.any_input and options.one_hot:
        # The circuit begins by setting the first qubit of each register that is an input.
        compiled = replace(compiled, program=started)
    advice = target.device and for_one_hot(started, compiled, options, target.device)
    return Prepared(compiled, options, title, (advice,) if advice else ())


def _for_target(program: Program, options: Options, target: Target) -> Compiled:
    if target.device is None:
        # A simulator samples a static circuit far faster, and gains nothing from fewer CX.
        return compile_program(program, replace(options, feed_forward=False))
    return compile_for_device(program, options, target.device, target.name)


def _started(program: Program) -> Program:
    """The program with each input in the state that a run gives it."""
    if not program.inputs:
        return program
    starts = (State.basis(variable.wires) for variable in program.inputs)

    def again(make: Callable[[Any], Program] | None) -> Callable[[Any], Program] | None:
        return make and (lambda params: _started(make(params)))

    started = replace(
        program,
        initial=(*program.initial, *starts),
        rebuild=again(program.rebuild),
        elaborate_with=again(program.elaborate_with),
    )
    # A result holds this program, and has to pickle.
    vars(started)["remake"] = partial(_started, program)
    return started
