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


class Only:
    """A way ends here unless the form passes a test."""

    def __init__(self, test: Callable[[Any], bool]) -> None:
        self.test = test


Pipeline = tuple[Pass | Either | Only, ...]

_PLACE = (p.encode_integers, p.spell_formulas, p.place)
_GAUGE = (p.weigh_paths, Either((), (p.gauge_fields,)), Either((), (p.table_tests,)))
_SETTLE = (p.known_values, p.simplify, p.drop_unmeasured)
_SPELL = (Either((), (p.light_cone,)), Either((), (p.normalise,)), p.simplify, p.cancel_swaps)
_START = (*_SPELL, Either((), (p.share_eigenbases,)), *_SETTLE)
_FRAMES = (p.parity_frames, Either((p.fourier_frames,), (p.eager_fourier_frames,)))
_FRAME = (*_FRAMES, *_SETTLE)
_FUSE = (Either((p.fuse_loops,), (p.fuse,)), p.zigzag)
_READ = (Either((p.semiclassical_fourier,), ()), p.gray_frames)
# Using a known start early takes the first transform away, and with it the chance of a Gray code.
_START_LAST = (
    Only(p.walks_from_known_start),
    p.simplify,
    p.drop_unmeasured,
    Either((), (p.reshape_loops,)),
    *_FRAMES,
    p.simplify,
    p.drop_unmeasured,
    *_FUSE,
    p.gray_frames,
    Either((p.known_values,), ()),
)
_FINISH = (p.fresh_qubits, p.layer_gates, p.drop_last_resets, p.approximate)

# The empty way keeps the program as it was written, in case the rewrites do not pay.
LEVELS: dict[int, Pipeline] = {
    0: (p.weigh_paths, *_PLACE, p.lower, p.measure_ands, p.merge_gates, p.approximate),
    1: (
        *_GAUGE,
        *_PLACE,
        Either((*_SPELL, *_SETTLE, *_FRAME, p.fuse, p.zigzag, p.semiclassical_fourier), ()),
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
        Either((*_START, Either((), (p.reshape_loops,)), *_FRAME, *_FUSE, *_READ), _START_LAST, ()),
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
        elif not isinstance(step, Only):
            yield step
