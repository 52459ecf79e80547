"""Compiling a batch of programs for a target, and running it as one job."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from qgcl2circ import limits, plugins
from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.compiler import hardware
from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.compiler.options import Options
from qgcl2circ.errors import Diagnostic, QGCLError, QGCLWarning, RunError, did_you_mean
from qgcl2circ.execute import suppressing
from qgcl2circ.execute.calibration import calibration_for
from qgcl2circ.execute.filing import Filing
from qgcl2circ.execute.jobs import Entry, SavedJob
from qgcl2circ.execute.preparing import Prepared, prepare
from qgcl2circ.execute.sampled import Sampled
from qgcl2circ.plugins import Device, Order, Report, Suppression, Target
from qgcl2circ.program.program import Program
from qgcl2circ.program.types import width

# Below this estimated fidelity, fewer than one shot in twenty is free of faults.
NOISE_FLOOR = 0.05


@dataclass(frozen=True)
class Request:
    """What is to be run: programs with their titles, and how."""

    programs: Sequence[tuple[str, Program]]
    options: Options
    shots: int
    seed: int | None
    mitigate: bool
    suppression: Suppression

    def __post_init__(self) -> None:
        if not self.programs:
            raise QGCLError("there is no program to run")
        if not isinstance(self.shots, Integral) or self.shots < 1:
            raise QGCLError(f"the number of shots must be at least 1, not {self.shots!r}")
        if self.seed is not None and (not isinstance(self.seed, Integral) or self.seed < 0):
            raise QGCLError(f"the seed must be a whole number, 0 or more, not {self.seed!r}")

    def prepared(self, target: Target) -> list[Prepared]:
        options = self.options
        if self.suppression.dynamical_decoupling or self.suppression.twirling:
            options = replace(options, feed_forward=False)
        return [prepare(program, options, target, title) for title, program in self.programs]

    def unrouted(self, target: Target) -> list[Circuit]:
        """The circuits for no device, with no condition that the programs do not have."""
        return [item.compiled.circuit for item in self.prepared(replace(target, device=None))]


def find_target(backend: Any, programs: Sequence[Program]) -> Target:
    """The target for a name or an SDK's object. Back ends are told the widest program's qubits."""
    qubits = max(sum(width(wire.dim) for wire in program.wires) for program in programs)
    target = plugins.first_answer("target", backend, qubits)
    if target is None:
        known = "aer, cirq, fake_manila, least_busy, an IBM device such as ibm_kingston"
        hint = did_you_mean(str(backend), ["aer", "cirq", "least_busy"]) or f"try {known}"
        raise RunError(f"there is no backend `{backend}`", hint=hint)
    return target


def execute(
    request: Request,
    target: Target,
    filing: Filing | None,
    report: Report,
    inspect: Callable[[Compiled], None] | None,
) -> list[Sampled]:
    """Run a request as one job, or with a `filing` wait for the one that is already under way."""
    suppressing.check_target(request.suppression, target)
    if filing and (earlier := filing.resume(target)):
        return earlier.results()
    target, batch = _fitted(request, target)
    if inspect:
        for item in batch:
            inspect(item.compiled)
    circuits = [item.compiled.circuit for item in batch]
    if not all(circuit.classical for circuit in circuits):
        raise QGCLError("there is nothing to measure: the program has no variable and no record")
    try:
        suppressing.check_circuits(request.suppression, circuits)
    except RunError:
        # Only circuits that are not routed know which statement is at fault.
        suppressing.check_circuits(request.suppression, request.unrouted(target))
        raise
    only_final = request.suppression.mid_circuit_measure
    calibration = calibration_for(circuits, only_final) if request.mitigate else None
    order = _order(request, circuits + (calibration.circuits(target.device) if calibration else []))
    _check_size(order, target)
    for item in batch:
        item.warn_of_endless_loop()
        _announce(item, target, report)
    for advice in dict.fromkeys(text for item in batch for text in item.advice):
        warnings.warn(QGCLWarning(advice), stacklevel=2)
    entries = [item.entry() if filing else _unsaved(item) for item in batch]
    job = SavedJob("", target.name, "", entries, calibration=calibration)
    if filing:
        job = filing.run(target, order, job)
    else:
        job = job.with_counts(target.start(order).counts(report))
    return job.results([item.reference for item in batch])


def _unsaved(item: Prepared) -> Entry:
    """Without the exact values, which are worked out only if they are asked for."""
    return Entry(item.title, item.compiled.layout, (), item.names, None)


def _fitted(request: Request, target: Target) -> tuple[Target, list[Prepared]]:
    """If any device was asked for and this one lacks something, take one that has it."""
    try:
        return target, request.prepared(target)
    except RunError as refusal:
        if target.alternative is None:
            raise
        circuits = request.unrouted(target)
        other = target.alternative(lambda device: _can_run(device, circuits))
        if other is None:
            message = f"{refusal.message}, and no other device that is online can run it"
            raise RunError(message, refusal.span, refusal.hint) from None
    return other, request.prepared(other)


def _can_run(device: Device, circuits: Sequence[Circuit]) -> bool:
    try:
        for circuit in circuits:
            hardware.check_circuit(circuit, device, "")
    except RunError:
        return False
    return True


def _order(request: Request, circuits: Sequence[Circuit]) -> Order:
    # Aer's shots for neighbouring seeds overlap, so the user's seed only picks the real one.
    seed = request.seed
    spread = None if seed is None else int(np.random.SeedSequence(seed).generate_state(1)[0] >> 1)
    return Order(circuits, int(request.shots), spread, request.suppression)


def _check_size(order: Order, target: Target) -> None:
    if target.device is not None:
        hardware.check_shots(order.shots, len(order.circuits), target.name)
        hardware.check_budget(order.circuits, target.name)
    limits.SHOTS.check(order.shots * len(order.circuits))


def _announce(item: Prepared, target: Target, report: Report) -> None:
    if target.device is None:
        return
    report(f"{item.title}: {item.compiled.summary()}")
    fidelity = item.compiled.fidelity
    if fidelity is not None and fidelity < NOISE_FLOOR:
        message = (
            f"on {target.name} the result will be mostly noise (estimated fidelity {fidelity:.2g})"
        )
        hint = "use fewer steps or smaller types, or allow --approximate"
        warnings.warn(QGCLWarning(Diagnostic(message, None, hint, None, "warning")), stacklevel=2)
