import csv
import json
from math import pi, sin

import numpy as np
import pytest
from typer.testing import CliRunner

from qgcl2circ.cli.arguments import swept_ranges
from qgcl2circ.cli.main import app

TURN = "param a = 1; param w = [0]; var q; repeat 2 do Ry((a + w[0]) / 2)[q] end; Rz(1 / a)[q]"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def simulate(*arguments, status=0, text=TURN):
    result = CliRunner().invoke(app, ["simulate", "-", *arguments], text, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


@pytest.mark.parametrize(
    "text, values",
    [
        ("-1..2", [-1, 0, 1, 2]),
        ("1..10000", list(range(1, 10001))),
        ("0..0.3 by 0.1", [0.0, 0.1, 0.2, 0.3]),
        ("9..0 by -4", [9, 5, 1]),
        ("0..pi in 3", [0.0, pi / 2, pi]),
        ("0..2^3 in 3", [0, 4, 8]),
        ("1, 2.5, pi, 7..8", [1, 2.5, pi, 7, 8]),
        ("H,U(1, 2, 3),[1, 2],|0, 1>", ["H", "U(1, 2, 3)", "[1, 2]", "|0, 1>"]),
        ("each [k^2 for k in 1..3]", [1, 4, 9]),
        *(
            (one, None)
            for one in ["[1, 2]", "[k for k in 1..3]", "max(1, 2)", "|0, 1>", "1 # a, b..c"]
        ),
    ],
)
def test_values(text, values):
    found = swept_ranges([f"a={text}"]).get("a")
    assert found == values
    assert list(map(type, found or ())) == list(map(type, values or ()))


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("-D a=0.5..2", "needs a step"),
        ("-D a=3..1", "count down"),
        ("-D a=1..", "not a range"),
        ("-D a=1..10^9", "100,000"),
        ("-D a=1..999 -D w=1..999", "100,000"),
        ("-D a=1,000", "commas separate"),
        ("-D a=0..2", "with a = 0: "),
        ("--jobs 0", "--jobs needs"),
        ("--jobs 2 --scheduler 127.0.0.1:1", "choose"),
        ("--average a", "not swept"),
        ("--curve median", "no curve"),
        ("--curve r=0", "not measured"),
        ("--log", "--plot"),
        ("--graph a --plot a.png", "square matrix"),
    ],
)
def test_bad_input_leaves_files_alone(arguments, message, folder):
    (folder / "out").write_text("old")
    assert message in simulate(*arguments.split(), "--csv", "out", status=2).stderr
    assert (folder / "out").read_text() == "old"


def test_draws_from_a_file_are_averaged_at_each_step(folder):
    np.save("w.npy", draws := np.array([[0.1], [0.7], [2.0]]))
    simulate(*"-D w=each@w.npy --steps --average w --curve q=1 --csv out --plot a.svg".split())
    heading, *rows = csv.reader((folder / "out").read_text().splitlines())
    assert heading == ["step", "P(q = 1)"]
    expected = [[t, np.mean(np.sin(t * (1 + draws) / 4) ** 2)] for t in (1, 2)]
    np.testing.assert_allclose(np.array(rows, float), expected)


def test_a_failed_point_follows_the_finished_ones():
    data = json.loads(simulate("-D", "a=2,0,1", "--json", status=2).stdout)
    assert data["errors"][0]["message"].startswith("with a = 0: ")
    (first,) = data["finished"]["results"]
    assert first["outcomes"][1]["probability"] == pytest.approx(sin(1) ** 2)


def test_a_range_past_the_floats_is_refused():
    assert "too large" in simulate("-D", "a=10^400..10^400+1 by 0.5", status=2).stderr


def test_curves_of_labels():
    text = "param a = 1; var c : {L, R}; Ry(1 / a)[c]"
    assert "no mean" in simulate("-D", "a=1,0", "--curve", "mean", status=2, text=text).stderr
    assert "`c` is never `Q`" in simulate("--curve", "c=Q", text=text).stderr


def test_each_swept_graph_names_its_own_vertices(folder):
    (folder / "a.csv").write_text("source,target\n=1+1,x\n")
    (folder / "b.csv").write_text("source,target\ny,z\n")
    text = "param G = X; var v : qudit(len(G))"
    found = simulate("-D", "G=@a.csv,@b.csv", "--by-vertex", "G", "--csv", "-", text=text)
    assert found.stdout == "G,v,probability\na.csv,'=1+1,1.0\nb.csv,y,1.0\n"


def test_a_run_and_its_saved_job_give_the_same_csv(folder):
    (folder / "a.qgcl").write_text("param a = 0; var q; Ry(a * pi)[q]")
    for command in ("run a.qgcl -D a=0,1.0 --shots 5 --job-file job", "result job"):
        found = CliRunner().invoke(app, [*command.split(), "--csv", "-"], catch_exceptions=False)
        assert found.stdout == "a,q,count,share,exact\n0,0,5,1.0,1.0\n1.0,1,5,1.0,1.0\n"


def test_an_unfinished_average_says_how_many_points_it_has():
    stopped = simulate("-D", "a=2,1,0,3", "--average", "a", "--json", status=2)
    assert json.loads(stopped.stdout)["points_done"] == 2 and "2 of 4 points" in stopped.stderr


def test_a_refused_figure_does_not_lose_the_numbers(folder):
    simulate(*"-D a=1,2 --curve q=5 --log --plot a.png --csv out".split(), status=2)
    assert (folder / "out").read_text() == "a,P(q = 5)\n1,0.0\n2,0.0\n"
