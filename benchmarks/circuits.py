"""Size, compile time and memory for each case, beside Qiskit and PennyLane."""

import csv
import gc
import importlib.util
import time
import tracemalloc
from functools import partial
from pathlib import Path

import networkx as nx

import peers
import qgcl2circ as qg

HERE = Path(__file__).parent
ON_CYCLES = ("cycle", "three_state", "varying_coin", "torus")
WALKS = (*ON_CYCLES, "hypercube", "graph", "search", "line")


def cases():
    """Each case's program name, parameters, ancillas, and row of targets.csv."""
    for row in csv.DictReader((HERE / "targets.csv").read_text().splitlines()):
        params = {k: int(v) for k, v in (item.split("=") for item in row["params"].split())}
        yield row["program"], params, int(row["ancillas"]), row
    yield "graph", {"edges": qg.edge_permutations(nx.random_regular_graph(3, 64, seed=1))}, 0, {}
    yield "search", {}, 0, {}
    yield "line", {}, 0, {}


def load(name, params):
    return qg.load(HERE / "programs" / f"{name}.qgcl", params)


def timed(work):
    gc.collect()
    start = time.process_time()
    return work(), time.process_time() - start


def ours(name, params, ancillas):
    """From the file to a Qiskit circuit."""
    compiled = qg.compile(load(name, params), ["p"] if name == "line" else None, ancillas)
    compiled.to_qiskit()
    return compiled


def peak_megabytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def peer_cells(name, program, ancillas):
    """Qiskit's count and time, and PennyLane's count. A small peer circuit is checked too."""
    if name not in WALKS:
        return "", 0.0, ""
    # A 20-step walk on the line is one on a cycle that it cannot get round.
    kind, params = ("cycle", {"N": 64, "steps": 20}) if name == "line" else (name, program.params)
    usual, seconds = timed(lambda: peers.optimised(peers.qiskit_usual(kind, params, ancillas)))
    found = [usual]
    if kind in ON_CYCLES and params["N"] != 25 and importlib.util.find_spec("pennylane"):
        found.append(peers.optimised(peers.pennylane_fourier(kind, params)))
    for circuit in found:
        if name != "line" and circuit.num_qubits <= 9:
            assert qg.verify(program, circuit, tolerance=1e-2).ok, f"a peer's {name} is wrong"
    counts = [circuit.count_ops()["cx"] for circuit in found]
    return counts[0], seconds, counts[1] if len(counts) > 1 else ""


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def main():
    # Imports are paid for once, before anything is timed.
    ours("multiplexor_2q", {}, 0)
    peers.optimised(peers.qiskit_usual("cycle", {"N": 4, "steps": 1}))
    row(
        "case",
        "ancillas",
        "qubits",
        "CX",
        "target",
        "Qiskit",
        "PennyLane",
        "CX depth",
        "s",
        "Qiskit s",
        "MB",
        "verified",
    )
    row(*["---"] * 12)
    total, qiskit_total = 0.0, 0.0
    for name, params, ancillas, known in cases():
        work = partial(ours, name, params, ancillas)
        compiled, seconds = timed(work)
        usual, qiskit_seconds, fourier = peer_cells(name, compiled.program, ancillas)
        counted = bool(known) and name in WALKS
        total, qiskit_total = total + seconds * counted, qiskit_total + qiskit_seconds * counted
        cost = compiled.cost
        status = qg.verify(compiled.program, compiled).status
        row(
            f"{name} {known.get('params', '')}".strip(),
            ancillas,
            cost.qubits,
            cost.two_qubit_gates,
            known.get("target", ""),
            usual,
            fourier,
            cost.two_qubit_depth,
            f"{seconds:.2f}",
            f"{qiskit_seconds:.2f}" if usual else "",
            f"{peak_megabytes(work):.1f}",
            status,
        )
    share = total / qiskit_total
    print(f"\nwalks with a target: {total:.2f} s, Qiskit {qiskit_total:.2f} s ({share:.0%})\n")
    for steps in (100, 1000):
        work = partial(ours, "cycle", {"N": 2**32, "steps": steps}, 0)
        compiled, seconds = timed(work)
        size = f"{compiled.cost.two_qubit_gates} CX, {peak_megabytes(work):.0f} MB"
        print(f"cycle(2^32), {steps} steps: {seconds:.2f} s, {size}")


if __name__ == "__main__":
    main()
