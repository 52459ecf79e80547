"""The laws of the paper's sections 5 and 6 and Appendix B, on random programs."""

from itertools import product
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import qgcl2circ as qg
from support import literal, parse
from support.programs import Generator, Var


class Parts:
    """Random programs on q and r, to put in the branches of the coins c, d and t."""

    def __init__(self, random):
        self.random, self.generator = random, Generator(random, dynamic=True)

    def any(self, dynamic=True, names="qr"):
        self.generator.dynamic, self.generator.measurements_left = dynamic, 1
        self.generator.locals_left = 0
        free = [Var(name, (0, 1)) for name in names]
        return f"begin {self.generator.block(free, 1, inside=True, once=False).text} end"

    def gate(self, dim):
        name, matrix = self.generator.name("V"), self.generator.unitary(dim)
        self.generator.declarations.append(f"gate {name} = {literal(matrix)}")
        return name, matrix

    def program(self, text, variables="var c, d, q, r; var t : qudit(3)"):
        return parse("\n".join([variables, *self.generator.declarations, text]))

    def assert_equivalent(self, left, right, coin_free=False):
        verdict = qg.equivalent(self.program(left), self.program(right), coin_free)
        assert verdict.ok, f"{left}\n{right}\n{verdict}"

    def lambdas(self, text):
        """The weights of a program's paths."""
        sizes = np.array(
            [np.linalg.norm(k) for _, k in qg.kraus(self.program(text, "var d, q, r"))]
        )
        sizes = sizes if sizes.sum() > 1e-12 else np.ones(len(sizes))
        return sizes / np.linalg.norm(sizes)


def law(test):
    return settings(max_examples=10)(
        given(strategies.randoms(use_true_random=True).map(Parts))(test)
    )


def qif(coins, *bodies, guards=None, weights=""):
    guards = guards or [f"|{k}>" for k in range(len(bodies))]
    arms = " [] ".join(f"{guard} -> {body}" for guard, body in zip(guards, bodies, strict=True))
    return f"qif [{coins}] {weights} : {arms} fiq"


def choice(toss, *bodies, weights=""):
    return f"[{toss}] {weights} ({' (+) '.join(f'|{k}> -> {b}' for k, b in enumerate(bodies))})"


def alpha(*vectors):
    return f"with alpha({', '.join(map(literal, vectors))})"


@law
def test_a_local_coin_gives_probabilistic_choice(parts):
    toss, first, second = f"I[c]; {parts.any(names='c')}", parts.any(), parts.any()
    state = parts.generator.state(Var("c", (0, 1)))
    chances = qg.simulate(parts.program(toss, f"var c := {state}")).probabilities("c")
    parts.assert_equivalent(
        f"begin local c := {state}; {choice(toss, first, second)} end",
        f"choose {first} @ {chances.get(0, 0)} [] {second} @ {chances.get(1, 0)} end",
    )


@law
def test_alternation_is_idempotent_on_unitary_programs(parts):
    body = parts.any(dynamic=False)
    parts.assert_equivalent(qif("t", body, body, body), body)


@law
def test_choice_with_a_local_coin_is_idempotent(parts):
    body, toss = parts.any(), parts.gate(2)[0]
    parts.assert_equivalent(f"begin local c := |0>; {choice(f'{toss}[c]', body, body)} end", body)


@law
def test_alternation_and_choice_are_commutative(parts):
    bodies, order = [parts.any() for _ in range(3)], parts.random.sample(range(3), 3)
    permuted, toss = [bodies[k] for k in order], f"{parts.gate(3)[0]}[t]"
    there, back = f"Perm({order})[t]", f"adj(Perm({order}))[t]"
    parts.assert_equivalent(qif("t", *permuted), f"{there}; {qif('t', *bodies)}; {back}")
    parts.assert_equivalent(
        choice(toss, *permuted), f"{choice(f'{toss}; {there}', *bodies)}; {back}"
    )


@law
def test_alternation_and_choice_are_associative(parts):
    bodies = [parts.any() for _ in range(2)] + [parts.any(dynamic=False), parts.any()]
    inner = [qif("d", *bodies[:2]), qif("d", *bodies[2:])]
    own, outer = [parts.lambdas(body) for body in bodies], [parts.lambdas(text) for text in inner]
    weights = alpha(
        np.kron(own[1], outer[1]),
        np.kron(own[0], outer[1]),
        np.kron(outer[0], own[3]),
        np.kron(outer[0], own[2]),
    )
    parts.assert_equivalent(qif("c", *inner), qif("c, d", *bodies, weights=weights))
    toss, left, right = (f"{parts.gate(2)[0]}[{name}]" for name in "cdd")
    nested = choice(toss, choice(left, *bodies[:2]), choice(right, *bodies[2:]))
    parts.assert_equivalent(nested, choice(choice(toss, left, right), *bodies, weights=weights))


@law
def test_sequence_distributes_over_alternation_and_choice(parts):
    bodies, toss = [parts.any(), parts.any()], f"{parts.gate(2)[0]}[c]"
    for (build, coin), dynamic in product([(qif, "c"), (choice, toss)], (False, True)):
        after = parts.any(dynamic)
        distributed = build(coin, *(f"{body}; {after}" for body in bodies))
        parts.assert_equivalent(f"{build(coin, *bodies)}; {after}", distributed, coin_free=dynamic)


@law
def test_a_unitary_coin_moves_to_the_end(parts):
    bodies, (name, matrix) = [parts.any() for _ in range(3)], parts.gate(3)
    guards = [literal(row.conj()) for row in matrix]
    parts.assert_equivalent(
        choice(f"{name}[t]", *bodies), f"{qif('t', *bodies, guards=guards)}; {name}[t]"
    )


@law
def test_any_coin_program_moves_to_the_end_with_a_local(parts):
    """The coin program has the operators <j|U|0> on the local t, and aborts for j = 2."""
    bodies, (name, matrix) = [parts.any(dynamic=False) for _ in range(2)], parts.gate(6)
    operators = (literal(matrix.reshape(2, 3, 2, 3)[:, j, :, 0]) for j in range(3))
    parts.generator.declarations.append(
        "measurement Toss = {{0: {}, 1: {}, 2: {}}}".format(*operators)
    )
    arms = [bodies[i] if j < 2 else "abort" for i in range(2) for j in range(3)]
    moved = qif("c, t", *arms, guards=[literal(row.conj()) for row in matrix])
    parts.assert_equivalent(
        choice("measure Toss[c] = 2 -> abort [] else -> skip end", *bodies),
        f"begin local t : qudit(3) := |0>; {moved}; {name}[c, t] end",
    )


@law
def test_a_subspace_guard_over_unitaries_allows_any_basis(parts):
    (first, second), (_, basis) = (parts.any(dynamic=False) for _ in range(2)), parts.gate(3)
    plane = f"span({literal(basis[0])}, {literal(basis[1])})"
    mixed = np.vstack([parts.gate(2)[1] @ basis[:2], basis[2:]])
    by_subspace = qif("t", first, second, guards=[plane, "else"])
    parts.assert_equivalent(
        by_subspace, qif("t", first, first, second, guards=list(map(literal, mixed)))
    )


def invariance(parts, body):
    turn = np.eye(3, dtype=complex)
    turn[:2, :2] = parts.gate(2)[1]
    parts.generator.declarations.append(f"gate Turn = {literal(turn)}")
    plain = qif("t", body, "H[q]", guards=["span(|0>, |1>)", "|2>"])
    plane = f"span({literal(turn[0].conj())}, {literal(turn[1].conj())})"
    return f"Turn[t]; {plain}; adj(Turn)[t]", plain, qif("t", body, "H[q]", guards=[plane, "|2>"])


@law
def test_subspace_guards_are_invariant_as_a_set_of_refinements(parts):
    conjugated, _, other_refinement = invariance(parts, parts.any())
    parts.assert_equivalent(conjugated, other_refinement)


def test_but_not_for_each_refinement():
    parts = Parts(Random(0))
    conjugated, plain, _ = invariance(parts, "measure MZ[q]")
    assert qg.equivalent(parts.program(conjugated), parts.program(plain)).status == "false"


PARTLY = "qif [q] |0> -> skip [] |1> -> abort fiq"


@pytest.mark.parametrize(
    ("left", "right"),
    [
        pytest.param(
            qif("c", "measure MZ[q]", "measure MZ[q]"), "measure MZ[q]", id="idempotent, measuring"
        ),
        pytest.param(qif("c", "skip", "Phase(1)[q]"), "skip", id="idempotent, up to phase"),
        pytest.param(
            qif("c", "measure MZ[q]", "skip"),
            qif("c", "choose skip @ 0.5 [] Z[q] @ 0.5 end", "skip"),
            id="equivalent programs in a branch",
        ),
        pytest.param(
            f"{qif('c', 'measure MZ[q]', 'skip')}; {PARTLY}",
            qif("c", f"measure MZ[q]; {PARTLY}", PARTLY),
            id="distributive, partly aborting",
        ),
        pytest.param(
            qif("t", "Y[q]", "Z[q]", "X[q]"),
            f"adj(TR)[t]; {qif('t', 'X[q]', 'Y[q]', 'Z[q]')}; TR[t]",
            id="commutative, as printed",
        ),
    ],
)
def test_laws_that_fail_as_printed(left, right):
    first, second = (parse(f"var c, q; var t : qudit(3)\n{text}") for text in (left, right))
    assert qg.equivalent(first, second).status == "false"


def test_the_papers_varying_coin_is_not_unitary_in_general():
    with pytest.raises(qg.QGCLError, match="not unitary"):
        parse("var c; gate C = [[1, 1], [1, -exp(0.5j)]] / sqrt(2); C[c]")
