"""Every entry of the table against its matrix and its declared cost."""

from collections import Counter
from dataclasses import replace

import pytest

from qgcl2circ.circuit.fragment import join
from qgcl2circ.circuit.gates import CX
from qgcl2circ.circuit.objectives import OBJECTIVES, Ceiling
from qgcl2circ.compiler.algebra.expansion import expanded
from qgcl2circ.compiler.lower.placing import place_program
from qgcl2circ.compiler.rewrite.known import KnownValues
from qgcl2circ.compiler.synthesis.constructions import CONSTRUCTIONS
from qgcl2circ.compiler.synthesis.expansions import expansion
from qgcl2circ.compiler.synthesis.room import Room
from qgcl2circ.compiler.synthesis.shapes import shape_of
from qgcl2circ.compiler.synthesis.synthesiser import TOO_DEAR
from qgcl2circ.compiler.synthesis.task import Task
from qgcl2circ.frontend.elaborate.freeing import with_free
from qgcl2circ.ir.nodes import Gate, Power, Qif, sequence
from qgcl2circ.ir.placement import qubits_of
from support import parse
from support.synthesis import assert_implements, synthesiser


def statements_of(text):
    program = with_free(parse(f"param theta = 0; {text}"), ["theta"])
    placed = place_program(expanded(program))
    body = placed.body
    if "Prepare" in text:
        body = sequence(body, KnownValues(Counter())(body, dict.fromkeys(placed.zeros, 0)))
    if "Evolve" in text:
        body = sequence(body, expansion(body) or body)
    return [node for node in body.walk() if isinstance(node, Gate | Qif | Power)]


EVERY_STATEMENT = {
    node.key: node for entry in CONSTRUCTIONS for node in statements_of(entry.example)
}


def counts(fragment):
    return fragment.cx, fragment.size, fragment.magic, fragment.depth, fragment.qubits


def built(entry, node, ancillas, objective="cx"):
    """The entry's circuit for a statement, checked; None if it does not take the statement."""
    task = Task(node, synthesiser(ancillas, objective=OBJECTIVES[objective]))
    if not entry.applies(task) or entry.cost(task).least == float("inf"):
        return None
    fragment = entry.build(task, 2000)
    fragment = None if fragment is None or fragment.cx >= TOO_DEAR.cx else fragment
    if fragment is not None:
        planned = counts(fragment)
        assert planned == counts(join(*fragment.gates()))
        assert_implements(fragment, node)
        assert objective == "t" or fragment.cx <= entry.cost(task).most
        assert fragment.qubits.difference(task.qubits) <= set(task.room.clean(ancillas))
    return fragment and (fragment, entry.cost(task))


@pytest.mark.parametrize("entry", CONSTRUCTIONS, ids=lambda entry: entry.name)
def test_an_entry_builds_its_example_at_the_declared_cost(entry):
    found = [
        built(entry, node, 4, objective)
        for objective in OBJECTIVES
        for node in statements_of(entry.example)
    ]
    assert any(found)
    assert all(cost.least <= fragment.cx for fragment, cost in filter(None, found))


@pytest.mark.parametrize("entry", CONSTRUCTIONS, ids=lambda entry: entry.name)
def test_an_entry_is_right_on_every_example_that_it_accepts(entry):
    small = [node for node in EVERY_STATEMENT.values() if len(node.wires) <= 7]
    small += [node for node in statements_of(entry.example) if len(node.wires) > 7]
    options = [(0, "cx"), (1, "cx"), (3, "depth"), (4, "t")]
    pairs = ((node, option) for node in small for option in options)
    found = [built(entry, node, *o) for node, o in pairs if "t" not in o or len(node.wires) <= 5]
    assert any(found)


def test_names_are_distinct_and_builders_are_documented():
    assert len({entry.name for entry in CONSTRUCTIONS}) == len(CONSTRUCTIONS)
    assert all(e.build.__doc__ for e in CONSTRUCTIONS if e.build.__name__ != "<lambda>")


def test_a_remembered_circuit_takes_no_ancilla_that_is_in_use():
    strings = "IIYYYI YYZYIZ ZYIZIY YYYYYY IZZZZZ ZYZZZI YYZZII IZYIYY".split()
    bodies = ("; ".join(f"{pauli}[q[{k}]]" for k, pauli in enumerate(s)) for s in strings)
    arms = " [] ".join(f"|{k}> -> {body}" for k, body in enumerate(bodies))
    node = statements_of(f"var s : qubits(3); var q[6]; qif [s] {arms} fiq")[0]
    free = synthesiser(3)
    assert 100 in free.fragment(node).qubits
    assert free.holding(3).fragment(node).qubits == set(qubits_of(node.wires))


@pytest.mark.parametrize("objective", ["cx", "t"])
def test_a_plan_never_costs_more_with_more_ancillas(objective):
    """Depth is no sum, so only the search over whole circuits promises this for it."""
    planner = synthesiser(objective=OBJECTIVES[objective])
    for node in EVERY_STATEMENT.values():
        rooms = (Room(range(100, 100 + count)) for count in range(7))
        costs = [planner.within(room).cost(node) for room in rooms]
        assert costs == sorted(costs, reverse=True)


def test_one_search_serves_a_shape_on_any_qubits():
    text = "var c, d; var p, r : cycle(32); TL[p] (+)[I[c]] TR[p]; TL[r] (+)[I[d]] TR[r]"
    first, second = (node for node in statements_of(text) if isinstance(node, Qif))
    asked = []

    def noting(entry):
        return replace(entry, build=lambda *given: asked.append(entry) or entry.build(*given))

    planner = replace(synthesiser(2), constructions=tuple(map(noting, CONSTRUCTIONS)))
    assert_implements(planner.fragment(first), first)
    assert asked
    asked.clear()
    assert_implements(planner.fragment(second), second)
    assert not asked


@pytest.mark.parametrize(
    "first, second",
    [
        ("CX[a, b]; CX[a, c]", "CX[a, b]; CX[b, c]"),
        ("qif a < b then X[c] fiq; H[a]", "qif a < b then X[c] fiq; H[b]"),
        ("qif x < y then X[c] fiq", "qif x == y then X[c] fiq"),
        ("Add(1)[a, x]", "Add(2)[a, x]"),
        ("Add(1)[t]", "Add(1)[x]"),
    ],
)
def test_statements_that_no_renaming_joins_have_different_shapes(first, second):
    start = "var a, b, c; var x, y : qubits(2); var t : qudit(3); "
    one, other = (place_program(expanded(parse(start + text))).body for text in (first, second))
    assert shape_of(one).key != shape_of(other).key


def test_joining_gives_up_only_past_the_bound_or_the_ceiling():
    pieces, planner = [join(CX(0, 1))] * 3, synthesiser()
    assert planner.joined(pieces, 3).cx == 3
    assert planner.joined(pieces, 2) is TOO_DEAR
    assert replace(planner, ceiling=Ceiling(3, 3)).joined(pieces).cx == 3
    assert replace(planner, ceiling=Ceiling(2, 2)).joined(pieces) is TOO_DEAR


def test_what_was_too_dear_for_one_ceiling_is_planned_for_a_higher():
    (node, *_), planner = statements_of("var p : cycle(32); TR[p]"), synthesiser(2)
    assert replace(planner, ceiling=Ceiling(5, 5)).fragment(node) is TOO_DEAR
    assert planner.fragment(node).cx == synthesiser(2).fragment(node).cx
