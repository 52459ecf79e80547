"""What a device's calibration says that a circuit will lose.

A loss is -ln of a chance of success, so that losses add up.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from math import exp, inf, log, log1p
from statistics import median
from typing import Any, NamedTuple

from qiskit.transpiler import Target

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.operations import Conditional, Measurement, Named, Register, Reset

Qubits = tuple[int, ...]
# These only change a qubit's frame, which takes no time.
_VIRTUAL = {"rz", "z", "s", "sdg", "t", "tdg", "p", "u1"}


class Step(NamedTuple):
    """One instruction. `register` is the one that it writes or waits for."""

    name: str
    qubits: Qubits
    register: Register | None = None


def steps(circuit: Circuit) -> Iterator[Step]:
    for operation in circuit.operations:
        if isinstance(operation, Named):
            yield Step(operation.name, operation.qubits)
        elif isinstance(operation, Conditional):
            yield from (
                Step(g.name, g.qubits, operation.condition.register) for g in operation.gates
            )
        elif isinstance(operation, Measurement):
            yield from (Step("measure", (qubit,), operation.register) for qubit in operation.qubits)
        elif isinstance(operation, Reset):
            yield Step("reset", (operation.qubit,))


def waits(circuit: Circuit, duration: Callable[[Step], float]) -> dict[int, float]:
    """How long each qubit idles between its first and last use, if all runs as late as it can."""
    needed: dict[object, float] = {}
    idle: dict[int, float] = defaultdict(float)
    for step in reversed(list(steps(circuit))):
        is_write = step.name == "measure"
        end = max(needed.get(place, 0.0) for place in (*step.qubits, is_write and step.register))
        for qubit in step.qubits:
            idle[qubit] += end - needed.get(qubit, end)
            needed[qubit] = end + duration(step)
        if step.register and not is_write:
            needed[step.register] = max(needed.get(step.register, 0.0), end + duration(step))
    return idle


class Usage(NamedTuple):
    """What a circuit of CX and one-qubit gates asks of each qubit and pair."""

    pairs: Counter[Qubits]
    pulses: Counter[int]
    readouts: Counter[int]
    waits: dict[int, float]


class Calibration:
    """The figures of one device. What it does not state costs nothing."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self._pulse = next((n for n in ("sx", "u2", "rx", "u") if n in target.operation_names), "")

    def _stated(self, figure: str, name: str, qubits: Qubits) -> float | None:
        return getattr(self.target.get(name, {}).get(qubits), figure, None)

    def _loss(self, name: str, qubits: Qubits) -> float:
        error = self._stated("error", name, qubits) or 0.0
        return -log1p(-error) if error < 1 else inf

    def _idle_loss(self, qubit: int, time: float) -> float:
        """Relaxation and dephasing, as the chance of any Pauli error."""
        figures = (self.target.qubit_properties or [None] * (qubit + 1))[qubit]
        t1, t2 = (getattr(figures, name, None) or inf for name in ("t1", "t2"))
        return -log((1 + exp(-time / t1) + 2 * exp(-time / min(t2, 2 * t1))) / 4)

    def fidelity(self, circuit: Circuit) -> float | None:
        """The chance that no gate, readout or wait fails; None if no error is calibrated."""
        used = Counter(step[:2] for step in steps(circuit))
        if all(self._stated("error", *instruction) is None for instruction in used):
            return None
        idle = waits(circuit, lambda step: self._stated("duration", *step[:2]) or 0.0)
        loss = sum(count * self._loss(*instruction) for instruction, count in used.items())
        return exp(-loss - sum(self._idle_loss(*wait) for wait in idle.items()))

    @cached_property
    def couplers(self) -> dict[Qubits, float]:
        """The loss of one gate on each coupled pair, the lower qubit first."""
        losses: dict[Qubits, float] = {}
        for name, pair, _ in self._instructions(2):
            key = tuple(sorted(pair))
            losses[key] = min(losses.get(key, inf), self._loss(name, pair))
        return losses

    def _instructions(self, size: int) -> Iterator[tuple[str, Qubits, Any]]:
        for name in sorted(self.target.operation_names):
            for qubits, figures in self.target[name].items():
                if qubits and len(qubits) == size:
                    yield name, qubits, figures

    @cached_property
    def _usual_durations(self) -> dict[str, float]:
        found = defaultdict(list)
        for size in (1, 2):
            for name, _, figures in self._instructions(size):
                found["cx" if size == 2 else name].append(getattr(figures, "duration", 0) or 0.0)
        return {name: median(durations) for name, durations in found.items()}

    def usage(self, circuit: Circuit) -> Usage:
        usual = self._usual_durations
        turn = 2 * usual.get(self._pulse, 0.0)
        idle = waits(circuit, lambda s: 0.0 if s.name in _VIRTUAL else usual.get(s.name, turn))
        usage = Usage(Counter(), Counter(), Counter(), idle)
        for name, qubits, _ in steps(circuit):
            if len(qubits) == 2:
                usage.pairs[tuple(sorted(qubits))] += 1
            if name in ("measure", "reset"):
                usage.readouts.update(qubits)
            elif name not in _VIRTUAL:
                # A CX is the device's own gate between pulses.
                usage.pulses.update(qubits * (3 - len(qubits)))
        return usage

    def qubit_losses(self, pulses: float, readouts: float, wait: float) -> list[float]:
        """For each of the device's qubits, what so much use would lose."""
        return [
            (pulses and pulses * pulse)
            + (readouts and readouts * readout)
            + self._idle_loss(q, wait)
            for q, (pulse, readout) in enumerate(self._single_losses)
        ]

    @cached_property
    def _single_losses(self) -> list[tuple[float, float]]:
        qubits = range(self.target.num_qubits)
        return [(self._loss(self._pulse, (q,)), self._loss("measure", (q,))) for q in qubits]
