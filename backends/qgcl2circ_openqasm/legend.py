"""The comment that tells a reader of OpenQASM text where each variable and record is."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.layout import BitsEqual


def legend(circuit: Circuit, qubit_names: list[str], bit_names: list[str]) -> Iterator[str]:
    """The lines, for text that gives its qubits and bits these names."""
    layout = circuit.layout
    yield "Compiled by qgcl2circ. Qubits and bits are listed least significant first."
    for name, qubits in layout.qubits.items():
        start = layout.inputs and layout.inputs[name] != qubits and layout.inputs[name]
        moved = f" (starts on {_listed(start, qubit_names)})" if start else ""
        places = _listed(qubits, qubit_names)
        yield f"variable {name}: qubits {places}{moved}; {layout.encoding[name].describe()}"
    if circuit.quantum and circuit.quantum[-1][0] == "scratch":
        yield "scratch: work qubits, which start at 0"
    for name, reading in layout.measured.items():
        yield f"final value of {name}: bits {_listed(reading.bits, bit_names)}"
    for name, readings in layout.records.items():
        for reading in readings:
            where = f"bits {_listed(reading.bits, bit_names)}; {reading.encoding.describe()}"
            when = f", if {_tests(reading.when, bit_names)}" if reading.when else ""
            yield f"record {name}{when}: {where if reading.bits else reading.encoding[0]}"
    for tests in layout.aborts:
        yield f"the run aborted if {_tests(tests, bit_names)}"


def _tests(tests: Sequence[BitsEqual], bit_names: list[str]) -> str:
    return " and ".join(f"{_listed(test.bits, bit_names)} == {test.value}" for test in tests)


def _listed(places: Sequence[int], names: list[str]) -> str:
    whole = len(places) > 2 and list(places) == list(range(places[0], places[-1] + 1))
    if whole and names[places[0]].partition("[")[0] == names[places[-1]].partition("[")[0]:
        return f"{names[places[0]]} to {names[places[-1]]}"
    return ", ".join(names[place] for place in places)
