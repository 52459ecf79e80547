"""The speed-up of a sweep over draws of disorder, on this machine's cores.

Each row is the command `simulate`, timed by the clock, so starting and connecting count.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from distributed import LocalCluster

WALK = Path(__file__).resolve().parents[1] / "examples" / "disordered_walk.qgcl"


def timed(arguments):
    """What the command prints, and its seconds."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "qgcl2circ", "simulate", str(WALK), *arguments]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    return output, time.perf_counter() - start


def rows(arguments, workers):
    yield "one process", *timed(arguments)
    for count in sorted({2**k for k in range(1, workers.bit_length())} | {workers}):
        yield f"`--jobs {count}`", *timed([*arguments, "--jobs", str(count)])
    with LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        remote = [*arguments, "--scheduler", cluster.scheduler_address]
        yield f"`--scheduler`, {workers} workers", *timed(remote)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--steps", type=int, default=1000)
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    options = parser.parse_args()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    sites = 2 * options.steps + 1
    print(f"{options.draws} draws, {options.steps} steps, {sites} sites\n")
    print("| Workers | Seconds | Speed-up |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        draws = Path(folder, "draws.npy")
        np.save(draws, np.random.default_rng(1).uniform(-np.pi, np.pi, (options.draws, sites)))
        arguments = ["-D", f"phases=each@{draws}", "-D", f"steps={options.steps}"]
        arguments += "--measure p --average phases --json".split()
        alone = None
        for name, output, seconds in rows(arguments, options.workers):
            alone = alone or (output, seconds)
            assert output == alone[0], f"{name} changed the result"
            print(f"| {name} | {seconds:.1f} | {alone[1] / seconds:.2f} |", flush=True)


if __name__ == "__main__":
    main()
