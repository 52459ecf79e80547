"""The numbering of an OpenQASM 3 program's qubits and bits."""

from __future__ import annotations

from qgcl2circ.base import limits
from qgcl2circ_openqasm.faults import UnknownError

_MIXED = "physical qubits beside declared ones"
_FIRST_HIDDEN = 2**14


class Memory:
    """Global `bit` variables are the circuit's bits. Other variables get bits far above those."""

    def __init__(self) -> None:
        self.num_qubits = self.num_bits = self.num_hidden = self.most_hidden = 0
        self.registers: dict[str, list[int]] = {}
        self._first_hidden: int | None = None
        self.is_physical = False

    def qubits(self, size: int) -> tuple[int, ...]:
        """Declare so many more qubits, and give their numbers."""
        if self.is_physical:
            raise UnknownError(_MIXED)
        limits.CIRCUIT_QUBITS.check(self.num_qubits + size)
        self.num_qubits += size
        return tuple(range(self.num_qubits - size, self.num_qubits))

    def physical(self, digits: str) -> int:
        """The number of the qubit `$digits`. A text that also declares qubits is undecided."""
        if self.num_qubits and not self.is_physical:
            raise UnknownError(_MIXED)
        limits.CIRCUIT_QUBITS.check(float(digits) + 1)
        number = int(float(digits))
        self.is_physical, self.num_qubits = True, max(self.num_qubits, number + 1)
        return number

    def register(self, name: str, size: int) -> tuple[int, ...]:
        """Declare a global `bit` variable, and give its bits."""
        self.num_bits += size
        if self.num_bits > (self._first_hidden or limits.LIST.most):
            raise UnknownError("so many bits")
        self.registers[name] = list(range(self.num_bits - size, self.num_bits))
        return tuple(self.registers[name])

    def hidden(self, size: int) -> tuple[int, ...]:
        """Bits for any other variable. Lowering `num_hidden` frees them again."""
        self._first_hidden = self._first_hidden or max(_FIRST_HIDDEN, 4 * self.num_bits)
        self.num_hidden += size
        self.most_hidden = max(self.most_hidden, self.num_hidden)
        if self.num_hidden > limits.LIST.most:
            raise UnknownError("so many variables")
        end = self._first_hidden + self.num_hidden
        return tuple(range(end - size, end))
