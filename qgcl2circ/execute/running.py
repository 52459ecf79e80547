"""Compiling a batch of programs for a target, and running it as one job."""

from __future__ import annotations

import itertools
import re
import warnings
from collections.abc import Iterable, Sequence
from hashlib import sha256
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from qgcl2circ import limits, plugins
from qgcl2circ.compiler import hardware
from qgcl2circ.compiler.driver import compile_program
from qgcl2circ.errors import Diagnostic, QGCLError, QGCLWarning, RunError, did_you_mean
from qgcl2circ.execute.jobs import SavedJob, finish
from qgcl2circ.execute.preparing import Prepared
from qgcl2circ.execute.sampled import Sampled
from qgcl2circ.files import require_writable
from qgcl2circ.plugins import Report, Target
from qgcl2circ.program.program import Program
from qgcl2circ.program.types import width

# Below this estimated fidelity, fewer than one shot in twenty is free of faults.
NOISE_FLOOR = 0.05
# The length of the digests that release 0.1.0 wrote.
_FIRST_DIGEST = 16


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
    batch: Sequence[Prepared],
    target: Target,
    shots: int,
    seed: int | None,
    job_file: str | Path | None,
    report: Report,
) -> list[Sampled]:
    """Run a batch as one job, which is saved if the target is remote or `job_file` is given."""
    _check_request(shots, seed)
    circuits = [item.compiled.circuit for item in batch]
    if target.device is not None:
        hardware.check_shots(shots, len(circuits), target.name)
        hardware.check_budget(circuits, target.name)
    limits.SHOTS.check(shots * len(circuits))
    if not all(circuit.classical for circuit in circuits):
        raise QGCLError("there is nothing to measure: the program has no variable and no record")
    for item in batch:
        item.warn_of_endless_loop()
        _announce(item, target, report)
    for advice in dict.fromkeys(text for item in batch for text in item.advice):
        warnings.warn(QGCLWarning(advice), stacklevel=2)
    # Aer's shots for neighbouring seeds overlap, so the user's seed only picks the real one.
    spread = None if seed is None else int(np.random.SeedSequence(seed).generate_state(1)[0] >> 1)
    if target.is_remote or job_file is not None:
        counts = _saved_run(batch, target, shots, spread, job_file, report).counts or []
    else:
        counts = target.submit(circuits, shots, spread).counts(report)
    return [
        Sampled(bits, item.compiled.layout, item.names, target.name, item.reference, item.title)
        for bits, item in zip(counts, batch, strict=True)
    ]


def _check_request(shots: Any, seed: Any) -> None:
    if not isinstance(shots, Integral) or shots < 1:
        raise QGCLError(f"the number of shots must be at least 1, not {shots!r}")
    if seed is not None and (not isinstance(seed, Integral) or seed < 0):
        raise QGCLError(f"the seed must be a whole number, 0 or more, not {seed!r}")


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


def _request(batch: Sequence[Prepared], target: Target, shots: int) -> str:
    """A digest of what is asked. It leaves out routing, which changes with each calibration."""
    digest = sha256(repr((target.name, shots)).encode())
    for item in batch:
        logical = compile_program(item.compiled.program, item.options)
        digest.update(logical.to_qasm3().encode())
    return digest.hexdigest()[: 2 * _FIRST_DIGEST]


def _refuse_if_pending(paths: Iterable[Path]) -> None:
    """Release 0.1.0 made other circuits, so its digest cannot say whether its job is this one."""
    for path in filter(Path.is_file, paths):
        try:
            earlier = SavedJob.load(path)
        except QGCLError:
            continue
        if earlier.is_pending and len(earlier.request) == _FIRST_DIGEST:
            raise RunError(
                f"{path} holds a job from an earlier release that may be this one, and whose "
                "result was never fetched",
                hint=f"fetch it with: qgcl2circ result {path}",
            )


def _saved_run(
    batch: Sequence[Prepared],
    target: Target,
    shots: int,
    seed: int | None,
    job_file: str | Path | None,
    report: Report,
) -> SavedJob:
    request = _request(batch, target, shots)
    stem = re.sub(r"\W", "", Path(batch[0].compiled.program.name).stem) or "program"
    path = Path(job_file or f"{stem}-{request[:8]}.job.json")
    if target.is_remote:
        _refuse_if_pending([path] if job_file else Path().glob(f"{stem}-*.job.json"))
    for count in itertools.count(2):
        earlier = SavedJob.load(path) if path.is_file() else None
        if earlier and earlier.is_pending and earlier.request == request and target.is_remote:
            report(f"this job was already submitted as {earlier.id}; waiting for it ({path})")
            return finish(earlier, path, report)
        if earlier and earlier.is_pending and job_file:
            raise RunError(
                f"{path} holds a job whose result was never fetched", hint="name another file"
            )
        if earlier is None or job_file:
            break
        path = Path(f"{stem}-{request[:8]}-{count}.job.json")
    require_writable(path)
    entries = [item.entry() for item in batch]
    job = target.submit([item.compiled.circuit for item in batch], shots, seed)
    saved = SavedJob(job.id, target.name, request, entries)
    try:
        saved.save(path)
    finally:
        report(f"submitted the job {job.id} to {target.name}")
    report(f"saved it in {path}")
    return finish(saved, path, report, job)
