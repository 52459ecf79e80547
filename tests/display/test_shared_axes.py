"""What is read off the axis is right for every plot that shares it."""

import pytest
from matplotlib.figure import Figure

import qgcl2circ as qg

WALK = qg.parse(
    "param n = 3; param d = 1000; var c; var p : cycle(d); repeat n do TL[p] (+)[H[c]] TR[p] end"
)


def read_off(axes):
    """Each series as a dict from the axis's labels to heights."""
    axes.figure.draw_without_rendering()
    series = [[(bar.get_center()[0], bar.get_height()) for bar in axes.patches]]
    series += [[line[1] for line in lines.get_segments()] for lines in axes.collections]
    series += [line.get_xydata() for line in axes.lines]
    label, (left, right) = axes.xaxis.get_major_formatter(), axes.get_xlim()
    assert all(left < x < right for points in series for x, _ in points)
    return [{label(round(x)): y for x, y in points} for points in series if len(points)]


def walked(**params):
    return qg.simulate(WALK.with_params(**params)).marginal("p")


@pytest.mark.parametrize("is_beside", [False, True])
@pytest.mark.parametrize(
    "tables",
    [
        [{"L": 0.2, "R": 0.8}, {"R": 0.9, "U": 0.1}, {"A": 1.0}],
        [{0: 0.5, 400: 0.5}, {7: 0.25, None: 0.75}],
        [walked(d=64), walked(d=64, n=20)],
        [walked(d=64, n=20), walked(d=64)],
        [walked(), walked(d=500)],
        [walked(), walked(n=9)],
    ],
)
def test_bars(tables, is_beside):
    panels = Figure().subplots(len(tables) if is_beside else 1, sharex=True, squeeze=False)[:, 0]
    for k, table in enumerate(tables):
        qg.plot(table, "p", ax=panels[k * is_beside])
    expected = [{"-" if k is None else str(k): p for k, p in one.items()} for one in tables]
    assert [one for axes in panels for one in read_off(axes)] == expected


def test_cleared_axes_start_again():
    (axes,) = qg.plot({"L": 1.0}).axes
    axes.clear()
    qg.plot({"R": 1.0}, ax=axes)
    assert [label.get_text() for label in axes.get_xticklabels()] == ["R"]


def test_curves_against_names():
    program, axes = qg.parse("param G = X; var q; G[q]"), Figure().add_subplot()
    for gates in (["X", "Z"], ["Z", "Y"]):
        qg.plot(qg.sweep(program, {"G": gates}), curve="q=1", ax=axes)
    assert read_off(axes) == [{"X": 1, "Z": 0}, {"Z": 0, "Y": 1}]
    (axes,) = qg.plot(qg.simulate(WALK).steps("c"), curve="c=1").axes
    with pytest.raises(qg.QGCLError, match="numbers across"):
        qg.plot(qg.sweep(program, {"G": gates}), curve="q=1", ax=axes)
