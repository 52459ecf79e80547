"""Noticing that a walk would come out of a device clearly better in one-hot registers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from math import log

from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.compiler.devices import compile_for_device
from qgcl2circ.compiler.one_hot.encoding import encoded
from qgcl2circ.compiler.options import Options
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.nodes import Node, Repeat, Sequence
from qgcl2circ.ir.program import Program
from qgcl2circ.plugins import Device

# No advice is given above this fidelity, or if fewer of the shots would be kept.
_GOOD_ENOUGH, _FEWEST_KEPT = 0.93, 0.1
_CLEARLY = 3
# The statements, before and after encoding, past which too few shots could be kept.
_LONGEST, _LONGEST_MESH = 1000, 6000


def for_one_hot(program: Program, binary: Compiled, options: Options, device: Device) -> str | None:
    """What to tell the user, if the faults that would go unnoticed are several times fewer."""
    body = program.body
    if options.one_hot or options.free or not body.is_unitary or body.length > _LONGEST:
        return None
    if binary.fidelity is None or binary.fidelity > _GOOD_ENOUGH:
        return None
    groups = _walkers(program)
    try:
        mesh = encoded(program, groups, options.measure, most=device.num_qubits).program.body
        if not groups or mesh.size > _LONGEST_MESH:
            return None
        hot = compile_for_device(program, replace(options, one_hot=groups), device, "the device")
    except QGCLError:
        return None
    if hot.fidelity is None or hot.fidelity < _FEWEST_KEPT:
        return None
    # A fault shows as an invalid code, unless it is beside an excitation or meets another fault.
    faults = -log(hot.fidelity)
    unnoticed = faults * (1 + faults) * 2 * len(groups) / hot.cost.qubits
    if binary.fidelity and _CLEARLY * unnoticed > -log(binary.fidelity):
        return None
    flags = " ".join(f"--one-hot {','.join(names)}" for names in groups)
    lists = list(map(list, groups))
    return (
        f"a one-hot circuit would be clearly more accurate on {binary.device}: it takes "
        f"{hot.cost.qubits} qubits and {hot.cost.two_qubit_gates} two-qubit gates, and most of its "
        f"faults show as invalid shots (about {1 - hot.fidelity:.0%} of all); try {flags} "
        f"(one_hot={lists[0] if len(lists) == 1 else lists})"
    )


def _walkers(program: Program) -> tuple[tuple[str, ...], ...]:
    """The variables that move, with those that any statement moves them by."""
    groups: list[set[str]] = []
    owners = {wire: variable.name for variable in program.variables for wire in variable.wires}
    for node in _simple(program.body):
        names = {owners[wire] for wire in node.wires} if node.moved else set()
        joined = names.union(*(group for group in groups if group & names))
        groups = [group for group in groups if not group & names] + [joined] * bool(joined)
    order = [variable.name for variable in sorted(program.variables, key=lambda v: -v.dim)]
    return tuple(tuple(name for name in order if name in group) for group in groups)


def _simple(node: Node) -> Iterator[Node]:
    if isinstance(node, Sequence | Repeat):
        yield from (inner for child in node.children for inner in _simple(child))
    else:
        yield node
