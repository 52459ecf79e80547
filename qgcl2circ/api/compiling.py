"""The public functions that turn a program into a circuit."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgcl2circ.api.programs import Names
from qgcl2circ.base.boundary import guarded
from qgcl2circ.base.threads import importing
from qgcl2circ.compiler.compiled import Compiled, Count
from qgcl2circ.compiler.driver import compile_program, count_program
from qgcl2circ.compiler.options import options_from
from qgcl2circ.frontend.loading import require_program
from qgcl2circ.ir.program import Program


@guarded()
def compile(
    program: Program,
    measure: Names = None,
    ancillas: int = 0,
    optimize: int = 2,
    *,
    device: Any = None,
    defer: bool = False,
    approximate: float = 0.0,
    feed_forward: bool = True,
    objective: str = "cx",
    gates: str | None = None,
    one_hot: Names | Iterable[Names] = None,
    free: Names = None,
) -> Compiled:
    """A circuit with the program's meaning.

    `device` is a name or a Qiskit `BackendV2` to route for. `defer` gives a static circuit.
    `approximate` allows that total error. With `feed_forward` off, the optimiser adds no
    condition of its own. `objective` is what to minimise: "cx", "depth" in two-qubit gates, or
    "t". With `gates="clifford+t"`, rotations are approximated, within `approximate` in all.
    The variables in `one_hot` share a register, with a qubit for each joint value; a list of lists
    gives several. The parameters in `free` stay symbols.
    """
    options = options_from(
        measure,
        ancillas=ancillas,
        optimize=optimize,
        defer=defer,
        approximate=approximate,
        feed_forward=feed_forward,
        objective=objective,
        gates=gates,
        one_hot=one_hot,
        free=free,
    )
    if device is not None:
        with importing:
            from qgcl2circ.compiler.devices import compile_for_device
            from qgcl2circ.runtime.execute.running import find_target

        target = find_target(device, [require_program(program)])
        if target.device is not None:
            return compile_for_device(program, options, target.device, target.name)
    return compile_program(require_program(program), options)


@guarded()
def count(
    program: Program,
    measure: Names = None,
    ancillas: int = 0,
    optimize: int = 2,
    *,
    device: Any = None,
    **options: Any,
) -> Count:
    """The qubits and gates of a circuit of any length, without writing it.

    It takes the options of `compile`, whose circuit costs no more in the objective.
    """
    chosen = options_from(measure, ancillas=ancillas, optimize=optimize, **options)
    if device is not None or chosen.gates or chosen.one_hot:
        return compile(program, measure, ancillas, optimize, device=device, **options).count
    return count_program(require_program(program, any_width=True), chosen)
