"""The passes. Each takes one form of the program and returns one, or None if it has nothing to do.

The forms are `Program`, then `Placed` once there are qubits, then `Draft` once there are gates.
A pass's name is its function's, with hyphens. `pipeline.py` puts them in order.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import partial

from qgcl2circ.circuit.fragment import Fragment
from qgcl2circ.circuit.gates import Primitive
from qgcl2circ.circuit.operations import Register
from qgcl2circ.compiler.draft import Draft
from qgcl2circ.compiler.lower import encoding, readout
from qgcl2circ.compiler.lower.builder import (
    FIRST_ANCILLA,
    FIRST_FRESH,
    CircuitBuilder,
    DeferringBuilder,
)
from qgcl2circ.compiler.lower.controls import Controls
from qgcl2circ.compiler.lower.lowering import Lowering
from qgcl2circ.compiler.lower.path_weights import with_weights
from qgcl2circ.compiler.lower.placing import Placed, place_program
from qgcl2circ.compiler.optimise import peephole
from qgcl2circ.compiler.optimise.approximation import approximated
from qgcl2circ.compiler.optimise.cancelling import merged
from qgcl2circ.compiler.optimise.classical import ClassicalControl
from qgcl2circ.compiler.optimise.cleanup import has_short_loop, on_runs, without_last_resets
from qgcl2circ.compiler.optimise.clifford_runs import in_clifford_gates
from qgcl2circ.compiler.optimise.fresh import on_fresh_qubits
from qgcl2circ.compiler.optimise.layering import layered
from qgcl2circ.compiler.optimise.uncomputation import by_measurement
from qgcl2circ.compiler.options import Options
from qgcl2circ.compiler.rewrite import flips, gray, normal_form
from qgcl2circ.compiler.rewrite import zigzag as ordering
from qgcl2circ.compiler.rewrite.eigenbases import in_eigenbases
from qgcl2circ.compiler.rewrite.frames import FourierFrames
from qgcl2circ.compiler.rewrite.fusion import Fuser
from qgcl2circ.compiler.rewrite.gauge import without_fields
from qgcl2circ.compiler.rewrite.known import KnownValues
from qgcl2circ.compiler.rewrite.laws import Simplifier
from qgcl2circ.compiler.rewrite.reshaping import reshaped
from qgcl2circ.compiler.rewrite.spelling import spelled_out, tabled
from qgcl2circ.compiler.rewrite.swaps import with_fewer_swaps
from qgcl2circ.compiler.synthesis.synthesiser import Synthesiser
from qgcl2circ.ir.analysis.slicing import Demand, sliced
from qgcl2circ.ir.nodes import Gate
from qgcl2circ.ir.operators import Shift
from qgcl2circ.ir.placement import qubits_of
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import Wires


@dataclass(frozen=True)
class Context:
    """What a pass may consult. It counts the rules that it applies in `used`."""

    options: Options
    # The names in `options.measure`, with arrays spelled out.
    measured: tuple[str, ...]
    synthesiser: Synthesiser
    used: Counter[str] = field(default_factory=Counter)
    cleaned: dict[tuple[Primitive, ...], Fragment] = field(default_factory=dict)

    def measured_wires(self, placed: Placed) -> Wires:
        """The wires that are measured at the end."""
        return tuple(wire for wires, _ in placed.measured(self.measured).values() for wire in wires)

    def clean(self, gates: tuple[Primitive, ...]) -> Fragment:
        """`peephole.cleaned`, once for each run of gates that any candidate has."""
        if (found := self.cleaned.get(gates)) is None:
            # Rebuilding a two-qubit block would turn its T gates into rotations.
            is_t = self.synthesiser.objective.counts_t
            found = merged(gates, counts_t=True) if is_t else peephole.cleaned(gates)
            self.cleaned[gates] = found = in_clifford_gates(found)
        return found

    def if_no_worse(self, draft: Draft, fragment: Fragment) -> Draft | None:
        """The draft with a new fragment, unless that costs more."""
        cost = self.synthesiser.objective.cost
        return draft.holding(fragment) if cost(fragment) <= cost(draft.fragment) else None


def weigh_paths(program: Program, context: Context) -> Program:
    """Fix the weights of measuring branches now, so that no rewrite can change them."""
    return replace(program, body=with_weights(program.body))


def gauge_fields(program: Program, context: Context) -> Program | None:
    """Move the phases of a uniform field behind the walk's loop."""
    body = without_fields(program)
    context.used["gauge transformation"] += body is not None
    return replace(program, body=body) if body else None


def encode_integers(program: Program, context: Context) -> Program:
    """Give each `int` the smallest register, with a stride and a moving offset."""
    return encoding.encode_integers(program)


def table_tests(program: Program, context: Context) -> Program | None:
    """List the values that pass a test of a few qubits, in place of computing it."""
    body = program.body if context.synthesiser.objective.counts_t else tabled(program.body)
    return None if body is program.body else replace(program, body=body)


def spell_formulas(program: Program, context: Context) -> Program | None:
    """Reduce formulas of quantum values to sums and comparisons, with scratch qubits if need be."""
    # With final measurements, the gates that restore the scratch may yet be dropped.
    body = spelled_out(program.body, is_restored=context.options.measure is None)
    return None if body is program.body else replace(program, body=body)


def place(program: Program, context: Context) -> Placed:
    """Give each wire its qubits, and put the preparation of initial states in front."""
    return place_program(program)


def light_cone(placed: Placed, context: Context) -> Placed | None:
    """Shift only the bits that an `int` can have reached so far."""
    bits = {wire: placed.images[wire] for wire in placed.source.wires if wire.is_integer}
    body = encoding.within_light_cone(placed.source, bits)
    context.used["light cone"] += 1
    return placed.running(body) if body else None


def cancel_swaps(placed: Placed, context: Context) -> Placed | None:
    """Rename wires in place of swapping them, where that leaves fewer swaps."""
    body = with_fewer_swaps(placed.body, placed.zeros)
    return None if body is placed.body else replace(placed, body=body)


def share_eigenbases(placed: Placed, context: Context) -> Placed | None:
    """Run the controlled powers of a gate in its eigenbasis, where that is cheaper."""
    body = in_eigenbases(placed.body, context.synthesiser.cost, context.used)
    return replace(placed, body=body) if context.used else None


def normalise(placed: Placed, context: Context) -> Placed:
    """Bring the spellings of an alternation to one form."""
    return replace(placed, body=Simplifier(context.used, normal_form.RULES)(placed.body))


def simplify(placed: Placed, context: Context) -> Placed:
    """Apply the algebraic laws until none applies."""
    return replace(placed, body=Simplifier(context.used)(placed.body))


def known_values(placed: Placed, context: Context) -> Placed:
    """Use what is known of the initial states."""
    return replace(
        placed, body=KnownValues(context.used)(placed.body, dict.fromkeys(placed.zeros, 0))
    )


def walks_from_known_start(placed: Placed) -> bool:
    """Whether a program with a loop shifts a register that has an initialiser."""
    gates = (node for node in placed.body.walk() if isinstance(node, Gate))
    shifts = (g.targets for g in gates if isinstance(g.operator, Shift) and g.operator.dim > 2)
    zeros = set(placed.zeros)
    return bool(zeros) and placed.body.has_loop and any(map(zeros.issuperset, shifts))


def drop_unmeasured(placed: Placed, context: Context) -> Placed | None:
    """With final measurements, drop the gates that no outcome depends on."""
    if context.options.measure is None:
        return None
    body, _ = sliced(placed.body, Demand(frozenset(context.measured_wires(placed))))
    context.used["drop unmeasured work"] += body.size < placed.body.size
    return replace(placed, body=body)


def parity_frames(placed: Placed, context: Context) -> Placed:
    """Run a loop of bit flips on parities of the bits, where that is cheaper."""
    return replace(
        placed, body=flips.parity_frames(placed.body, context.synthesiser.cost, context.used)
    )


def fourier_frames(placed: Placed, context: Context, eager: bool = False) -> Placed:
    """Keep a register that is only shifted in its Fourier basis, where that is cheaper."""
    frames = FourierFrames(context.synthesiser, eager, context.used)
    return replace(placed, body=frames(placed.body))


def eager_fourier_frames(placed: Placed, context: Context) -> Placed:
    """The same, wherever later passes could make it pay."""
    return fourier_frames(placed, context, eager=True)


def fuse(placed: Placed, context: Context) -> Placed:
    """Join neighbouring statements into one multiplexor, where that is cheaper."""
    if context.synthesiser.objective.counts_t and not context.synthesiser.rotates(placed.body):
        return replace(placed, fuse_loops=False)
    cost = replace(context.synthesiser, fuse_loops=placed.fuse_loops).cost
    fuser = Fuser(cost, Simplifier(context.used), placed.fuse_loops, context.used)
    return replace(placed, body=fuser(placed.body))


def fuse_loops(placed: Placed, context: Context) -> Placed:
    """The same, for the rounds of loops too."""
    return fuse(replace(placed, fuse_loops=placed.body.has_loop), context)


def reshape_loops(placed: Placed, context: Context) -> Placed:
    """Turn a loop, or split off a register's low bits, so that more shifts share a frame."""
    return replace(placed, body=reshaped(placed.body))


def gray_frames(placed: Placed, context: Context) -> Placed | None:
    """Keep a Fourier frame in Gray code, where that is cheaper. It would undo a zigzag."""
    if context.options.zigzag:
        return None
    body = gray.gray_frames(placed.body, context.synthesiser.cost, placed.zeros)
    context.used["Gray code"] += body.key != placed.body.key
    return replace(placed, body=body)


def zigzag(placed: Placed, context: Context) -> Placed | None:
    """For a device, reverse the commuting gates of every other round."""
    return replace(placed, body=ordering.zigzag(placed.body)) if context.options.zigzag else None


def semiclassical_fourier(placed: Placed, context: Context) -> Placed | None:
    """Leave a Fourier transform that only measurements follow to feed-forward."""
    if not context.options.may_add_conditions:
        return None
    body, transforms = readout.split_off_transforms(placed.body, context.measured_wires(placed))
    context.used["semiclassical Fourier transform"] += len(transforms)
    return replace(placed, body=body, transforms=tuple(transforms))


def lower(placed: Placed, context: Context) -> Draft:
    """Synthesise the unitary statements, and turn the others into measurements and conditions."""
    options, synthesiser = (
        context.options,
        replace(context.synthesiser, fuse_loops=placed.fuse_loops),
    )
    builder = (DeferringBuilder if options.defer else CircuitBuilder)(synthesiser, placed.width)
    lowering = Lowering(builder, placed.body)
    lowering.statement(placed.body, Controls(), ())
    aborts = lowering.abort_tests()
    measured = readout.measure_variables(
        builder, placed.measured(context.measured), placed.transforms
    )
    layout = replace(
        placed.layout,
        records={name: tuple(readings) for name, readings in lowering.records.items()},
        measured=measured,
        aborts=aborts,
        num_bits=builder.num_bits,
        outcomes_only=options.measure is not None,
        clean_scratch=options.measure is None and not options.defer,
    )
    inputs = frozenset(range(placed.width)).difference(qubits_of(placed.zeros))
    return Draft(builder.finish(), tuple(builder.registers), layout, placed.width, inputs)


def measure_ands(draft: Draft, context: Context) -> Draft | None:
    """Undo each logical AND by measuring its ancilla, with a CZ if the outcome is 1."""
    if not context.synthesiser.objective.measures_ands or not draft.fragment.undone:
        return None
    bits: dict[int, Register] = {}

    def bit_for(ancilla: int) -> Register:
        fresh = Register(f"and_{len(bits)}", draft.layout.num_bits + len(bits), 1)
        return bits.setdefault(ancilla, fresh)

    fragment = by_measurement(draft.fragment, bit_for)
    context.used["measured uncomputation"] += draft.fragment.undone
    layout = replace(draft.layout, num_bits=draft.layout.num_bits + len(bits))
    registers = (*draft.registers, *bits.values())
    return replace(draft, fragment=fragment, registers=registers, layout=layout)


def merge_gates(draft: Draft, context: Context) -> Draft:
    """Multiply neighbouring one-qubit gates."""
    merge = partial(merged, cancel=False, counts_t=context.synthesiser.objective.counts_t)
    return draft.holding(on_runs(draft.fragment, lambda run: in_clifford_gates(merge(run))))


def cancel_gates(draft: Draft, context: Context, across_rounds: bool = False) -> Draft | None:
    """Cancel CX pairs and rebuild two-qubit blocks, within each round of a loop."""
    if draft.is_cancelled:
        return None
    found = context.if_no_worse(draft, on_runs(draft.fragment, context.clean, across_rounds))
    # What has gone may let more go, or a loop be short enough to write out.
    cost = context.synthesiser.objective.cost
    if found is None or (across_rounds and has_short_loop(found.fragment)):
        return found
    return replace(found, is_cancelled=cost(found.fragment) == cost(draft.fragment))


def cancel_across_rounds(draft: Draft, context: Context) -> Draft | None:
    """The same, with short loops written out."""
    return cancel_gates(draft, context, across_rounds=True)


def classical_control(draft: Draft, context: Context) -> Draft | None:
    """Drop a CX from a qubit known to be 0, and make one from a measured qubit a condition."""
    control = ClassicalControl(
        draft.fragment.qubits - draft.inputs, context.options.may_add_conditions
    )
    old, new = draft.fragment, control(draft.fragment)
    return None if (old.cx, old.dynamic) == (new.cx, new.dynamic) else draft.holding(new)


def fresh_qubits(draft: Draft, context: Context) -> Draft | None:
    """Rebuild a two-qubit block for the one state that a qubit of it is known to start in."""
    # The constructions know already that an ancilla starts in |0>.
    zeros = [
        q for q in draft.fragment.qubits - draft.inputs if not FIRST_ANCILLA <= q < FIRST_FRESH
    ]
    if context.synthesiser.objective.counts_t or not (zeros or draft.fragment.dynamic):
        return None
    fragment = on_fresh_qubits(draft.fragment, zeros)
    if fragment.cx == draft.fragment.cx:
        return None
    return context.if_no_worse(draft, on_runs(fragment, context.clean))


def layer_gates(draft: Draft, context: Context) -> Draft | None:
    """For the objective `depth`, reorder the gates that commute."""
    if not context.synthesiser.objective.is_depth:
        return None
    return context.if_no_worse(draft, on_runs(draft.fragment, layered))


def drop_last_resets(draft: Draft, context: Context) -> Draft | None:
    """With final measurements, a scratch qubit need not end in |0>."""
    is_wanted = context.options.measure is not None
    return draft.holding(without_last_resets(draft.fragment)) if is_wanted else None


def approximate(draft: Draft, context: Context) -> Draft | None:
    """Drop the smallest rotations, within the error that the caller allows."""
    if not context.options.approximate or context.options.gates:
        return None
    fragment, error = approximated(draft.fragment, context.options.approximate)
    cost = context.synthesiser.objective.cost
    is_better = cost(fragment) < cost(draft.fragment)
    return replace(draft, fragment=fragment, error=error) if is_better else None
