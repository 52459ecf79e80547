"""Programs that the tests of several modules read."""

LOOP = "var q := |1>; var n : cycle(4); while MZ[q] = 1 do H[q]; TR[n]; choose skip @ 0.9 end end"


CLASHING = """var p, x, t, U, é, _ : qubit := |+>
    var θ[2] : {a, b, c}
    qif [p] |0> -> measure MZ[x : cx] [] |1> -> Grover[θ[0]]; measure MZ[θ[0] : shape[-1]] fiq
    measure MZ[t : bit] = 0 -> measure MX[U : reset] = 0 -> abort [] 1 -> S[é] end [] 1 -> H[_] end"""


CLEAN = "# café\nvar c : {L, R}\nvar p : cycle(4)\n[H[c]] (|L> -> Add(-1)[p] (+) |R> -> TR[p])\n"


PAPER = CLEAN.replace("->", "→").replace("(+)", "⊕").replace(">", "⟩").replace("-1", "−1")
