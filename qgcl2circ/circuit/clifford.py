"""The 24 one-qubit Clifford gates, as words that a stabilizer simulator takes."""

from __future__ import annotations

from cmath import phase
from functools import cache, lru_cache

from qgcl2circ.circuit.gates import H_MATRIX, X_MATRIX, Matrix2, times

# `sx` is left out, since OpenQASM 2's own library lacks it.
_LETTERS: dict[str, Matrix2] = {
    "x": X_MATRIX,
    "y": (0, -1j, 1j, 0),
    "z": (1, 0, 0, -1),
    "h": H_MATRIX,
    "s": (1, 0, 0, 1j),
    "sdg": (1, 0, 0, -1j),
}


@lru_cache(maxsize=2**14)
def clifford_word(matrix: Matrix2, close: float) -> tuple[tuple[str, ...], float] | None:
    """The fewest names, in order, and the phase that they lack; None if no word is so close."""
    if found := _words().get(_key(matrix)):
        names, exact = found
        large = _large(exact)
        ratio = matrix[large] / exact[large]
        ratio /= abs(ratio)
        if all(abs(e - ratio * f) < close for e, f in zip(matrix, exact, strict=True)):
            return names, phase(ratio)
    return None


def _large(matrix: Matrix2) -> int:
    """The place of an entry that is far from 0."""
    return 0 if abs(matrix[0]) > 0.5 else 1


def _key(matrix: Matrix2) -> tuple[complex, ...]:
    """Within one Clifford gate, every ratio of entries is 0 or a power of i."""
    ratios = (entry / matrix[_large(matrix)] for entry in matrix)
    return tuple(complex(round(ratio.real), round(ratio.imag)) for ratio in ratios)


@cache
def _words() -> dict[tuple[complex, ...], tuple[tuple[str, ...], Matrix2]]:
    queue: list[tuple[tuple[str, ...], Matrix2]] = [((), (1, 0, 0, 1))]
    words = {}
    for names, matrix in queue:
        if _key(matrix) not in words:
            words[_key(matrix)] = names, matrix
            queue += [((*names, name), times(last, matrix)) for name, last in _LETTERS.items()]
    return words
