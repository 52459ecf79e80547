"""Angles and states, short enough for a diagram."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import isclose, pi, sqrt

from qgcl2circ.base.tolerances import SHOWN_AMPLITUDE, TIE
from qgcl2circ.ir.linear import Angle, Linear
from qgcl2circ.ir.states import Amplitudes

_MOST_TERMS = 4
_NAMED = {"|+>": 1, "|->": -1}


def angle_text(angle: Angle) -> str:
    """A simple fraction of pi, or else four digits. Free parameters keep their names."""
    if isinstance(angle, Linear):
        return angle.text(str, angle_text)
    ratio = Fraction(angle / pi).limit_denominator(256)
    is_simple = ratio.denominator <= 16 or ratio.denominator.bit_count() == 1
    if not (ratio and is_simple and isclose(ratio * pi, angle, rel_tol=TIE)):
        return f"{angle + 0.0:.4g}"
    multiple = {1: "π", -1: "-π"}.get(ratio.numerator, f"{ratio.numerator}π")
    return multiple + (f"/{ratio.denominator}" if ratio.denominator > 1 else "")


def vector_text(amplitudes: Amplitudes, dim: int, label: Callable[[int], str]) -> str:
    """A sum of kets, whose basis states `label` names. A long one is abridged."""
    for name, sign in _NAMED.items() if dim == len(amplitudes) == 2 else ():
        if all(abs(entry - sqrt(0.5) * sign**k) < TIE for k, entry in amplitudes):
            return name
    terms = [f"{_factor(entry)}|{label(index)}>" for index, entry in amplitudes[:_MOST_TERMS]]
    if len(amplitudes) > _MOST_TERMS:
        if len(amplitudes) == dim and all(abs(e - dim**-0.5) < TIE for _, e in amplitudes):
            return "uniform"
        terms[2:] = [f"{len(amplitudes) - 2} more"]
    return " + ".join(terms).replace("+ -", "- ")


def state_text(components: tuple[Amplitudes, ...], dim: int, label: Callable[[int], str]) -> str:
    """A pure state, or the parts of a mixture with their probabilities."""
    if len(components) == 1:
        return vector_text(components[0], dim, label)
    if len(components) > _MOST_TERMS or sum(map(len, components)) > _MOST_TERMS:
        return f"mixture of {len(components)} states"
    parts = []
    for component in components:
        chance = sum(abs(entry) ** 2 for _, entry in component)
        # The phase of a part means nothing.
        scale = sqrt(chance) * component[0][1] / abs(component[0][1])
        unit = tuple((index, entry / scale) for index, entry in component)
        parts.append(f"{vector_text(unit, dim, label)} @ {chance:.3g}")
    return ", ".join(parts)


def _factor(entry: complex) -> str:
    real, imaginary = (
        x * (abs(x) > SHOWN_AMPLITUDE * abs(entry)) for x in (entry.real, entry.imag)
    )
    if real and imaginary:
        return f"({real:.3g}{imaginary:+.3g}i)"
    text = f"{real:.3g}" if real else f"{imaginary:.3g}i"
    return {"1": "", "-1": "-"}.get(text, text)
