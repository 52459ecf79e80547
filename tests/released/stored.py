"""What a stored circuit or job means, as plain data that can be kept beside it."""

import qgcl2circ as qg
from qgcl2circ.plugins import first_answer


def circuit_facts(path):
    """The layout that comes with a circuit, and what every string of bits decodes to."""
    content = path.read_bytes()
    loaded = first_answer("load", content)
    trace = first_answer("read", content.decode() if loaded is None else loaded)
    layout = qg.Layout.loads(trace.layout)
    size = layout.num_bits
    runs = (layout.decode([code >> k & 1 for k in range(size)]) for code in range(2**size))
    return {
        "qubits": layout.qubits,
        "inputs": layout.inputs,
        "encoding": {name: repr(dict(codes)) for name, codes in layout.encoding.items()},
        "outcomes_only": layout.outcomes_only,
        "decoded": [_run(values) for values in runs],
    }


def _run(values):
    if values is None:
        return "aborted"
    return " ".join(f"{name}={value!r}" for name, value in sorted(values.items()))


def job_facts(results):
    return {
        result.title: {
            "backend": result.backend,
            "names": list(result.names()),
            "shots": result.shots,
            "aborted": result.aborted,
            "invalid": result.invalid,
            "counts": {repr(key): count for key, count in result.counts().items()},
            "exact": {repr(key): round(p, 9) for key, p in result.exact().items()},
        }
        for result in results
    }
