"""Programs from the literature, beside the circuits that an expert builds by hand."""

import csv
import time
from pathlib import Path

import qgcl2circ as qg

FOLDER = Path(__file__).parent / "published"


def load(name, params):
    given = {key: int(value) for key, value in (item.split("=") for item in params.split())}
    return qg.load(FOLDER / f"{name}.qgcl", given)


def main():
    print("| program | ancillas | CX | by hand | s | verified |\n" + "| --- " * 6 + "|")
    qg.compile(load("equal", "n=5"))
    for row in csv.DictReader((FOLDER / "targets.csv").read_text().splitlines()):
        name, ancillas, start = row["program"], int(row["ancillas"]), time.process_time()
        count = qg.compile(load(name, row["params"]), ancillas=ancillas).cost.two_qubit_gates
        seconds = time.process_time() - start
        small = load(name, row["small"] or row["params"])
        status = qg.verify(small, qg.compile(small, ancillas=ancillas)).status
        status += f" at {row['small']}" if row["small"] else ""
        cells = f"{name} {row['params']}".strip(), ancillas, count, row["target"], f"{seconds:.2f}"
        print("| " + " | ".join(map(str, (*cells, status))) + " |", flush=True)


if __name__ == "__main__":
    main()
