from xml.etree import ElementTree

import pytest

import qgcl2circ as qg
from support import EXAMPLES, example, parse


def test_a_program_is_drawn_at_the_level_of_multiplexors():
    assert qg.draw(example("cycle_walk")).splitlines() == [
        "    repeat 4                     end",
        "c ─────┊──────[H]───(L)────(R)────┊──",
        "       ┊             │      │     ┊",
        "p ─────┊────────────[TL]───[TR]───┊──",
    ]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_draws_within_the_width(path):
    program = qg.load(path)
    for subject in (program, qg.compile(program)):
        assert 10 < max(map(len, qg.draw(subject, width=80).splitlines())) <= 80


def test_pictures_are_saved_by_their_suffix(tmp_path):
    qg.draw(example("teleportation"), tmp_path / "a.png")
    qg.draw(qg.compile(example("teleportation")), tmp_path / "a.svg")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
    with pytest.raises(qg.QGCLError, match=r"\.png"):
        qg.draw(example("oracle"), tmp_path / "a.doc")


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


def test_text_stays_text_in_html_and_plots(tmp_path):
    program = qg.parse("var q # <script>$\\bad{$", name="<b>$\\bad{$")
    for subject in (
        program,
        qg.compile(program),
        qg.simulate(program),
        qg.equivalent(program, parse("var q; X[q]")),
    ):
        assert "<script>" not in subject._repr_html_() and "<b>" not in subject._repr_html_()
    qg.plot(qg.simulate(program), path=tmp_path / "a.png")
