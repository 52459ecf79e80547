"""Names for free parameters that OpenQASM 3 and its importers accept."""

from __future__ import annotations

import re
import unicodedata

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.ir.linear import Symbol, symbols_of

_RESERVED = """
OPENQASM include defcalgrammar def cal defcal gate extern box let break continue if else end return
for while in switch case default nop pragma input output const readonly mutable qreg qubit creg
bool bit int uint float angle complex array void duration stretch gphase inv pow ctrl negctrl dim
durationof delay reset measure barrier true false im sizeof pi tau euler real imag
arccos arcsin arctan acos asin atan ceiling cos exp floor ln log mod popcount rotl rotr sin sqrt tan
U CX p x y z h s sdg t tdg sx sxdg rx ry rz cx cy cz cp crx cry crz ch swap ccx cswap cu phase
cphase id u u1 u2 u3 ecr rzz
""".split()


def input_names(circuit: Circuit) -> dict[Symbol, str]:
    """Importers take no arrays, so `theta[0]` is `theta_0`. A name that is taken gains a `_`."""
    taken = {*_RESERVED, *(name for name, _ in circuit.quantum)}
    taken.update(register.name for register in circuit.classical)
    names = {}
    # Numbers go first, so that no entry of an array takes the name of one.
    for symbol in sorted(symbols_of(circuit.free), key=lambda each: each.entry is not None):
        name = _in_ascii(symbol.name) + ("" if symbol.entry is None else f"_{symbol.entry}")
        while name in taken:
            name += "_"
        taken.add(name)
        names[symbol] = name
    return {symbol: names[symbol] for symbol in symbols_of(circuit.free)}


def _in_ascii(name: str) -> str:
    """θ is `theta`."""

    def spelled(letter: re.Match[str]) -> str:
        words = unicodedata.name(letter[0], "U").partition(" WITH ")[0]
        return re.sub(r"\W", "", words.split()[-1].lower())

    return re.sub(r"[^\x00-\x7f]", spelled, name)
