"""T counts, beside Qualtran's for the same operations."""

import csv
import time
from pathlib import Path

import numpy as np
from qualtran import QUInt
from qualtran.bloqs.arithmetic import Add, AddK
from qualtran.bloqs.arithmetic.comparison import LinearDepthGreaterThan
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.bloqs.mcmt import MultiControlX
from qualtran.resource_counting import QECGatesCost, get_cost_value

import qgcl2circ as qg
from published import verdict

FOLDER = Path(__file__).parent / "fault_tolerant"


def load(name, params):
    given = {key: int(value) for key, value in (item.split("=") for item in params.split())}
    return qg.load(FOLDER / f"{name}.qgcl", given)


def qualtran_bloqs(name, params, ancillas):
    """A walk's step is an increment, and SELECT's T gates are those of a table as long."""
    n = params.get("n")
    if name in ("lookup", "ising_select"):
        words = np.array(
            [pow(5, k + 3, 1000003) % 256 for k in range(params.get("N") or 2 * n - 1)]
        )
        if ancillas < 64:
            return [QROM.build_from_data(words)]
        lookup = QROAMClean.build_from_data(words, log_block_sizes=(3,))
        return [lookup, lookup.adjoint()]
    return {
        "many_controls": lambda: [MultiControlX(cvs=[1] * n)],
        "walk": lambda: [AddK(QUInt(n), 1)] * params["steps"],
        "add": lambda: [Add(QUInt(n))],
        "less": lambda: [LinearDepthGreaterThan(n, signed=False)],
    }[name]()


def t_count(bloq):
    """A Toffoli or a controlled swap counts as 4 T, which is what it takes with an ancilla."""
    return get_cost_value(bloq, QECGatesCost()).total_t_count(ts_per_toffoli=4, ts_per_cswap=4)


def timed(program, ancillas):
    start = time.process_time()
    compiled = qg.compile(program, ancillas=ancillas, objective="t")
    return compiled, f"{time.process_time() - start:.1f}"


def main():
    print(
        "| program | ancillas | T | target | Qualtran | CX | s | verified |\n" + "| --- " * 8 + "|"
    )
    for row in csv.DictReader((FOLDER / "targets.csv").read_text().splitlines()):
        name, ancillas = row["program"], int(row["ancillas"])
        program, small = load(name, row["params"]), load(name, row["small"])
        compiled, seconds = timed(program, ancillas)
        assert not compiled.rotations
        peer = sum(map(t_count, qualtran_bloqs(name, program.params, ancillas)))
        status = verdict(compiled, small, row["small"], ancillas=ancillas, objective="t")
        counts = compiled.t_count, row["target"], peer, compiled.cost.two_qubit_gates
        cells = f"{name} {row['params']}", ancillas, *counts, seconds, status
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    compiled, seconds = timed(load("walk", "n=32 steps=1000000"), 31)
    print(f"\na million steps on 2^32 sites, in {seconds} s: {compiled.summary()}")


if __name__ == "__main__":
    main()
