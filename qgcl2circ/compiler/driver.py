"""Compiling for no device, or for the one named."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from qgcl2circ.compiler import hardware
from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.compiler.options import Options
from qgcl2circ.compiler.pipeline import Compiler
from qgcl2circ.errors import RunError
from qgcl2circ.plugins import Device
from qgcl2circ.program.program import Program

# Routing multiplies the count by less than this, so a dearer candidate cannot win.
_HOPELESS = 2.5
_MOST_SEEDS, _ROUTED_GATES = 6, 40_000


@contextmanager
def _no_collection() -> Iterator[None]:
    """Compiling makes many small trees and hardly a cycle, so scanning the heap is wasted time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_no_collection()
def compile_program(program: Program, options: Options) -> Compiled:
    return next(_candidates(program, options))


def _candidates(program: Program, options: Options) -> Iterator[Compiled]:
    compiler = Compiler(program, options)
    for draft in compiler.drafts():
        circuit, error = compiler.circuit(draft)
        yield Compiled(program, circuit, draft, error)


def compile_for_device(program: Program, options: Options, device: Device, name: str) -> Compiled:
    """Route several of our circuits with several seeds, and keep the fewest two-qubit gates."""
    feed_forward = options.feed_forward and device.supports("if_else")
    options = replace(options, feed_forward=feed_forward, slack=_HOPELESS)
    styles = [options, replace(options, textbook_fourier=True)]
    styles += [replace(style, zigzag=True) for style in styles if program.body.has_loop]
    styles += [replace(style, ancillas=0) for style in styles if options.ancillas]
    legal: dict[object, Compiled] = {}
    refusals = []
    for attempt in (styles, [replace(style, feed_forward=False) for style in styles]):
        for compiled in (c for style in attempt for c in _candidates(program, style)):
            try:
                hardware.check_circuit(compiled.circuit, device, name)
                legal.setdefault(compiled.circuit.operations, compiled)
            except RunError as refusal:
                refusals.append(refusal)
        if legal:
            break
    else:
        raise refusals[-1]
    fewest = min(compiled.cost.two_qubit_gates for compiled in legal.values())
    serious = [c for c in legal.values() if c.cost.two_qubit_gates <= _HOPELESS * fewest]
    seeds = max(1, min(_MOST_SEEDS, _ROUTED_GATES // (1 + fewest * len(serious))))
    routed = (
        replace(compiled, circuit=device.route(compiled.circuit, seed), device=name)
        for compiled in serious
        for seed in range(seeds)
    )
    best = min(routed, key=lambda c: (c.cost.two_qubit_gates, -(device.fidelity(c.circuit) or 0)))
    hardware.check_circuit(best.circuit, device, name)
    return replace(best, fidelity=device.fidelity(best.circuit))
