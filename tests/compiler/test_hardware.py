"""What a device cannot run is refused, with the remedy."""

import pytest

import qgcl2circ as qg
from support import example, parse, verified


def test_defer_runs_where_there_is_no_feed_forward():
    with pytest.raises(qg.RunError, match=r"feed-forward.*--defer") as caught:
        qg.run(example("teleportation"), "fake_lima")
    assert caught.value.line == 11
    verified(example("teleportation"), device="fake_lima", defer=True)
    assert qg.run(example("teleportation"), "fake_lima", 500, 1, defer=True).distance() < 0.3


@pytest.mark.parametrize(
    ("text", "backend", "options", "message"),
    [
        ("var p : qubits(6)", "fake_manila", {}, "needs 6 qubits, but fake_manila has 5"),
        ("var q; while MZ[q] = 1 do H[q] end", "fake_manila", {}, "add `max`"),
        ("var q", "fake_manilla", {}, "did you mean `fake_manila`"),
        ("var q", "ibm_kingston", {}, "save_account"),
        ("var q", "fake_manila", {"shots": 10**7 + 1}, "at most 10,000,000 shots"),
        (
            "var q; repeat 2401 do measure MZ[q] = 0 -> H[q] [] 1 -> skip end end",
            "fake_manila",
            {},
            "more feed-forward",
        ),
        (
            "var p : qubits(33); var q; measure MZ[p] = 5 -> X[q] [] else -> skip end",
            "fake_brussels",
            {},
            "33 bits",
        ),
    ],
)
def test_what_cannot_run_is_refused_with_the_remedy(text, backend, options, message):
    with pytest.raises(qg.RunError, match=message):
        qg.run(parse(text), backend, **options)
