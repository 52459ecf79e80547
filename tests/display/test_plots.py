import qgcl2circ as qg
from support import example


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
