"""Random programs, checked three ways. QGCL_EXAMPLES sets how many."""

import numpy as np
from hypothesis import assume, given, settings

import qgcl2circ as qg
from qgcl2circ.program.nodes import unbounded_loops
from qgcl2circ.program.types import wires_of
from qgcl2circ.semantics.channel import REFERENCE, outputs, random_inputs
from support import FORMS, parse, verified
from support.programs import programs

fewer = settings(max_examples=settings().max_examples // 2)


def check_levels(text):
    program = parse(text)
    counts = [verified(program, optimize=level).cost.two_qubit_gates for level in (0, 1, 2)]
    assert counts == sorted(counts, reverse=True), text


def check_options(text):
    program = parse(text)
    endless, pick = bool(unbounded_loops(program.body)), len(text)
    names = [v.name for k, v in enumerate(program.variables) if k == 0 or pick >> k & 1]
    form = "qasm3" if endless else FORMS[pick % 4]
    options = [{"ancillas": 2}, {"measure": names}, {"measure": names, "ancillas": 1}][pick % 3]
    verified(program, form, **options)
    if not endless and (deferred := qg.compile(program, defer=True)).cost.qubits <= 12:
        assert qg.verify(program, deferred).ok, text


def check_semantics(text):
    """The evaluator against the literal definition, record by record, on an entangled input."""
    program = parse(text)
    try:
        paths = qg.kraus(program)
    except qg.LimitError:
        return False
    inputs = wires_of(program.inputs)
    start = random_inputs(inputs, 2, np.random.default_rng(0))
    expected = {}
    for record, operator in paths:
        image = (operator @ start.grouped(inputs)).ravel()
        key = tuple(sorted(record.items()))
        expected[key] = expected.get(key, 0) + np.outer(image, image.conj())
    states = outputs(program, start, program.records)
    found = {key: s.density_matrix([*program.wires, REFERENCE]) for key, s in states.items()}
    for key in {*expected, *found}:
        assert np.abs(expected.get(key, 0) - found.get(key, 0)).max() < 1e-9, text
    return True


@given(programs(dynamic=False))
def test_unitary_programs_verify_at_every_level(text):
    check_levels(text)


@given(programs(dynamic=True))
def test_dynamic_programs_verify_at_every_level(text):
    check_levels(text)


@fewer
@given(programs(dynamic=True))
def test_other_options_and_outputs_verify(text):
    check_options(text)


@given(programs(dynamic=True))
def test_the_evaluator_agrees_with_the_literal_definition(text):
    assume(check_semantics(text))


@fewer
@given(programs(dynamic=True))
def test_formatting_keeps_the_meaning_and_is_idempotent(text):
    once = qg.format_source(text)
    assert qg.format_source(once) == once
    assert (
        qg.compile(parse(once), optimize=0).to_qasm3()
        == qg.compile(parse(text), optimize=0).to_qasm3()
    )
