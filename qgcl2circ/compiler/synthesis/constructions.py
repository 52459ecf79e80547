"""Every construction: what it applies to, its cost and its builder.

A builder's docstring gives what it computes, and its source. In the formulas, n is the number of
a statement's qubits, of which c are controls and t are targets.
"""

from __future__ import annotations

from math import inf

from qgcl2circ.circuit.fragment import join
from qgcl2circ.circuit.gates import single
from qgcl2circ.compiler.synthesis import (
    adders,
    branches,
    commuting,
    comparisons,
    controlled,
    derived_gates,
    expansions,
    fourier,
    free_phases,
    lookup,
    multiplexor,
    one_control,
    parallel,
    pauli,
    powers,
    reflections,
    residues,
    reversible,
    ripples,
    rotations,
    selection,
    stepping,
    symmetry,
    tables,
)
from qgcl2circ.compiler.synthesis.layers import layers
from qgcl2circ.compiler.synthesis.task import Construction, Estimate, Task
from qgcl2circ.ir.derived_operators import Evolution, LowRank, Relabelling
from qgcl2circ.ir.nodes import Qif
from qgcl2circ.ir.operators import (
    Dense,
    Fourier,
    GrayFourier,
    Grover,
    Permutation,
    Phase,
    Preparation,
)
from qgcl2circ.ir.placement import is_binary


def _exactly(cx: int) -> Estimate:
    return Estimate(cx, cx)


def _counts_t(task: Task) -> bool:
    return task.synthesiser.objective.counts_t


def _is_binary_fourier(task: Task) -> bool:
    return isinstance(task.operator, Fourier) and is_binary(task.node.wires)


def _is_general(task: Task) -> bool:
    """Whether the statement has no construction that is always the best for it."""
    is_special = isinstance(task.operator, Phase | Preparation | GrayFourier) or _is_binary_fourier(
        task
    )
    return not is_special and not (task.operator and len(task.qubits) == 1)


def _has_table(task: Task) -> bool:
    if len(task.qubits) > 8 and (powers.is_apart(task) or reflections.are_selected(task)):
        return False
    return _is_general(task) and task.is_whole and tables.fits(task.node)


def _is_alternation(task: Task) -> bool:
    return isinstance(task.node, Qif) and not powers.guarded(task)


def _shifts(task: Task, binary: bool) -> bool:
    return bool(task.register) and is_binary(task.register) == binary


CONSTRUCTIONS = (
    Construction(
        "global phase",
        applies=lambda task: isinstance(task.operator, Phase),
        cost=lambda task: _exactly(0),
        build=lambda task, bound: join(phase=task.operator.angle),
        example="var q; Phase(0.3)[q]",
        is_final=True,
    ),
    Construction(
        "one-qubit gate",
        applies=lambda task: (
            task.operator
            and len(task.qubits) == 1
            and not (task.node.prepares or task.node.is_free)
        ),
        cost=lambda task: _exactly(0),
        build=lambda task, bound: join(single(task.qubits[0], task.operator.matrix)),
        example="var q; U(1, 2, 3)[q]",
        is_final=True,
    ),
    Construction(
        "free rotation",
        applies=lambda task: task.operator and task.node.is_free,
        cost=lambda task: Estimate(0, 2 * max(0, len(task.qubits) - 1)),
        build=lambda task, bound: rotations.about_string(
            task.operator.angle, task.operator.axes, task.qubits, only_z=_counts_t(task)
        ),
        example="var q, r; Ryy(theta)[q, r]",
        is_final=True,
    ),
    Construction(
        "controlled gates",
        applies=one_control.applies,
        cost=lambda task: Estimate(0, 2 * (len(task.qubits) - 1)),
        build=one_control.gate_by_gate,
        example="var c, a, b; qif [c] |0> -> Rz(1)[a]; Phase(2) [] |1> -> H[a]; Y[b] fiq",
        is_final=True,
    ),
    Construction(
        "controlled swap",
        applies=derived_gates.controlled_swap,
        cost=lambda task: Estimate(7, 7 + 2 * _counts_t(task)),
        build=derived_gates.fredkin,
        example="var c, a, b; CSWAP[c, a, b]",
        is_final=True,
    ),
    Construction(
        "state preparation",
        applies=expansions.prepares,
        cost=lambda task: Estimate(0, 2 ** (len(task.qubits) + 1)),
        build=expansions.prepared,
        example="var p : qudit(6) := [1, 2j, 3, 0, -1, 1] / 4",
    ),
    Construction(
        "Fourier transform",
        applies=_is_binary_fourier,
        cost=lambda task: _exactly(fourier.parity_cost(len(task.qubits)) + fourier.swap_cost(task)),
        build=fourier.by_parities,
        example="var p : qubits(5); QFT[p]",
    ),
    Construction(
        "textbook Fourier transform",
        applies=_is_binary_fourier,
        cost=lambda task: _exactly(fourier.pair_cost(len(task.qubits)) + fourier.swap_cost(task)),
        build=fourier.by_pairs,
        example="var p : qubits(5); adj(QFT)[p]",
    ),
    Construction(
        "reflection about zero",
        applies=lambda task: isinstance(task.operator, Grover) and _is_general(task),
        build=expansions.expanded,
        example="var p : qudit(12); Grover[p]",
    ),
    Construction(
        "one state at a time",
        applies=lambda task: (
            _is_general(task) and expansions.is_sparse(task.operator, 2 if _counts_t(task) else 8)
        ),
        build=expansions.expanded,
        example="var p : qubits(4); Perm([k + 6 * (k == 3) - 6 * (k == 9) for k in 0..15])[p]",
    ),
    Construction(
        "shift of the upper bits",
        applies=lambda task: _shifts(task, binary=True) and adders.is_even(task),
        build=adders.halved,
        example="var c; var p : cycle(16); Add(2)[p] (+)[I[c]] Add(-4)[p]",
    ),
    Construction(
        "carry ladder",
        applies=lambda task: _shifts(task, binary=True) and ripples.unit_steps(task),
        cost=ripples.ladder_cost,
        build=ripples.ladder,
        example="var c; var p : cycle(32); TL[p] (+)[I[c]] TR[p]",
    ),
    Construction(
        "carry chain",
        applies=lambda task: _shifts(task, binary=True) and ripples.amounts_by_coin(task),
        cost=ripples.chain_cost,
        build=ripples.carry_chain,
        example="var c; var p : cycle(32); Add(11)[p]; Add(13)[p] (+)[I[c]] skip",
    ),
    Construction(
        "adder in halves",
        applies=lambda task: (
            _shifts(task, binary=True)
            and task.targets > 6
            and ripples.amounts_by_coin(task)
            and not ripples.unit_steps(task)
        ),
        cost=ripples.halves_cost,
        build=ripples.in_halves,
        example="var p : cycle(256); Add(93)[p]",
    ),
    Construction(
        "borrowing increment",
        applies=lambda task: _shifts(task, binary=True) and ripples.step_of(task),
        cost=ripples.borrowing_cost,
        build=ripples.by_borrowing,
        example="var c; var p : cycle(512); TL[p] (+)[I[c]] skip",
    ),
    Construction(
        "cascade of Toffolis",
        applies=lambda task: _shifts(task, binary=True),
        cost=lambda task: Estimate(
            task.targets - 1 if _counts_t(task) else inf, least_t=4 * task.targets**2
        ),
        build=ripples.cascade,
        example="var c; var p : cycle(8); Add(3)[p] (+)[I[c]] TL[p]",
    ),
    Construction(
        "step of a walk",
        applies=stepping.stride,
        cost=stepping.cost,
        build=stepping.there_and_back,
        example="var c; var p : cycle(32); Add(-3)[p] (+)[I[c]] Add(3)[p]",
    ),
    Construction(
        "Fourier adder",
        applies=lambda task: _shifts(task, binary=True) and not adders.is_even(task),
        cost=adders.fourier_cost,
        build=adders.in_fourier_basis,
        example="var c; var p : cycle(16); Add(3)[p] (+)[I[c]] Add(-6)[p]",
    ),
    Construction(
        "mixed-radix adder",
        applies=lambda task: task.register and not is_binary(task.register[1:]),
        build=adders.digit_by_digit,
        example="var a : qubit; var b : qudit(3); Add(4)[a, b]",
    ),
    Construction(
        "binary adder with a wrap",
        applies=lambda task: (
            adders.on_odd_cycle(task) and adders.longest_step(task) <= task.targets
        ),
        build=adders.with_wraps,
        example="var c; var p : cycle(11); TL[p] (+)[I[c]] Add(2)[p]",
    ),
    Construction(
        "modular adder",
        applies=lambda task: (
            adders.on_odd_cycle(task) and adders.longest_step(task) > min(3, task.targets)
        ),
        build=adders.modular_adder,
        example="var p : cycle(21); Add(8)[p]",
    ),
    Construction(
        "modular adder with an ancilla",
        applies=residues.adds_constant,
        cost=residues.cost,
        build=residues.constant_sum,
        example="var c; var p : cycle(21); Add(8)[p] (+)[I[c]] skip",
    ),
    Construction(
        "modular adder of registers",
        applies=residues.adds_register,
        cost=residues.cost,
        build=residues.register_sum,
        example="var x, y : qudit(7); Add(x)[y]; Add(-y)[x]",
    ),
    Construction(
        "multiplexor",
        applies=_has_table,
        cost=multiplexor.table_cost,
        build=multiplexor.from_table,
        example="var s : qubits(2); var q; qif [s] for k : |k> -> U(k, k^2, 1)[q] fiq",
    ),
    Construction(
        "free multiplexed rotation",
        applies=free_phases.is_table,
        cost=lambda task: Estimate(0, 2 ** len(task.qubits)),
        build=free_phases.from_table,
        example="var s : qudit(3); var q; qif [s] for k : |k> -> Ry(theta * k^2 + 1)[q] fiq",
    ),
    Construction(
        "free rotation between flips",
        applies=controlled.is_free_gate,
        cost=lambda task: Estimate(2 * task.controls - 2),
        build=controlled.free_gate,
        example="var s : qubits(7); var q; qif [s] |9> -> Rx(theta)[q] [] else -> skip fiq",
    ),
    Construction(
        "free and fixed layers",
        applies=lambda task: len(layers(task.node)) > 1,
        cost=lambda task: Estimate(1),
        build=lambda task, bound: task.handed_back(*layers(task.node)),
        example="var s : qudit(3); var q; qif [s] for k : |k> -> Rx(k)[q]; Ry(theta * k)[q] fiq",
    ),
    Construction(
        "dense multiplexor",
        applies=lambda task: _has_table(task) and task.targets > 1,
        cost=multiplexor.dense_cost,
        build=multiplexor.from_dense_table,
        example="var c; var p : qudit(6); Grover[p] (+)[I[c]] QFT[p]",
    ),
    Construction(
        "reversible logic",
        applies=lambda task: (
            isinstance(task.operator, Permutation)
            and not tables.fits(task.node)
            and len(task.qubits) <= tables.MOST_QUBITS
        ),
        cost=lambda task: Estimate(task.targets - 1, reversible.most_cx(0, task.targets)),
        build=multiplexor.from_images,
        example="var p : qubits(10); Perm([xor(k, k // 2) for k in 0..1023])[p]",
    ),
    Construction(
        "commuting parts",
        applies=lambda task: len(task.parts) != 1,
        build=multiplexor.part_by_part,
        cost=multiplexor.parts_cost,
        example="var s : qudit(3); var a, b; qif [s] for k : |k> -> Ry(k)[a]; P(k^2)[b] fiq",
    ),
    Construction(
        "Reed-Muller iteration",
        applies=lambda task: _is_alternation(task) and pauli.may_select(task),
        cost=lambda task: Estimate(6 if task.room.has() else inf, likely=2**task.controls / 2),
        build=pauli.select,
        example="var s : qubits(3); var q[2]; qif [s] for k : |k> -> X[q[k % 2]]; Z[q[k // 5]] fiq",
    ),
    Construction(
        "bilinear lookup",
        applies=lookup.is_table,
        cost=lookup.cost,
        build=lookup.bilinear,
        example="var s : qudit(13); var w[2]; qif [s] for k : |k> -> X[w[k^3 % 7 % 2]] fiq",
    ),
    Construction(
        "branch by branch",
        applies=_is_alternation,
        cost=branches.cost,
        build=branches.by_branch,
        example="var s : qubits(6); var q; qif [s] |5> -> H[q] [] |9> -> T[q] [] else -> X[q] fiq",
    ),
    Construction(
        "unary iteration",
        applies=lambda task: _is_alternation(task) and task.controls > 1,
        cost=lambda task: (
            branches.cost(task, shares_ands=True) if task.room.has() else Estimate(inf)
        ),
        build=branches.by_unary_iteration,
        example="var s : qudit(5); var q[5]; qif [s] for k : |k> -> H[q[k]] fiq",
    ),
    Construction(
        "selection tree",
        applies=selection.may_select,
        cost=selection.cost,
        build=selection.by_tree,
        example="var s : qudit(6); var q[6]; qif [s] for k : |k> -> Y[q[k]]; Y[q[(k + 1) % 6]] fiq",
    ),
    Construction(
        "common eigenbasis",
        applies=commuting.may_commute,
        cost=commuting.cost,
        build=commuting.in_common_basis,
        example="var k : qudit(5); var q[2]; qif [k] for n : |n> -> Ryy(n)[q]; Rxx(n^2)[q] fiq",
    ),
    Construction(
        "test in an eigenbasis",
        applies=commuting.pair_of,
        build=commuting.diagonal_test,
        example="var x : qubits(3); var a, b; qif x == 5 then Grover[a, b] else H[a]; H[b] fiq",
    ),
    Construction(
        "a gate for each bit",
        applies=commuting.may_commute,
        cost=lambda task: Estimate(2 * task.controls),
        build=commuting.bit_by_bit,
        example="var k[2]; var y : qudit(5); qif [k] for n : |n> -> Mul(2^n)[y] fiq",
    ),
    Construction(
        "tree of flips",
        applies=parallel.flipped_qubits,
        cost=lambda task: _exactly(2 * task.targets - 1),
        build=parallel.flip_tree,
        example="var c; var q[4]; skip (+)[I[c]] begin X[q[0]]; X[q[1]]; X[q[2]]; X[q[3]] end",
    ),
    Construction(
        "copies of the coin",
        applies=lambda task: (
            len(task.parts) > 3 and len(task.qif.coins) == 1 == len(task.qif.coins[0].qubits)
        ),
        cost=lambda task: Estimate(2 * len(task.parts) if task.room.has() else inf),
        build=parallel.with_copies,
        example="var c; var q[4]; skip (+)[I[c]] begin Ry(1)[q[0]]; H[q[1]]; T[q[2]]; Y[q[3]] end",
    ),
    Construction(
        "gate by its formula",
        applies=lambda task: (
            isinstance(task.operator, Relabelling | Evolution) and _is_general(task)
        ),
        build=expansions.expanded,
        example="var p : cycle(16); Evolve(Add(1) + Add(-1) + 0 * eye(16), 0.7)[p]",
    ),
    Construction(
        "structure in a matrix",
        applies=lambda task: (
            isinstance(task.operator, Dense) and task.operator.dim > 4 - _counts_t(task)
        ),
        build=expansions.expanded,
        example="var q[4]; gate R = expm(0.3j * kron(Y, eye(2), Z, X)); R[q]",
    ),
    Construction(
        "Fourier transform to Gray code",
        applies=lambda task: isinstance(task.operator, GrayFourier),
        cost=lambda task: _exactly(fourier.gray_cost(len(task.qubits))),
        build=fourier.to_gray_code,
        example="var p : cycle(8); Evolve(Add(1) + Add(-1) + 0 * eye(8), 0.7)[p]",
    ),
    Construction(
        "reflections",
        applies=lambda task: isinstance(task.operator, LowRank) and _is_general(task),
        build=lambda task, bound: reflections.one_by_one(task.synthesiser, (), task.node),
        example="var p : qudit(12); Prepare([1, 0, 2j, 0, 0, 0, -1, 0, 0, 0, 1, 1])[p]",
    ),
    Construction(
        "shifted reflections",
        applies=symmetry.may_be_shifts,
        cost=lambda task: Estimate(2 * task.controls),
        build=symmetry.by_shifting,
        example="var u, v : qudit(8); Reflect([(k - u) % 8 * ((k - u) % 8 < 4) for k in 0..7])[v]",
    ),
    Construction(
        "exchange of bits",
        applies=lambda task: (
            isinstance(task.operator, Permutation) and expansions.as_swaps(task.node)
        ),
        cost=lambda task: Estimate(3),
        build=expansions.expanded,
        example="var p : qudit(15); Perm([2 * k % 15 for k in 0..14])[p]",
    ),
    Construction(
        "multiplexed reflections",
        applies=reflections.are_selected,
        cost=reflections.selected_cost,
        build=reflections.selected,
        example="var u : qudit(3); var v : qudit(6); Reflect([u, 1j * u, 0, u^2, 0, 2 * u])[v]",
    ),
    Construction(
        "multiplexed preparation",
        applies=reflections.are_prepared,
        cost=reflections.selected_cost,
        build=reflections.prepared,
        example="var u : qudit(3); var v : qudit(5) := |0>; Prepare([u, 1j, 0, u^2, -2])[v]",
    ),
    Construction(
        "formula value by value",
        applies=powers.is_few,
        cost=lambda task: Estimate(inf if _counts_t(task) and powers.is_count(task) else 1),
        build=powers.listed,
        example="var x : qudit(6); var q; Ry(x * x % 5)[q]",
    ),
    Construction(
        "formula as one gate",
        applies=lambda task: (
            task.controls
            and powers.guarded(task)
            and not (powers.is_apart(task) or task.node.is_free)
        ),
        cost=lambda task: Estimate(1),
        build=powers.as_gate,
        example="var x : qudit(3); var q; repeat x do Ry(x)[q]; T[q] end",
    ),
    Construction(
        "a power for each bit",
        applies=powers.is_count,
        cost=lambda task: (
            Estimate(2 * task.targets**2, least_t=task.targets**2)
            if powers.is_sum(task) or residues.adds_register(task)
            else Estimate(0)
        ),
        build=powers.bit_by_bit,
        example="var x : qudit(5); var p : cycle(3); Add(x)[p]",
    ),
    Construction(
        "ripple adder",
        applies=powers.is_sum,
        cost=powers.ripple_cost,
        build=powers.ripple_adder,
        example="var x : qubits(3); var y : qubits(4); Add(3 * x)[y]",
    ),
    Construction(
        "Fourier adder of registers",
        applies=powers.is_sum,
        cost=powers.draper_cost,
        build=powers.draper_adder,
        example="var x, y : qubits(3); Add(-x)[y]",
    ),
    Construction(
        "add or subtract",
        applies=powers.opposite_sums,
        cost=lambda task: Estimate(2 * task.targets),
        build=powers.add_or_subtract,
        example="var c; var x, y : qubits(3); Add(x)[y] (+)[I[c]] Add(-x)[y]",
    ),
    Construction(
        "comparison",
        applies=comparisons.is_test,
        cost=comparisons.structure_cost,
        build=comparisons.by_structure,
        example="var x : qudit(6); var y : qubits(3); var q; qif x < y then Ry(1)[q] fiq",
    ),
    Construction(
        "test on a flag",
        applies=comparisons.may_flag,
        cost=lambda task: Estimate(task.controls if task.room.has() else inf),
        build=comparisons.on_a_flag,
        example="var x, y : qubits(3); var q; qif x == y then H[q] else T[q] fiq",
    ),
)
