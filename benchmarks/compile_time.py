"""Compile time in units of Qiskit's level 3 on ten steps of the usual walk on 1,024 sites."""

import csv
from functools import partial
from pathlib import Path

import peers
import qgcl2circ as qg
from circuits import row, timed

HERE = Path(__file__).parent
TABLES = (
    ("targets.csv", "programs", "cx"),
    ("published/targets.csv", "published", "cx"),
    ("fault_tolerant/targets.csv", "fault_tolerant", "t"),
)
ARITHMETIC = (
    ("var x, y : qudit(251); Add(x)[y]", 16),
    ("var x : qubits(64); var o; qif x > 12345678901234567891 then X[o] fiq", 64),
    ("var x : qubits(64); Add(12345678901234567891)[x]", 64),
    ("var x : qubits(50); var o; qif x == 2^50 - 1 then X[o] fiq", 49),
)


def cases():
    """A title, what loads the program, the ancillas, the objective, and whether to show it."""
    for table, folder, objective in TABLES:
        for known in csv.DictReader((HERE / table).read_text().splitlines()):
            params = {k: int(v) for k, v in (item.split("=") for item in known["params"].split())}
            load = partial(qg.load, HERE / folder / f"{known['program']}.qgcl", params)
            title = f"{known['program']} {known['params']}".strip()
            yield title, load, int(known["ancillas"]), objective, False
    for text, ancillas in ARITHMETIC:
        yield f"`{text}`", partial(qg.parse, text), ancillas, "t", True


def built(load, ancillas, objective):
    return qg.compile(load(), ancillas=ancillas, objective=objective)


def usual():
    return peers.optimised(peers.qiskit_usual("cycle", {"N": 1024, "steps": 10}))


def main():
    unit = min(timed(usual)[1] for _ in range(3))
    qg.compile(qg.load(HERE / "programs" / "multiplexor_2q.qgcl"))
    row("program", "objective", "ancillas", "units")
    row(*["---"] * 4)
    others = 0
    for title, load, ancillas, objective, is_shown in cases():
        units = timed(partial(built, load, ancillas, objective))[1] / unit
        if is_shown or units > 1:
            row(title, objective, ancillas, f"{units:.1f}")
        else:
            others += 1
    print(f"\n{others} other rows take at most one unit, which is {unit:.2f} s")


if __name__ == "__main__":
    main()
