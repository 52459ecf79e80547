"""Sending an order to the Sampler, and reading what comes back."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import qiskit_ibm_runtime as ibm
from qiskit import QuantumCircuit
from qiskit.transpiler import PassManager

from qgcl2circ.base.threads import importing
from qgcl2circ.errors import JobFailedError, QGCLWarning, RunError
from qgcl2circ.plugins import Counts, Registers, Suppression

MID_CIRCUIT = "measure_2"


def sampler_for(mode: Any, suppression: Suppression) -> Any:
    sampler = ibm.Sampler(mode=mode)
    if suppression.dynamical_decoupling:
        sampler.options.dynamical_decoupling.enable = True
        sampler.options.dynamical_decoupling.sequence_type = "XpXm"
    if suppression.twirling:
        sampler.options.twirling.enable_gates = True
        sampler.options.twirling.enable_measure = True
    return sampler


def with_values(circuit: QuantumCircuit, values: Sequence[Mapping[str, float]]) -> Any:
    """The Sampler's form of a circuit with a row for each set of values."""
    # Twirling fails on a parameter that is only in the phase, which no count depends on.
    circuit.global_phase = 0
    names = [parameter.name for parameter in circuit.parameters]
    return circuit, np.array([[row[name] for name in names] for row in values])


def with_mid_circuit_measure(circuits: list[QuantumCircuit], backend: Any) -> list[QuantumCircuit]:
    """With the device's own instructions for a measurement or reset that is not the last."""
    with importing:
        from qiskit_ibm_runtime.transpiler.passes import ConvertToMidCircuitResetAndMeasure

    names = backend.target.operation_names
    if MID_CIRCUIT not in names:
        warn_of_plain_measure(f"{backend.name} has no mid-circuit measurement of its own")
        return circuits
    reset = "reset_2" if "reset_2" in names else "reset"
    passes = PassManager([ConvertToMidCircuitResetAndMeasure(backend.target, MID_CIRCUIT, reset)])
    return [passes.run(circuit) for circuit in circuits]


def warn_of_plain_measure(reason: str) -> None:
    warnings.warn(QGCLWarning(f"{reason}, so the ordinary one is used"), stacklevel=2)


def counts_in(results: Any, registers: Registers) -> list[Counts]:
    """One table for each circuit, and for each set of values that was sent with it."""
    found: list[Counts] = []
    try:
        for result in results or ():
            found += _joined(result.data, registers[len(found)])
    except (LookupError, ValueError):
        raise JobFailedError(
            "the job's result does not have the circuits, registers or shots that were sent",
            hint="run it again",
        ) from None
    except (AttributeError, TypeError):
        # The runtime hands on what it cannot decode, such as a proxy's page.
        raise RunError(
            "the answer to the request for the job's result is no result",
            hint="the job is not affected",
        ) from None
    return found


def _joined(data: Any, names: Sequence[str]) -> list[Counts]:
    """Each register's own counts are marginal, so the registers are joined shot by shot."""
    bits = np.concatenate([data[name].to_bool_array(order="little") for name in names], axis=-1)
    points = bits.reshape(-1, *bits.shape[-2:]).astype(np.uint8)
    return [Counter(map(tuple, shots.tolist())) for shots in points]
