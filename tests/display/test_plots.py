import warnings

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure

import qgcl2circ as qg
from support import example, parse


def test_plots_show_counts_and_exact_values_together():
    result = qg.run(example("two_walkers", steps=2), shots=200, seed=1)
    (axes,) = qg.plot(result, "p1").axes
    assert [bar.get_height() for bar in axes.patches] == [
        n / 200 for n in result.counts("p1").values()
    ]
    assert list(axes.lines[0].get_ydata()) == list(result.exact("p1").values())
    maps = [a.images[0].get_array() for a in qg.plot(result, "p1", "p2").axes if a.images]
    assert [(grid.shape, round(grid.sum(), 9)) for grid in maps] == [((3, 3), 1)] * 2
    sweep = qg.run(example("hadamard_walk"), shots=10, sweep={"steps": range(1, 5)}, measure="p")
    assert qg.plot(sweep).axes[0].images[0].get_array().shape == (4, 9)


def test_steps_give_the_space_time_picture():
    steps = qg.simulate(example("hadamard_walk", steps=5)).steps("p")
    axes = qg.plot(steps).axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("p", "step")
    assert axes.images[0].get_extent() == [-5.5, 5.5, 0.5, 5.5]
    expected = [[row.get(p, 0) for p in range(-5, 6)] for row in steps]
    np.testing.assert_array_equal(axes.images[0].get_array(), expected)
    plain = qg.plot([dict(row) for row in steps], "p").axes[0]
    np.testing.assert_array_equal(plain.images[0].get_array(), expected)


def test_sparse_peaks_stay_sharp_and_in_place():
    (axes,) = qg.plot(qg.simulate(example("order_finding", bits=6)), "k").axes
    assert [bar.get_center()[0] for bar in axes.patches] == pytest.approx([0, 16, 32, 48])
    assert max(bar.get_width() for bar in axes.patches) < 1 and axes.get_xlim()[1] > 63
    wide = parse("param n = 0; var k : qubits(40); H[k[39]]; Add(n)[k]")
    (axes,) = qg.plot(qg.simulate(wide)).axes
    assert [line[0, 0] for line in axes.collections[0].get_segments()] == [0, 2**39]
    grid = qg.plot(qg.sweep(wide, {"n": [0, 1]})).axes[0].images[0].get_array()
    assert np.argwhere(grid > 0.49).tolist() == [[0, 0], [0, 128], [1, 0], [1, 128]]


def test_curves_share_the_callers_axes():
    axes = (figure := Figure()).add_subplot()
    results = qg.sweep(parse("param a = 0; var q; Ry(a)[q]"), {"a": [2, 0.5, 1]})
    for curve in ("q=1", "mean", "variance", lambda p: p[0]):
        assert qg.plot(results, curve=curve, ax=axes, log=True) is figure
    angles = np.array([0.5, 1, 2])
    one = np.sin(angles / 2) ** 2
    for line, values in zip(axes.lines, [one, one, one * (1 - one), 1 - one], strict=True):
        np.testing.assert_allclose(line.get_data(), [angles, values])
    assert axes.get_yscale() == "log" and len({line.get_color() for line in axes.lines}) == 4


def test_a_graph_has_each_probability_at_its_vertex():
    graph = nx.path_graph("cab")
    exact = qg.simulate(example("continuous_walk", G=graph, t=0.5))
    places = {"a": (0, 0), "b": (1, 0), "c": (2, 1)}
    dots = qg.plot(exact, graph="G", positions=places).axes[0].collections[1]
    found = dict(zip(map(tuple, dots.get_offsets().tolist()), dots.get_array(), strict=True))
    assert found == {
        places[v]: p for v, p in exact.program.by_vertex(exact.probabilities()).items()
    }
    laid_out = qg.plot(exact, graph=graph).axes[0].collections[1].get_offsets()
    assert len(np.unique(laid_out, axis=0)) == 3


@pytest.mark.parametrize(
    "names, options, message",
    [
        ("p", {"curve": "mean"}, "needs a sweep"),
        ("cp", {"curve": "mean"}, "which of c, p"),
        ("p", {"graph": np.eye(2)}, "no vertex"),
        ("p", {"ax": "left"}, "matplotlib axes"),
        ("p", {"log": "both"}, "only a curve"),
    ],
)
def test_bad_requests(names, options, message):
    with pytest.raises(qg.QGCLError, match=message):
        qg.plot(qg.simulate(example("short_walk")), *names, **options)


TURNS = "param a = 1; param w = [0]; var q; repeat 3 do Ry(a + w[0])[q] end"


def test_many_lines_can_be_told_apart():
    def axes_of(grid, curve="q=1"):
        return qg.plot(qg.sweep(parse(TURNS), grid, steps=True), curve=curve).axes

    (axes,) = axes_of({"a": [1, 2], "w": np.arange(5).reshape(5, 1)})
    assert axes.get_legend_handles_labels()[1] == ["a = 1", "a = 2"]
    colours = [line.get_color() for line in axes.lines]
    assert colours == [colours[0]] * 5 + [colours[5]] * 5 and colours[0] != colours[5]
    axes, bar = axes_of({"a": range(1, 10)})
    assert (bar.get_ylabel(), bar.get_ylim()) == ("a", (1, 9))
    assert len({line.get_color() for line in axes.lines}) == 9
    (axes,) = axes_of({"a": range(1, 5)}, ["q=0", "q=1"])
    assert len({(line.get_color(), line.get_linestyle()) for line in axes.lines}) == 8


def test_close_values_keep_their_own_labels():
    values = [1.00001, 1.00002, 1.00004]
    axes = qg.plot(qg.sweep(parse(TURNS), {"a": values})).axes[0]
    assert [float(label.get_text()) for label in axes.get_yticklabels()] == values


def test_histories_stand_side_by_side():
    results = qg.sweep(parse(TURNS), {"a": [1, 2]}, steps=True)
    for a, axes in zip((1, 2), qg.plot(results).axes[:2], strict=True):
        assert (axes.get_title(), axes.get_ylabel()) == (f"a = {a}", "step")
        expected = np.sin(a * np.arange(1, 4) / 2) ** 2
        np.testing.assert_allclose(axes.images[0].get_array()[:, 1], expected)
    assert qg.plot(results, ax=Figure().add_subplot()).axes[0].images[0].get_array().shape == (6, 2)


def test_rounding_is_not_drawn_as_a_signal():
    def mean_from(start):
        text = f"var c := [1, 1j] / sqrt(2); var p : int := |{start}>\n"
        text += "repeat 30 do TL[p] (+)[Ry(1)[c]] TR[p] end"
        return qg.plot(qg.simulate(parse(text)).steps("p"), curve="mean").axes[0]

    assert not any(mean_from(0).lines[0].get_ydata())
    assert np.ptp(mean_from(1).get_ylim()) > 0.01


def test_a_variance_across_the_ends_of_a_cycle_is_warned_of():
    text = "param s = 0; var c; var p : cycle(16) := |s>; repeat 3 do TL[p] (+)[H[c]] TR[p] end"
    with pytest.warns(qg.QGCLWarning, match="both ends of 0..15"):
        qg.to_csv(qg.simulate(parse(text)).steps("p"), curve="variance")
    with warnings.catch_warnings(action="error"):
        qg.to_csv(qg.simulate(parse(text, s=8)).steps("p"), curve="variance")
