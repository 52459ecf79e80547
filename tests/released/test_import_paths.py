"""Every module of a release can still be imported by the path that it had then."""

import pickle
import sys
from importlib import import_module
from pathlib import Path

import pytest

import qgcl2circ as qg

PATHS = (Path(__file__).parent / "modules.txt").read_text().split()


def test_each_path_gives_the_one_present_module():
    for path in PATHS:
        module = import_module(f"qgcl2circ.{path}")
        assert sys.modules[module.__spec__.name] is module
        assert Path(module.__file__).is_relative_to(Path(qg.__file__).parent)


def test_a_moved_module_is_an_attribute_of_the_package():
    from qgcl2circ.program.program import Program

    from qgcl2circ import limits

    assert limits is qg.base.limits
    assert Program is qg.Program


def test_a_pickle_that_names_an_old_path_loads():
    assert pickle.loads(b"cqgcl2circ.program.program\nProgram\n.") is qg.Program


def test_a_path_that_never_was_is_not_found():
    with pytest.raises(ModuleNotFoundError):
        import_module("qgcl2circ.syntax.nothing")
