"""Programs from the literature, beside the circuits that an expert builds by hand."""

import csv
import time
from pathlib import Path

import qgcl2circ as qg

FOLDER = Path(__file__).parent / "published"


def load(name, params):
    given = {key: int(value) for key, value in (item.split("=") for item in params.split())}
    return qg.load(FOLDER / f"{name}.qgcl", given)


def verdict(compiled, small, params, **options):
    """The verdict at full size or, if that is undecided, the one on the smaller program."""
    status = qg.verify(compiled.program, compiled).status
    if status != "undecided" or not params:
        return status
    return f"{qg.verify(small, qg.compile(small, **options)).status} at {params}"


def main():
    print("| program | ancillas | CX | by hand | s | verified |\n" + "| --- " * 6 + "|")
    qg.compile(load("equal", "n=5"))
    for row in csv.DictReader((FOLDER / "targets.csv").read_text().splitlines()):
        name, ancillas, start = row["program"], int(row["ancillas"]), time.process_time()
        compiled = qg.compile(load(name, row["params"]), ancillas=ancillas)
        count, seconds = compiled.cost.two_qubit_gates, time.process_time() - start
        small = load(name, row["small"] or row["params"])
        status = verdict(compiled, small, row["small"], ancillas=ancillas)
        cells = f"{name} {row['params']}".strip(), ancillas, count, row["target"], f"{seconds:.2f}"
        print("| " + " | ".join(map(str, (*cells, status))) + " |", flush=True)


if __name__ == "__main__":
    main()
