"""Compiling for a device: several of our circuits, routed in several ways."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.objectives import OBJECTIVES
from qgcl2circ.circuit.operations import Conditional, Named, Operation
from qgcl2circ.compiler import hardware
from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.compiler.driver import as_ordinary, candidates
from qgcl2circ.compiler.options import Options
from qgcl2circ.compiler.search import HOPELESS
from qgcl2circ.errors import QGCLError, RunError
from qgcl2circ.ir.program import Program
from qgcl2circ.plugins import Device

_MOST_SEEDS, _ROUTED_GATES = 6, 40_000


def compile_for_device(program: Program, options: Options, device: Device, name: str) -> Compiled:
    """The routed circuit that the objective ranks first, by the device's errors if it has them."""
    if options.gates:
        raise QGCLError(f"{name} has gates of its own", hint="ask for a device or for a gate set")
    options = replace(options, feed_forward=options.feed_forward and device.supports("if_else"))
    # A mesh of rotations has no other styles.
    has_styles = not options.one_hot

    def best(program: Program, options: Options) -> Compiled:
        styles = _styles(program, options) if has_styles else [options]
        return _routed(_legal(program, styles, device, name), options, device, name)

    return as_ordinary(program, options, best)


def _styles(program: Program, options: Options) -> list[Options]:
    styles = [options, replace(options, excluded=("Fourier transform",))]
    return styles + [replace(style, zigzag=True) for style in styles if program.body.has_loop]


def _legal(program: Program, styles: list[Options], device: Device, name: str) -> list[Compiled]:
    """The circuits that the device can run. Feed-forward makes qubits wait, so where the optimiser
    has added some, the circuit without it competes too."""
    legal: dict[object, list[Compiled]] = {}
    refusals = []
    for style in styles:
        found = candidates(program, style, spread=True)
        if style.may_add_conditions and any(map(_has_conditions, found)):
            found += candidates(program, replace(style, feed_forward=False), spread=True)
        for compiled in found:
            try:
                hardware.check_circuit(compiled.circuit, device, name)
                legal.setdefault(_skeleton(compiled.circuit), []).append(compiled)
            except RunError as refusal:
                refusals.append(refusal)
    if not legal:
        raise refusals[-1]
    return [min(alike, key=lambda compiled: compiled.cost.depth) for alike in legal.values()]


def _skeleton(circuit: Circuit) -> tuple[Operation, ...]:
    """Circuits that differ only in one-qubit gates route alike."""
    return tuple(op for op in circuit.operations if not isinstance(op, Named) or op.qubits[1:])


def _has_conditions(compiled: Compiled) -> bool:
    return any(isinstance(operation, Conditional) for operation in compiled.circuit.operations)


def _routed(legal: list[Compiled], options: Options, device: Device, name: str) -> Compiled:
    # A circuit with no feed-forward may win with many more gates.
    fewest = {
        kind: min(c.cost.two_qubit_gates for c in legal if _has_conditions(c) <= kind)
        for kind in set(map(_has_conditions, legal))
    }
    serious = [c for c in legal if c.cost.two_qubit_gates <= HOPELESS * fewest[_has_conditions(c)]]
    seeds = max(1, min(_MOST_SEEDS, _ROUTED_GATES // (1 + max(fewest.values()) * len(serious))))
    circuits = ((c, circuit) for c in serious for circuit in _attempts(c.circuit, device, seeds))
    routed = (
        replace(
            c, circuit=circuit, device=name, fidelity=device.fidelity(circuit), is_spelled=False
        )
        for c, circuit in circuits
    )
    rank = OBJECTIVES[options.objective].of_routed
    best = min(routed, key=lambda compiled: rank(compiled.cost, compiled.fidelity or 0.0))
    hardware.check_circuit(best.circuit, device, name)
    return best


def _attempts(circuit: Circuit, device: Device, seeds: int) -> Iterator[Circuit]:
    """Where no swap is needed, half of the seeds are enough."""
    needs_swaps = True
    for seed in range(seeds):
        if needs_swaps or seed < _MOST_SEEDS // 2:
            yield (routed := device.route(circuit, seed))
            needs_swaps &= routed.cost.two_qubit_gates > circuit.cost.two_qubit_gates
