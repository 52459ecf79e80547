"""The rules of IBM's devices for dynamic circuits, which their fake devices do not enforce.

Our circuits are flat by construction, so no condition nests or holds a measurement or reset.
"""

from __future__ import annotations

from collections.abc import Sequence

from qgcl2circ.base import limits
from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.operations import Conditional, Measurement, Named, Register, Reset
from qgcl2circ.errors import QGCLError, RunError, counted
from qgcl2circ.plugins import Device

WIDEST_OPERAND = 32
# IBM gives about 2,400 transfers of one bit in a job, or 300 of 60 bits. The cost of a transfer
# is taken to be linear between those two.
FEED_FORWARD_BUDGET = 2400
_COST_PER_EXTRA_BIT = 7 / 59
_DEFER = "compile with --defer (defer=True), which uses extra qubits instead"


def check_circuit(circuit: Circuit, device: Device, name: str) -> None:
    try:
        circuit.refuse_loops(name)
    except QGCLError as error:
        raise RunError(error.message, error.span, error.hint) from None
    if circuit.num_qubits > device.num_qubits:
        raise RunError(
            f"the circuit needs {counted(circuit.num_qubits, 'qubit')}, but {name} has "
            f"{device.num_qubits}",
            hint="choose a larger device, or smaller types and fewer ancillas",
        )
    operations = circuit.operations
    for operation in operations:
        if isinstance(operation, Conditional):
            _check_condition(operation, device, name)
    measured: dict[int, Measurement] = {}
    for operation in operations:
        if isinstance(operation, Reset) and not device.supports("reset"):
            raise RunError(
                f"this statement needs a reset, which {name} lacks", operation.origin, _DEFER
            )
        if isinstance(operation, Measurement):
            measured.update(dict.fromkeys(operation.qubits, operation))
        elif isinstance(operation, Named) and not device.supports("reset"):
            # Devices gained reset and mid-circuit measurement together.
            for qubit in measured.keys() & operation.qubits:
                message = f"this statement measures in mid-circuit, which {name} cannot"
                raise RunError(message, measured[qubit].origin, _DEFER)
    check_budget([circuit], name)


def _check_condition(block: Conditional, device: Device, name: str) -> None:
    if not device.supports("if_else"):
        raise RunError(
            f"this statement needs feed-forward, which {name} lacks", block.origin, _DEFER
        )
    if block.condition.register.size > WIDEST_OPERAND:
        raise RunError(
            f"this statement tests {block.condition.register.size} bits at once, but {name} can "
            f"test {WIDEST_OPERAND}",
            block.origin,
            "measure only whether the value is the one in question: {hit: proj(|k>), miss: else}",
        )


def check_budget(circuits: Sequence[Circuit], name: str) -> None:
    """The budget is for a whole job. Testing unchanged bits again is free."""
    spent = 0.0
    for circuit in circuits:
        sent: set[Register] = set()
        for operation in circuit.operations:
            if isinstance(operation, Conditional) and operation.condition.register not in sent:
                sent.add(operation.condition.register)
                spent += 1 + _COST_PER_EXTRA_BIT * (operation.condition.register.size - 1)
                if spent > FEED_FORWARD_BUDGET:
                    raise RunError(
                        f"the job needs more feed-forward than {name} allows (about "
                        f"{FEED_FORWARD_BUDGET:,} measured bits that gates depend on)",
                        operation.origin,
                        "use fewer steps, or send fewer programs in one job",
                    )


def check_shots(shots: int, circuits: int, name: str) -> None:
    if shots * circuits > limits.SHOTS.most:
        raise RunError(
            f"{name} takes at most {limits.SHOTS.most:,} shots in one job, over all its circuits",
            hint=f"ask for at most {limits.SHOTS.most // circuits:,} shots",
        )
