"""Final measurements, with a Fourier transform just before them done by feed-forward."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from qgcl2circ.circuit.layout import Encoding, Reading
from qgcl2circ.circuit.operations import Condition, Register
from qgcl2circ.compiler.lower.builder import CircuitBuilder
from qgcl2circ.compiler.synthesis.fourier import pair_angle
from qgcl2circ.ir import matrices
from qgcl2circ.ir.nodes import Gate, Node, gate, sequence, statements
from qgcl2circ.ir.operators import Fourier
from qgcl2circ.ir.placement import bits_of, is_binary, qubits_of
from qgcl2circ.ir.types import Wire, Wires


def split_off_transforms(body: Node, measured: Wires) -> tuple[Node, list[Gate]]:
    """The body without those Fourier transforms that only final measurements follow."""
    waiting, kept, transforms = set(measured), [], []
    for item in reversed(statements(body)):
        if (
            isinstance(item, Gate)
            and isinstance(item.operator, Fourier)
            and len(item.wires) > 1
            and is_binary(item.wires)
            and waiting >= {*item.wires}
        ):
            transforms.append(item)
        else:
            kept.append(item)
        waiting -= set(item.wires)
    return sequence(*reversed(kept)), transforms


def measure_variables(
    builder: CircuitBuilder,
    variables: Mapping[str, tuple[Wires, Encoding]],
    transforms: Iterable[Gate],
) -> dict[str, Reading]:
    """Measure the variables, doing the split-off transforms on the way; say where each is read."""
    names = {bit: name for name, (wires, _) in variables.items() for bit in bits_of(wires)}
    places: dict[Wire, int] = {}
    for transform in transforms:
        builder.origin = transform.origin
        places |= _semiclassical(builder, transform, names)
    builder.origin = None
    readings = {}
    for name, (wires, encoding) in variables.items():
        if left := [bit for bit in bits_of(wires) if bit not in places]:
            register = builder.register(len(left), "m", name)
            builder.measure(qubits_of(left), register, last_use=True)
            places.update(zip(left[::-1], register.bits, strict=True))
        readings[name] = Reading(tuple(places[bit] for bit in bits_of(wires)[::-1]), encoding)
    return readings


def _semiclassical(
    builder: CircuitBuilder, node: Gate, names: Mapping[Wire, str]
) -> dict[Wire, int]:
    """Griffiths and Niu (1996): measure one qubit at a time; each outcome conditions phases on
    those still to come. Returns the bit that stands for each wire."""
    operator = node.operator
    assert isinstance(operator, Fourier)
    order = node.targets[::-1] if operator.inverted and operator.reversed_bits else node.targets
    results = (
        node.targets if operator.reversed_bits and not operator.inverted else node.targets[::-1]
    )
    sign = -1 if operator.inverted else 1
    registers: list[Register] = []
    for position, (wire, result) in enumerate(zip(order, results, strict=True)):
        builder.apply(gate(matrices.H, wire))
        registers.append(builder.register(1, "m", f"{names[result]} {result.qubits[0]}"))
        builder.measure(wire.qubits, registers[-1], last_use=True)
        later = enumerate(order[position + 1 :], 1)
        phases = (
            gate(matrices.phase(sign * pair_angle(distance)), other) for distance, other in later
        )
        builder.apply(sequence(*phases), Condition(registers[-1], 1))
    return {result: register.first for result, register in zip(results, registers, strict=True)}
