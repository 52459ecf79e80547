"""`verify` on wide circuits: as they are, without one CX, and with one small rotation more."""

import time

import qgcl2circ as qg
from wide_cases import CASES, with_faults


def timed(program, circuit):
    start = time.process_time()
    verdict = qg.verify(program, circuit)
    return verdict, f"{verdict.status}, {time.process_time() - start:.1f} s"


def main():
    print("| circuit | proved by | as it is | less a CX | with rz(1e-3) |\n" + "| --- " * 5 + "|")
    for name, make in CASES.items():
        program, circuit = make()
        results = [timed(program, each) for each in (circuit, *with_faults(circuit))]
        cells = name, results[0][0].method.partition(",")[0], *(text for _, text in results)
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
