"""From a program and options to finished circuits, for all-to-all coupling."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from operator import attrgetter

from qgcl2circ.base.tolerances import UNBOUNDED_ROUNDS, budgeted
from qgcl2circ.circuit.clifford_t import spelled
from qgcl2circ.compiler.algebra.expansion import expanded
from qgcl2circ.compiler.compiled import Compiled, Count
from qgcl2circ.compiler.draft import Draft
from qgcl2circ.compiler.explanation import rotation_origin
from qgcl2circ.compiler.one_hot.encoding import encoded
from qgcl2circ.compiler.optimise.gridsynth import without_rotations
from qgcl2circ.compiler.options import Options
from qgcl2circ.compiler.parameters import with_parameters
from qgcl2circ.compiler.search import HOPELESS, Derivation, derivations
from qgcl2circ.frontend.elaborate.freeing import with_free
from qgcl2circ.ir.nodes import unbounded_loops
from qgcl2circ.ir.program import Program

_LONG_MESH = 1500


def compile_program(program: Program, options: Options) -> Compiled:
    """The best circuit for all-to-all coupling."""
    return as_ordinary(program, options, lambda *inner: candidates(*inner)[0])


def as_ordinary(
    program: Program, options: Options, compile: Callable[[Program, Options], Compiled]
) -> Compiled:
    """Free parameters become symbols, formulas powers, and one-hot registers qubits."""
    if options.free:
        return with_parameters(program, options, partial(as_ordinary, compile=compile))
    plain = expanded(program)
    if not options.one_hot:
        return replace(compile(plain, options), program=program)
    measured = options.measure and program.expand(options.measure)
    hot = encoded(
        plain,
        options.one_hot,
        measured,
        fuses_rounds=options.optimize == 2,
        sets_inputs=options.any_input,
    )
    names = measured and tuple(dict.fromkeys(map(hot.name_of, measured)))
    # The rotations are as cheap as they can be, so a long mesh is not worth a search.
    level = options.optimize if hot.program.body.size <= _LONG_MESH else 0
    inner = compile(hot.program, replace(options, one_hot=(), measure=names, optimize=level))
    layout = hot.layout(inner.layout, measured or ())
    return replace(inner, program=program, circuit=replace(inner.circuit, layout=layout))


def candidates(program: Program, options: Options, spread: bool = False) -> list[Compiled]:
    """The best circuit, and with `spread` dearer ones too, which may route better."""
    with _budget(program):
        found = derivations(program, options, spread)
        if options.gates and options.approximate and options.objective == "t":
            return [_fewest_t(program, found, options)]
        most = HOPELESS * found[0].form.fragment.cx
        is_one = not spread or options.cost_model.counts_t
        wanted = found[:1] if is_one else [d for d in found if d.form.fragment.cx <= most]
        return [_finished(program, derivation, options) for derivation in wanted]


def _budget(program: Program) -> AbstractContextManager[None]:
    return budgeted(program.body.size * (UNBOUNDED_ROUNDS if unbounded_loops(program.body) else 1))


def count_program(program: Program, options: Options) -> Count:
    """The cost of the best plan. A short one is cleaned up too, as `compile` would."""
    plain = expanded(with_free(program, options.free) if options.free else program, any_length=True)
    with _budget(plain):
        best = derivations(plain, replace(options, only_counts=True, free=()))[0]
        draft: Draft = best.form
        if best.stages[-1].name != "lower":
            return _finished(plain, best, options).count
        plan, measured = draft.fragment, draft.fragment.undone * options.cost_model.measures_ands
        rotations, t = plan.magic
        return Count(len(draft.places), plan.cx - 2 * measured, t - 4 * measured, rotations)


def _fewest_t(program: Program, found: list[Derivation], options: Options) -> Compiled:
    """The search only estimates what rotations will take, so the close candidates are tried."""
    cost = options.cost_model.cost
    distinct = {cost(derivation.form.fragment): derivation for derivation in reversed(found)}
    close = (distinct[key] for key in sorted(distinct) if key <= 1.5 * min(distinct))
    return min((_finished(program, each, options) for each in close), key=attrgetter("t_count"))


def _finished(program: Program, derivation: Derivation, options: Options) -> Compiled:
    draft: Draft = derivation.form
    if options.gates:
        origin = rotation_origin(derivation)
        fragment, error = without_rotations(draft.fragment, options.approximate, origin)
        draft = replace(draft, fragment=fragment, error=error)
    is_spelled = options.cost_model.counts_t
    circuit = draft.circuit(spelled) if is_spelled else draft.circuit()
    return Compiled(program, circuit, derivation, draft.error, is_spelled=is_spelled)
