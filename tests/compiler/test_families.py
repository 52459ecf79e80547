"""The counts of `benchmarks/families.py`."""

import sys
from runpy import run_path
from unittest.mock import patch

import pytest

import qgcl2circ as qg
from support import ROOT, cx, verified

with patch.object(sys, "path", [str(ROOT / "benchmarks"), *sys.path]):
    SCRIPT = run_path(str(ROOT / "benchmarks" / "families.py"))
CASES = list(SCRIPT["cases"]())
REACHED = {
    "electric": [441, 641, 641, 1161, 441, 42, 17, 72],
    "meeting": [83, 188, 358, 662, 358],
    "pagerank": [23, 225, 1096, 288, 288],
    "powers": [17, 69, 85, 253, 34, 86],
    "below": [152, 47, 42, 328, 69, 66],
    "subtract": [34, 47, 114, 130, 55, 69],
}


@pytest.mark.parametrize(
    ("case", "most"),
    list(zip(CASES, [count for counts in REACHED.values() for count in counts], strict=True)),
    ids=[SCRIPT["title"](name, params) for name, params, *_ in CASES],
)
def test_a_variant_keeps_its_count(case, most):
    name, params, ancillas, _ = case
    program = qg.load(SCRIPT["FOLDER"] / f"{name}.qgcl", params)
    # The script verifies the larger ones too.
    is_small = most < 100 and ancillas < 8
    found = (
        verified(program, ancillas=ancillas).cost.two_qubit_gates
        if is_small
        else cx(program, ancillas=ancillas)
    )
    assert found <= most
