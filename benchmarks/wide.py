"""`verify` on wide circuits, with and without a fault, beside MQT QCEC."""

import multiprocessing
import time

from mqt import qcec
from qiskit import transpile

import qgcl2circ as qg
from wide_cases import CASES, with_faults

SECONDS = 60


def timed(program, circuit):
    start = time.process_time()
    verdict = qg.verify(program, circuit)
    return verdict, f"{verdict.status}, {time.process_time() - start:.1f} s"


def timed_qcec(first, second):
    start = time.perf_counter()
    result = qcec.verify(first, second, timeout=SECONDS, nthreads=1)
    return f"{result.equivalence.name.replace('_', ' ')}, {time.perf_counter() - start:.1f} s"


def by_qcec(program, circuit):
    """QCEC needs two circuits, so it gets this one and our plainest, if all qubits are inputs."""
    if program.initial:
        return "not tried"
    plain = qg.compile(program, optimize=0).to_qiskit()
    pair = (transpile(c, basis_gates=["u", "cx"], optimization_level=0) for c in (plain, circuit))
    # QCEC can run far past its own time limit, so it gets a process that can be ended.
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(timed_qcec, tuple(pair)).get(SECONDS + 15)
        except multiprocessing.TimeoutError:
            return f"no answer in {SECONDS} s"


def main():
    print("| circuit | proved by | as it is | less a CX | with rz(1e-3) | QCEC |")
    print("| --- " * 6 + "|")
    for name, make in CASES.items():
        program, circuit = make()
        results = [timed(program, each) for each in (circuit, *with_faults(circuit))]
        method = results[0][0].method.partition(",")[0]
        cells = name, method, *(text for _, text in results), by_qcec(program, circuit)
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
