"""The passes of each optimisation level, in order."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from qgcl2circ.compiler import passes as p

Pass = Callable[[Any, p.Context], Any]


class Either:
    """Several ways on, each a list of passes. All are followed, and the best circuit is kept."""

    def __init__(self, *ways: Pipeline) -> None:
        self.ways = ways


Pipeline = tuple[Pass | Either, ...]

_PLACE = (p.encode_integers, p.spell_formulas, p.place)
_GAUGE = (p.weigh_paths, Either((), (p.gauge_fields,)))
_SETTLE = (p.known_values, p.simplify, p.drop_unmeasured)
_START = (Either((), (p.light_cone,)), Either((), (p.normalise,)), p.simplify, *_SETTLE)
_FRAME = (
    p.parity_frames,
    Either((p.fourier_frames,), (p.eager_fourier_frames,)),
    *_SETTLE,
)
_READY = (p.zigzag, p.semiclassical_fourier)
_FUSE = (Either((p.fuse_loops,), (p.fuse,)), *_READY, p.gray_frames)
_FINISH = (p.fresh_qubits, p.layer_gates, p.drop_last_resets, p.approximate)

# The empty way keeps the program as it was written, in case the rewrites do not pay.
LEVELS: dict[int, Pipeline] = {
    0: (p.weigh_paths, *_PLACE, p.lower, p.measure_ands, p.merge_gates, p.approximate),
    1: (
        *_GAUGE,
        *_PLACE,
        Either((*_START, *_FRAME, p.fuse, *_READY), ()),
        p.lower,
        p.measure_ands,
        p.cancel_gates,
        p.classical_control,
        p.cancel_gates,
        *_FINISH,
    ),
    2: (
        *_GAUGE,
        *_PLACE,
        Either((*_START, Either((), (p.reshape_loops,)), *_FRAME, *_FUSE), ()),
        p.lower,
        p.measure_ands,
        p.cancel_across_rounds,
        p.classical_control,
        p.cancel_across_rounds,
        *_FINISH,
    ),
}


def name_of(step: Pass) -> str:
    """What `--dump` calls a pass."""
    return step.__name__.replace("_", "-")


def passes_in(pipeline: Pipeline) -> Iterator[Pass]:
    """Every pass on any way through."""
    for step in pipeline:
        if isinstance(step, Either):
            yield from (inner for way in step.ways for inner in passes_in(way))
        else:
            yield step
