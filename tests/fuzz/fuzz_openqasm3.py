"""Fuzz the OpenQASM 3 reader: anything raised but a `QGCLError` is a fault.

python tests/fuzz/fuzz_openqasm3.py CORPUS -max_total_time=600 -max_len=1024 -timeout=30

Seed CORPUS with short `.qasm` files.
"""

import contextlib
import sys

import atheris
import numpy as np

with atheris.instrument_imports(include=["qgcl2circ_openqasm", "openqasm3"]):
    from qgcl2circ_openqasm.reader3 import read

from qgcl2circ import QGCLError
from qgcl2circ.circuit import trace


def attempt(data: bytes) -> None:
    with contextlib.suppress(QGCLError):
        found = read(data.decode(errors="replace"))
        for item in trace.walk(found.instructions):
            if isinstance(item, trace.Unitary):
                assert np.isfinite(item.matrix).all()
                assert len(set(item.qubits)) == len(item.qubits)
            assert trace.qubits_touched(item) <= set(range(found.num_qubits))
            # Conditions and assignments are computed only in a run.
            if isinstance(item, trace.If | trace.Repeating | trace.Assign):
                number = item.value if isinstance(item, trace.Assign) else item.test
                for memory in (0, sum(1 << bit for bit in number.bits)):
                    with contextlib.suppress(QGCLError):
                        int(number.value(memory))


if __name__ == "__main__":
    atheris.Setup(sys.argv, attempt)
    atheris.Fuzz()
