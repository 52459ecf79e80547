"""The comparison with a release lets additions through, and nothing else."""

import json
from dataclasses import make_dataclass
from pathlib import Path
from typing import NamedTuple

import pytest

import qgcl2circ as qg
from released import commands, names


def test_changes_to_the_package_are_named(monkeypatch):
    released = json.loads((Path(__file__).parent / "0.1.0" / "names.json").read_text())
    monkeypatch.delattr(qg, "kraus")
    monkeypatch.setitem(qg._HOMES, "api.simulating", "simulate")
    monkeypatch.delattr(qg.Compiled, "to_cirq")
    monkeypatch.setattr(qg, "refines", lambda b, a, *, seed=0: None)
    assert {fault.partition(":")[0] for fault in names.broken(released)} == {
        "qgcl2circ.kraus",
        "qgcl2circ.Compiled.to_cirq",
        "qgcl2circ.refines",
    }


@pytest.mark.parametrize(
    ("new", "is_kept"),
    [
        (lambda a, b=1, *, c=2: None, True),
        (lambda a, b=1, d=0, *, e=0, c=2: None, True),
        (lambda a=0, b=1, c=2: None, True),
        (lambda a, d=0, b=1, *, c=2: None, False),
        (lambda z, b=1, *, c=2: None, False),
        (lambda a, b=3, *, c=2: None, False),
        (lambda a, b, *, c=2: None, False),
        (lambda a, *, b=1, c=2: None, False),
        (lambda a, /, b=1, *, c=2: None, False),
        (lambda a, b=1, *, c=2, d: None, False),
        (lambda a, b=1: None, False),
        (7, False),
    ],
)
def test_signatures(new, is_kept):
    assert (not names.differences("f", "(a, b=1, *, c=2)", names.describe(new))) == is_kept


def test_classes():
    def breaks(old, new):
        return bool(names.differences("C", names.describe(old), names.describe(new), {"RunError"}))

    def error(*bases):
        return type("Error", bases, {})

    def record(*fields, **options):
        kind = make_dataclass("Record", fields, **options)
        kind.__module__ = __name__
        return kind

    class Pair(NamedTuple):
        a: int
        b: int

    class Triple(NamedTuple):
        a: int
        b: int
        c: int = 0

    assert breaks(Pair, Triple)
    assert breaks(error(qg.RunError), error(qg.QGCLError))
    assert breaks(error(qg.QGCLError), error(qg.RunError))
    assert not breaks(error(qg.QGCLError), error(qg.QGCLError, ValueError))
    assert breaks(record("a", "b"), record("b", "a"))
    assert breaks(record("a"), record("a", frozen=True))
    assert not breaks(record("a"), record("a", ("b", int, 0)))


@pytest.mark.parametrize(
    ("new", "is_kept"),
    [
        ({"-O": {"takes": "int", "default": 2}, "-x": {"takes": "str", "default": None}}, True),
        ({"-O": {"takes": "int", "default": 2}, "#1": {"takes": "str", "required": True}}, False),
        ({"-O": {"takes": "int", "default": 1}}, False),
        ({"-O": {"takes": "int", "required": True}}, False),
        ({}, False),
    ],
)
def test_flags(new, is_kept):
    old = {"-O": {"takes": "int", "default": 2}}
    assert (not commands.broken_flags({"run": old}, {"run": new})) == is_kept


@pytest.mark.parametrize(
    ("new", "is_kept"),
    [
        ({"status": "true", "rows": [{"count": 9, "more": 1}], "more": 1}, True),
        ({"status": "false", "rows": [{"count": 1}]}, False),
        ({"status": "true", "rows": [{"count": 1}, {"shots": 1}]}, False),
        ({"status": "true", "rows": [{"count": 0.5}]}, False),
        ({"status": "true", "rows": []}, False),
        ({"status": "true", "rows": {"count": 1}}, False),
        ({"status": "true"}, False),
    ],
)
def test_json(new, is_kept):
    old = commands.shape({"status": "true", "rows": [{"count": 1}]})
    assert (not commands.misfits(old, new)) == is_kept
