"""What each built-in name and keyword means. An entry is a form, two spaces, and its meaning."""

from __future__ import annotations

import re
from typing import NamedTuple

from qgcl2circ.ir.gates import GATES


class Entry(NamedTuple):
    kind: str
    form: str
    meaning: str


_MEASUREMENTS = """
MZ  Measures any type in its basis. The outcome is the basis value.
MX  Measures a two-level variable along X. Outcome 0 is `|+>`.
MY  Measures a two-level variable along Y. Outcome 0 is the +1 eigenstate.
Reset[q]  Measures with no record, and moves to the first basis value.
"""
_FUNCTIONS = """
pi  3.14159..., also written π.
sqrt(x)  The square root of a number, or of each entry of a vector.
exp(x)  e to the power of a number. For a matrix, use `expm`.
log(x)  The natural logarithm.
log2(x)  The logarithm to base 2.
sin(x)  The sine of an angle in radians.
cos(x)  The cosine of an angle in radians.
tan(x)  The tangent of an angle in radians.
asin(x)  The inverse sine, in radians.
acos(x)  The inverse cosine, in radians.
atan(x)  The inverse tangent, in radians.
abs(x)  The absolute value of a number, or of each entry of a vector.
conj(x)  The complex conjugate of a number, or of each entry of a vector.
floor(x)  The greatest integer that is at most x.
ceil(x)  The least integer that is at least x.
round(x)  The nearest integer. A tie goes to the even one.
min(a, b, ...)  The least of some numbers, or of a list.
max(a, b, ...)  The greatest of some numbers, or of a list. In `while`, `max k` allows k rounds.
sum(list)  The sum of a list's items.
len(list)  The length of a list or vector, or the number of a graph's vertices.
gcd(a, b, ...)  The greatest common divisor.
pow(a, b, m)  a to the power b, modulo m.
xor(a, b)  The bitwise exclusive or of two integers.
bit(n, k)  The bit of n that has weight 2^k.
popcount(n)  The number of bits of n that are 1.
adj(A)  The conjugate transpose, or the inverse of a unitary procedure.
kron(A, B, ...)  The tensor product. The first factor is the most significant.
expm(A)  The exponential of a matrix.
eye(d)  The identity matrix with d rows.
diag(list)  The matrix with this diagonal.
outer(u, v)  The matrix u v†.
proj(u, v, ...)  The projector on the span of some vectors.
span(u, v, ...)  The subspace that some vectors span, as a guard.
"""
_TYPES = """
qubit  The type with the values 0 and 1.
qubits(n)  The type with the values 0 to 2^n - 1. `p[k]` is the qubit of weight 2^k.
qudit(d)  The type with the values 0 to d - 1.
cycle(d)  The type with the values 0 to d - 1, around which shifts wrap.
int  The type of all integers. The compiler finds the range that is reached.
"""
_WEIGHTS = """
uniform  Gives all the paths of a branch the same weight.
phases(a, b, ...)  Keeps the usual weights, and gives each branch a phase.
alpha(v, w, ...)  One unit vector of weights for each branch, over the other branches' paths.
"""
_KEYWORDS = """
param N = 16  A constant that the caller may override, as with `-D N=32`.
let f(n) = value  A constant or a function.
gate C(n) = matrix  A gate, checked to be unitary where it is applied.
measurement M = {hit: operator, miss: else}  A measurement, with an operator for each outcome.
proc Step(t)[c, p] do ... end  A named program, with arguments and quantum operands.
var a, b : type := state  Quantum variables. With no state, they are inputs.
local a : type := state  A quantum variable that is discarded at the end of its block.
import "coins.qgcl"  Brings in a file's `let`, `gate`, `measurement` and `proc` declarations.
skip  Does nothing.
abort  Ends the run with no result.
begin ... end  A block.
measure M[q : x] = 0 -> P [] 1 -> Q end  Measures q, records the outcome as x, and runs its arm.
qif [c] |0> -> P [] |1> -> Q fiq  Runs the branches in superposition. Also `qif test then P fiq`.
choose P @ 0.25 [] Q @ 0.75 end  Runs one option at random. What is missing from 1 aborts.
for t in 1..n do ... end  A loop with both ends included. `for n :` makes a family of arms.
repeat n do ... end  Runs a block n times.
if test then P else Q end  Chooses by constants or records. For quantum variables, use `qif`.
while M[q] = 1 max 5 do ... end  Measures, and repeats on that outcome. Past `max` rounds it aborts.
with uniform  Chooses the weights of branches that measure: `uniform`, `phases` or `alpha`.
do  Opens the body of a loop or a procedure.
end  Closes a block.
fiq  Closes a `qif`.
in  Gives the range of a `for`, with both ends included.
then  Opens what runs where a test holds.
else  What the test, or the other arms or outcomes, leave over.
and  Whether both sides hold.
or  Whether either side holds.
not  Whether a test fails.
"""


def _entries(kind: str, table: str) -> dict[str, Entry]:
    rows = (line.split("  ") for line in table.strip().splitlines())
    return {re.split(r"\W", form)[0]: Entry(kind, form, meaning) for form, meaning in rows}


# Signs are not offered as completions.
SIGNS = {
    "(+)": Entry(
        "keyword",
        "Q (+)[P] R\n[P] (|0> -> Q (+) |1> -> R)",
        "A quantum choice: runs P, and then Q and R in superposition, with P's variables as coins.",
    ),
}
GLOSSARY = {
    **{name: Entry("gate", gate.form, gate.meaning) for name, gate in GATES.items()},
    **_entries("measurement", _MEASUREMENTS),
    **_entries("let", _FUNCTIONS),
    **_entries("type", _TYPES),
    **_entries("weights", _WEIGHTS),
    **_entries("keyword", _KEYWORDS),
}
