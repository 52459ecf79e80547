"""Programs whose distributions come from a separate implementation of the paper."""

import json
from pathlib import Path

import pytest

import qgcl2circ as qg
from support import FORMS, assert_close, assert_sampled, parse, verified

CASES = sorted((Path(__file__).parent / "conformance").glob("*/*.qgcl"))


@pytest.fixture(params=CASES, ids=lambda path: path.stem)
def case(request):
    program = parse(request.param.read_bytes())
    stored, names = (
        json.loads(request.param.with_suffix(".json").read_text()),
        qg.simulate(program).names(),
    )
    table = {tuple(map(o["values"].get, names)): o["probability"] for o in stored["outcomes"]}
    return program, names, table, stored["aborted"]


def test_the_semantics_gives_the_stored_distribution(case):
    program, names, table, aborted = case
    exact = qg.simulate(program)
    assert_close(exact.table(names), table)
    assert exact.aborted == pytest.approx(aborted, abs=1e-9)


@pytest.mark.parametrize("form", FORMS)
def test_each_output_is_exactly_the_semantics(case, form):
    program, names, _, _ = case
    verified(program, form)
    verified(program, form, measure=names, optimize=1)


@pytest.mark.parametrize(("backend", "shots"), [("aer", 4000), ("cirq", 150)])
def test_simulators_sample_the_stored_distribution(case, backend, shots):
    program, _, table, aborted = case
    assert_sampled(qg.run(program, backend, shots, seed=1), table, aborted)


def test_deferred_circuits_are_static_and_verify(case):
    circuit = verified(case[0], defer=True).to_qiskit()
    names = [item.name for item in circuit.data]
    first = names.index("measure") if "measure" in names else len(names)
    assert set(names[first:]) <= {"measure"}
    assert not {"reset", "if_else"} & set(names)
