from io import BytesIO

import networkx as nx
import pytest

import qgcl2circ as qg

PATH = nx.path_graph([1, 2, 3, 4])
STEPS = qg.simulate(qg.parse("var p : cycle(1000); repeat 2 do TR[p] end")).steps("p")


def darkest(table, graph, positions):
    dots = qg.plot(table, graph=graph, positions=positions).axes[0].collections[-1]
    return tuple(dots.get_offsets()[dots.get_array().argmax()])


def test_a_dict_may_name_its_vertices():
    line = {name: (name, 0) for name in PATH}
    assert darkest({2: 0.9, 4: 0.1}, PATH, line) == (2, 0)
    assert darkest({"2": 0.9, "3": 0.1}, PATH, line) == (2, 0)
    assert darkest({0: 0.1, 2: 0.9}, PATH, line) == (3, 0)
    assert darkest({(1, 0): 0.9, (0, 1): 0.1}, nx.grid_2d_graph(2, 2), None) == (1, 0)


@pytest.mark.parametrize(
    ("result", "options", "message"),
    [
        ({1: 0.9, 2: 0.1}, {"graph": PATH}, "names, or their numbers"),
        ({0: 400, 1: 600}, {}, "400 is no probability"),
        ({0: float("nan")}, {}, "nan is no probability"),
        (STEPS, {"curve": lambda chances: chances}, "real number, not a dict"),
        (STEPS, {"title": r"$\thetta$"}, "cannot typeset"),
    ],
)
def test_what_would_mislead_is_refused(result, options, message):
    with pytest.raises(qg.QGCLError, match=message):
        qg.plot(result, **options)


def test_titles_and_labels_are_matplotlib_text():
    (axes,) = qg.plot(STEPS, curve="mean", title=r"$\theta$", label=0.5).axes
    assert (axes.get_title(), axes.get_legend_handles_labels()[1]) == (r"$\theta$", ["0.5"])


def test_a_walk_round_the_start_of_a_large_cycle_is_in_one_piece():
    walk = qg.parse("var c; var p : cycle(1000); repeat 3 do TL[p] (+)[H[c]] TR[p] end")
    (axes,) = qg.plot(qg.simulate(walk), "p").axes
    label = axes.xaxis.get_major_formatter()
    bars = {label(bar.get_center()[0]): bar.get_height() for bar in axes.patches}
    assert bars == pytest.approx({"997": 0.125, "999": 0.625, "1": 0.125, "3": 0.125})
    assert max(map(abs, axes.get_xlim())) < 5


def test_a_few_points_on_a_large_plane_can_be_seen():
    pairs = qg.parse("var x, y : qubits(10); H[x[9]]; H[x[8]]; Add(x)[y]")
    cells = qg.plot(qg.simulate(pairs)).axes[0].images[0].get_array()
    assert cells.diagonal()[::16].tolist() == pytest.approx([0.25] * 4) and len(cells) == 64


@pytest.mark.parametrize(
    "call",
    [
        lambda: qg.draw("var q"),
        lambda: qg.draw(qg.compile(qg.parse("var q")).to_qiskit()),
        lambda: qg.draw(qg.parse("var q"), width=None),
        lambda: qg.draw(qg.parse("var q"), 80),
        lambda: qg.plot(STEPS, path=BytesIO()),
        lambda: qg.to_csv(STEPS, path=BytesIO()),
        lambda: qg.plot({0: 1.0}, graph=PATH, positions=dict.fromkeys(PATH, (0, float("nan")))),
        lambda: qg.sweep(qg.parse("var q"), {}, steps="q"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_the_users_fault(call):
    with pytest.raises(qg.QGCLError):
        call()
