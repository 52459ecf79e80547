"""What each command imports. `benchmarks/startup.py` has the times."""

import ast
import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import cloudpickle
import pytest

import qgcl2circ as qg
from support import ROOT

WALK = str(ROOT / "examples" / "hadamard_walk.qgcl")
LISTING = """
import atexit, sys
from qgcl2circ.cli.main import main
atexit.register(lambda: print(*sys.modules))
main()
"""
HEAVY = "cirq matplotlib mpmath multiprocessing networkx openqasm3 qiskit rich scipy .editor"
PATHS = """
import sys
import qgcl2circ as qg
assert "numpy" not in sys.modules and set(qg.__all__) < set(dir(qg))
assert "<pre" in qg.parse("var q; H[q]")._repr_html_()
assert qg.limits is qg.base.limits and qg.program.program.Program is qg.Program
assert qg.synthesis.adders is qg.compiler.synthesis.adders and qg.syntax.decoding.read_source
assert qg.api.verify is qg.verify and not hasattr(qg, "nothing") and not hasattr(qg, "__main__")
from qgcl2circ import *
assert build is qg.build and sweep is qg.sweep
"""


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--version"], "numpy typer .ir"),
        (["check", WALK], "pydantic .checker .circuit .compiler .plugins"),
        (["simulate", WALK], ".compiler .checker.verification .checker.reasoning"),
        (["compile", WALK, "--measure", "p"], ".checker .display.pictures"),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_a_command_imports_only_what_it_needs(arguments, unwanted):
    command = [sys.executable, "-c", LISTING, *arguments]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    loaded = {name.removeprefix("qgcl2circ") for name in printed.splitlines()[-1].split()}
    assert ".cli.main" in loaded
    assert not loaded & {*HEAVY.split(), *unwanted.split()}


def test_a_bare_import_reaches_every_name_and_module():
    subprocess.run([sys.executable, "-c", PATHS], check=True)


def test_type_checkers_see_the_names_that_are_there():
    tree = ast.parse(Path(qg.__file__).read_text("utf-8"))
    (block,) = (node for node in tree.body if isinstance(node, ast.If))
    seen = {a.name: getattr(import_module(n.module), a.name) for n in block.body for a in n.names}
    assert seen == {name: getattr(qg, name) for name in qg.__all__}


def test_a_function_that_names_the_package_can_go_to_a_worker():
    package = qg
    assert pickle.loads(cloudpickle.dumps(lambda: package))() is qg
