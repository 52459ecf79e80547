"""Compiling a batch of programs for a target, and running it as one job."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from typing import Any

from qgcl2circ import plugins
from qgcl2circ.base import limits
from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.compiler import hardware
from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.errors import Diagnostic, QGCLError, QGCLWarning, RunError, counted, did_you_mean
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import width
from qgcl2circ.plugins import Device, Order, Report, Target
from qgcl2circ.runtime.execute import suppressing
from qgcl2circ.runtime.execute.calibration import calibration_for
from qgcl2circ.runtime.execute.filing import Filing
from qgcl2circ.runtime.execute.jobs import Entry, SavedJob
from qgcl2circ.runtime.execute.preparing import Prepared
from qgcl2circ.runtime.execute.request import Family, Request
from qgcl2circ.runtime.execute.sampled import Sampled

# Below this estimated fidelity, fewer than one shot in twenty is free of faults.
NOISE_FLOOR = 0.05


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
    target, families = _fitted(request, target)
    batch = [item for family in families for item in family.members]
    if inspect:
        for item in batch:
            inspect(item.compiled)
    circuits = [item.compiled.circuit for item in batch]
    _check_circuits(circuits, request, target)
    only_final = request.suppression.mid_circuit_measure
    calibration = calibration_for(circuits, only_final) if request.mitigate else None
    circuits += calibration.circuits(target.device) if calibration else []
    _check_size(circuits, request.shots, target)
    for family in families:
        _announce(family, target, report)
    for advice in dict.fromkeys(text for item in batch for text in item.advice):
        warnings.warn(QGCLWarning(advice), stacklevel=2)
    templates = [family.template for family in families if family.template]
    order = Order(
        circuits, int(request.shots), request.spread_seed, request.suppression, None, templates
    )
    places = [place for family in families for place in family.places]
    entries = [item.entry() if filing else _unsaved(item) for item in batch]
    job = SavedJob("", target.name, "", entries, calibration=calibration, places=places)
    if filing:
        job = filing.run(target, order, job)
    else:
        job = job.with_counts(target.start(order).counts(report))
    return job.results([item.reference for item in batch])


def _unsaved(item: Prepared) -> Entry:
    """Without the exact values, which are worked out only if they are asked for."""
    return Entry(item.title, item.compiled.layout, (), item.names, None)


def _fitted(request: Request, target: Target) -> tuple[Target, list[Family]]:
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


def _check_circuits(circuits: Sequence[Circuit], request: Request, target: Target) -> None:
    if not all(circuit.classical for circuit in circuits):
        raise QGCLError("there is nothing to measure: the program has no variable and no record")
    try:
        suppressing.check_circuits(request.suppression, circuits)
    except RunError:
        # Only circuits that are not routed know which statement is at fault.
        suppressing.check_circuits(request.suppression, request.unrouted(target))
        raise


def _check_size(circuits: Sequence[Circuit], shots: int, target: Target) -> None:
    if target.device is not None:
        hardware.check_shots(shots, len(circuits), target.name)
        hardware.check_budget(circuits, target.name)
    limits.SHOTS.check(shots * len(circuits))


def _announce(family: Family, target: Target, report: Report) -> None:
    for item in family.members:
        item.warn_of_endless_loop()
    if target.device is None:
        return
    item, *others = family.members
    more = f" and {counted(len(others), 'more point')}" if others else ""
    more += ", as one circuit" if others and family.template else ""
    report(f"{item.title}{more}: {item.compiled.summary()}")
    fidelity = item.compiled.fidelity
    if fidelity is not None and fidelity < NOISE_FLOOR:
        message = (
            f"on {target.name} the result will be mostly noise (estimated fidelity {fidelity:.2g})"
        )
        hint = "use fewer steps or smaller types, or allow --approximate"
        warnings.warn(QGCLWarning(Diagnostic(message, None, hint, None, "warning")), stacklevel=2)
