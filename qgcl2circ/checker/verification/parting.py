"""Finding the statement and the gate at which a program and a circuit part.

Both run on one random input for as long as they are unitary. A few random overlaps stand for
each state, so that every statement can be compared with every gate.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice, takewhile

import numpy as np

from qgcl2circ.checker.reasoning.probes import Probe, factor
from qgcl2circ.checker.semantics.channel import REFERENCE, starting_state, weighted_body
from qgcl2circ.checker.semantics.ensemble import Ensemble
from qgcl2circ.checker.semantics.unitary import evolve
from qgcl2circ.checker.verification.checking import Check
from qgcl2circ.checker.verification.simulator import Simulator, holding
from qgcl2circ.circuit.layout import Layout
from qgcl2circ.circuit.trace import Instruction, Trace, Unitary, qubits_touched
from qgcl2circ.ir.nodes import Node, Repeat, Sequence, is_skip, rounds
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import Array

# The most steps that are followed on a side, and the most steps times amplitudes.
_STEPS, _AFFORDABLE = 4000, 2**25
_OVERLAPS = 8
# States agree if they are this much closer than the outputs.
_CLOSER = 100
# With no agreement past the start, a longer circuit is just built in another way.
_GATES_PER_STATEMENT = 3

Fingerprint = Callable[[Array], np.ndarray]


def parting(
    program: Program, trace: Trace, layout: Layout, distance: float, seed: int
) -> str | None:
    """In words, what follows the last point at which the two hold the same state."""
    qubits = [qubit for v in program.variables for qubit in layout.qubits[v.name][::-1]]
    width = len(set(qubits).union(*map(qubits_touched, trace.instructions)))
    most = min(_STEPS, _AFFORDABLE >> width)
    is_plain = layout.inputs in (None, layout.qubits) and max(qubits, default=0) < trace.num_qubits
    is_plain &= not layout.one_hot
    is_pure = all(len(state.components) == 1 for state in program.initial)
    if not (trace.name_of and program.source and is_plain and is_pure and most >= 32):
        return None
    statements = list(islice(_statements(weighted_body(program), ""), most + 1))
    # A global phase is no gate.
    places = [
        k
        for k, item in enumerate(trace.instructions)
        if not isinstance(item, Unitary) or item.qubits
    ]
    gates = [trace.instructions[k] for k in places]
    if max(len(statements), len(gates)) > most:
        return None
    check = Check(program, trace, Layout(layout.qubits, layout.encoding), ())
    probe = Probe.random(program.inputs, 1, seed)
    tests = np.random.default_rng(seed).standard_normal((_OVERLAPS, 2 << len(qubits))).view(complex)

    def fingerprint(vector: Array) -> np.ndarray:
        return np.abs(tests @ vector.ravel())

    found = np.array(list(_circuit_states(check, probe, gates, qubits, fingerprint)))
    match, last = None, 0
    for done, expected in enumerate(_program_states(check, probe, statements, fingerprint)):
        agrees = np.abs(found[last:] - expected).max(axis=1) < distance / _CLOSER
        if agrees.any():
            # Gates that follow and change nothing are not at fault either.
            first = int(agrees.argmax())
            last += first
            match = done, last + len(list(takewhile(bool, agrees[first + 1 :])))
    if match is None or (not match[0] and len(gates) > _GATES_PER_STATEMENT * len(statements)):
        return None
    gate = trace.name_of(places[match[1]]) if match[1] < len(places) else None
    return _words(statements[match[0] :], gate)


def _statements(node: Node, note: str) -> Iterator[tuple[Node, str]]:
    """Each statement in the order of running, with the round of the `repeat` that it is in."""
    if not isinstance(node, Sequence | Repeat):
        yield node, note
    elif not (isinstance(node, Repeat) and is_skip(node.body)):
        for number, inner in enumerate(rounds(node), 1):
            yield from _statements(inner, f"round {number}" if isinstance(node, Repeat) else note)


def _program_states(
    check: Check, probe: Probe, statements: list[tuple[Node, str]], fingerprint: Fingerprint
) -> Iterator[np.ndarray]:
    state = starting_state(check.program, probe.state)
    for node in (None, *takewhile(lambda node: node.is_unitary, (n for n, _ in statements))):
        state = state if node is None else evolve(node, state)
        yield fingerprint(check.output_codes.encoded(factor(state, check.program.wires)))


def _circuit_states(
    check: Check,
    probe: Probe,
    gates: list[Instruction],
    qubits: list[int],
    fingerprint: Fingerprint,
) -> Iterator[np.ndarray]:
    """Each state's part in which the scratch qubits are 0."""
    inputs = check.input_qubits
    array = check.input_codes.encoded(probe.columns).reshape(*[2] * len(inputs), 1, 1)
    state = holding(Ensemble((*inputs, REFERENCE), array), qubits)
    for gate in (None, *takewhile(lambda item: isinstance(item, Unitary), gates)):
        state = state if gate is None else Simulator().run([gate], {0: state}, 0)[0]
        yield fingerprint(state.grouped(qubits)[:, 0])


def _words(statements: list[tuple[Node, str]], gate: str | None) -> str | None:
    if not statements:
        return f"the program has ended when the circuit goes on to {gate}" if gate else None
    (node, note), *_ = statements
    if not node.is_unitary or not node.origin or not (span := node.origin.span):
        return None
    frame = node.origin.frame
    notes = filter(None, [str(span), frame.description if frame and frame.span else "", note])
    statement = f"`{span.text.splitlines()[0][:40].strip()}` ({', '.join(notes)})"
    if not gate:
        return f"the circuit has ended when the program goes on to {statement}"
    return f"they agree until the statement {statement} and the gate {gate}"
