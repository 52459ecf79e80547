"""Fuzz the QGCL parser and formatter: anything raised but a `QGCLError` is a fault.

python tests/fuzz/fuzz_qgcl.py CORPUS examples -max_total_time=600 -max_len=1024 -timeout=30
"""

import contextlib
import sys
import warnings

import atheris

with atheris.instrument_imports(include=["qgcl2circ"]):
    import qgcl2circ as qg


def attempt(data: bytes) -> None:
    for read in (qg.format_source, qg.parse):
        with contextlib.suppress(qg.QGCLError):
            read(data)


if __name__ == "__main__":
    warnings.simplefilter("ignore", qg.QGCLWarning)
    atheris.Setup(sys.argv, attempt)
    atheris.Fuzz()
