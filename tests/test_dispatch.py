"""No walker takes a statement that it does not know for one that it does."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pytest

import qgcl2circ as qg
from qgcl2circ.checker.semantics import automata, holding, reach, stages, unitary
from qgcl2circ.checker.semantics import powers as checked_powers
from qgcl2circ.checker.semantics.entries import Entries
from qgcl2circ.checker.semantics.keys import Keys
from qgcl2circ.checker.semantics.sparse import Sparse
from qgcl2circ.checker.verification.wide.textbook import Textbook
from qgcl2circ.compiler import dumps
from qgcl2circ.compiler.algebra import powers
from qgcl2circ.compiler.lower import encoding, path_weights
from qgcl2circ.compiler.one_hot.columns import Columns
from qgcl2circ.compiler.rewrite.known import KnownValues
from qgcl2circ.compiler.rewrite.laws import Simplifier
from qgcl2circ.compiler.synthesis import blocks
from qgcl2circ.ir import inverses, nodes, substitution
from qgcl2circ.ir.analysis import definedness, parts, paths, ranges, slicing
from support import parse


@dataclass(frozen=True, eq=False)
class Dummy(nodes.Node):
    """It has children, and so would pass for a sequence."""

    items: tuple

    @property
    def children(self):
        return self.items


UNITARY = "var q := |0>; var p : int := |0>; H[q]; TR[p]"
MEASURING = UNITARY + "; measure MZ[q : m]"
IN_A_BRANCH = "var c; var q := |0>; qif [c] |0> -> H[q]; measure MZ[q] [] |1> -> skip fiq"


def with_dummy(text):
    program = parse(text)
    if isinstance(program.body, nodes.Qif):
        body = program.body.map(lambda branch: Dummy(branch.children))
    else:
        body = Dummy(program.body.children)
    return replace(program, body=body)


COMMANDS = {
    "simulate": qg.simulate,
    "kraus": qg.kraus,
    "draw": qg.draw,
    "equivalent": lambda program: qg.equivalent(program, program),
    "verify": lambda program: qg.verify(
        program, "OPENQASM 3; qubit[2] q;", encoding={"p": 0} if program.integers else None
    ),
    "one-hot": lambda program: qg.compile(program, one_hot=["q"]),
    **{f"level {k}": lambda program, k=k: qg.compile(program, optimize=k) for k in range(3)},
}
ANY_STATEMENT = {
    "ranges": ranges.analyse,
    "reach": lambda p: reach.confirm_windows(p.initial, p.body),
    "slices": lambda p: slicing.sliced(p.body, slicing.Demand(frozenset(p.wires))),
    "encoding": encoding.encode_integers,
    "substitution": lambda p: substitution.substitute(p.body, {}),
    "known values": lambda p: KnownValues(Counter())(p.body, dict.fromkeys(p.wires, 0) | {None: 0}),
    "laws": lambda p: Simplifier(Counter())(p.body),
    "dump": lambda p: dumps._statement(p.body),
}
UNITARY_ONLY = {
    "inverse": lambda p: inverses.inverse(p.body),
    "parts": lambda p: parts.independent_parts(p.body),
    "powers": lambda p: powers.raised(p.body, 10**9),
    "blocks": lambda p: blocks.apply(p.body, np.ones((2, 2), complex), p.wires),
    "columns": lambda p: Columns(p.wires).image(p.body, (0, 0)),
    "the checker's powers": lambda p: checked_powers.times(p.body, 10**9),
    "dense": lambda p: unitary.matrix_of(p.body, p.wires),
    "stages": lambda p: stages.plan(p.body, Keys(p.wires)),
    "sparse": lambda p: holding.evolve(
        p.body,
        Sparse.of(Entries.of(p.initial[0]).tensor(Entries.of(p.initial[1]))),
        unitary.Unitaries(),
    ),
    "textbook": lambda p: Textbook({w: (k,) for k, w in enumerate(p.wires)}, 2, False).gates(
        p.body
    ),
}
MEASURING_ONLY = {
    "paths": lambda p: paths.count_paths(p.body),
    "definedness": lambda p: definedness.check_reads(p.body, ["m"]),
    "shapes": lambda p: automata.Shapes().uniform(p.body),
    "weights": lambda p: path_weights.with_weights(p.body),
}
CASES = {
    f"{name}, {kind}": (walker, text)
    for kind, text, walkers in (
        ("unitary", UNITARY, COMMANDS | ANY_STATEMENT | UNITARY_ONLY),
        ("measuring", MEASURING, COMMANDS | ANY_STATEMENT | MEASURING_ONLY),
        ("in a branch", IN_A_BRANCH, COMMANDS),
    )
    for name, walker in walkers.items()
}


@pytest.mark.parametrize("name", CASES)
def test_an_unknown_statement_is_an_internal_error(name):
    walker, text = CASES[name]
    with pytest.raises(qg.InternalError, match="statement of kind `Dummy`"):
        walker(with_dummy(text))
