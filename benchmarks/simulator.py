"""The reference simulator beside the loop that a researcher would write, and beside Hiperwalk.

`--scale 10` makes each problem ten times as large. Words select rows, and `verify` is one.
"""

import argparse
import gc
import resource
import time

import numpy as np

import qgcl2circ as qg
from circuits import load, row
from simulator_cases import cases


def seconds(work, runs):
    """The result, and the least CPU time of some runs."""
    times = []
    for _ in range(runs):
        gc.collect()
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return result, min(times)


def compare(case, runs):
    def ours():
        return qg.simulate(qg.parse(case.text, case.params)).probabilities(*case.names)

    (found, own), (expected, plain) = seconds(ours, runs), seconds(case.loop, runs)
    if not isinstance(expected, dict):
        array = np.zeros(expected.shape)
        for key, probability in found.items():
            array[key if isinstance(key, tuple) else key - case.lowest] = probability
        assert np.abs(array - expected).max() < 1e-11, case.name
    else:
        assert found.keys() == expected.keys(), case.name
        assert all(abs(found[key] - expected[key]) < 1e-12 for key in found), case.name
    peer = ""
    if case.hiperwalk:
        theirs, spent = seconds(case.hiperwalk, 1)
        assert np.abs(theirs.reshape(expected.shape) - expected).max() < 1e-9, case.name
        peer = f"{spent:.2f}"
    ratio = f"{own / plain:.1f}" if plain > 0.001 else ""
    row(case.name, f"{own:.3f}", f"{plain:.3f}", ratio, peer)


def verify():
    program = load("cycle", {"N": 2**21, "steps": 2})
    compiled = qg.compile(program)
    verdict, spent = seconds(lambda: qg.verify(program, compiled), 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"\nverify, {compiled.summary()}: {verdict.status} in {spent:.0f} s, peak {peak:.1f} GB")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--scale", type=int, default=1)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--no-hiperwalk", action="store_true")
    options = parser.parse_args()
    row(f"CPU seconds, best of {options.runs}", "qgcl2circ", "plain loop", "ratio", "Hiperwalk")
    row(*["---"] * 5)
    for case in cases(options.scale):
        if not options.words or any(word in case.name for word in options.words):
            compare(case._replace(hiperwalk=None) if options.no_hiperwalk else case, options.runs)
    if not options.words or "verify" in options.words:
        verify()


if __name__ == "__main__":
    main()
