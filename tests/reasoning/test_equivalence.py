import qgcl2circ as qg
from support import parse


def test_coin_free_equivalence_forgets_the_coins():
    quantum = parse("var c := |0>; var q; X[q] (+)[H[c]] Z[q]")
    classical = parse("var q; choose X[q] @ 0.5 [] Z[q] @ 0.5 end")
    assert qg.equivalent(quantum, classical, coin_free=True).ok
    assert qg.equivalent(quantum, classical).status == "false"
