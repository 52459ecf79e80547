import json
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from qgcl2circ.cli.main import app
from support import ROOT

WALK = str(ROOT / "examples" / "hadamard_walk.qgcl")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"h": "var q; H[q]", "x": "var q; X[q]", "bad": "var q\nH[r]"}.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def call(*arguments, status=0, text=None):
    result = CliRunner().invoke(app, arguments, input=text, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def data(*arguments, **options):
    return json.loads(call(*arguments, "--json", **options).stdout)


def test_simulate_and_run_give_the_documented_json():
    exact = data("simulate", WALK, "-D", "steps=1", "--measure", "p")
    half = pytest.approx(0.5)
    assert exact == {
        "outcomes": [{"values": {"p": p}, "probability": half} for p in (-1, 1)],
        "aborted": 0.0,
    }
    (outcome,) = data("run", "-", "--shots", "7", "--verify", text="var c : {L, R}; X[c]")[
        "outcomes"
    ]
    assert (outcome["values"], outcome["count"]) == ({"c": "R"}, 7)


@pytest.mark.parametrize("form", ["qasm3", "qasm2", "qpy", "cirq-json"])
def test_a_compiled_file_verifies(form):
    assert "two-qubit gates" in call("compile", WALK, "--to", form, "-o", "out", "-O", "1").stderr
    assert data("verify", WALK, "out")["status"] == "true"
    assert data("verify", WALK, "out", "-D", "steps=18", status=1)["counterexample"]


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("verify h", 0),
        ("equiv h h", 0),
        ("equiv h x", 1),
        ("refines h x", 1),
        ("hoare h --pre proj(|+>) --post proj(|0>)", 0),
        ("hoare h --pre I --post proj(|0>)", 1),
        ("wp h --post Z", 2),
        ("fmt h --check", 1),
        ("check missing", 2),
        ("check h -D nope=1", 2),
        ("compile h -O 7", 2),
        ("simulate h --measure nope", 2),
        ("run h --shots 0", 2),
        ("run h --backend nope", 3),
        ("result h", 2),
    ],
)
def test_exit_status(arguments, status):
    assert isinstance(data(*arguments.split(), status=status), dict)
    assert call(*arguments.split(), status=status).output


def test_bad_input_is_located_and_leaves_the_output_alone(folder):
    (folder / "out").write_text("precious")
    result = call("compile", "bad", "-o", "out", status=2)
    assert result.stderr.startswith("bad:2:3: error: `r` is not declared")
    assert "\x1b" not in result.stderr and not result.stdout
    assert (folder / "out").read_text() == "precious"


def test_arrays_come_from_npy_files_but_pickles_do_not(folder):
    np.save("g.npy", np.array([[0, 1], [1, 0]]))
    np.save("p.npy", np.array([{}]), allow_pickle=True)
    text = "param G = I; var q; G[q]"
    assert data("simulate", "-", "-D", "G=@g.npy", text=text)["outcomes"][0]["values"] == {"q": 1}
    assert (
        "not a .npy file of numbers"
        in call("check", "-", "-D", "G=@p.npy", text=text, status=2).stderr
    )


def test_a_sweep_is_saved_plotted_and_fetched(folder):
    first = data("run", WALK, "-D", "steps=1..3", "--job-file", "job", "--plot", "a.svg")
    assert [item["title"] for item in first["results"]] == [f"steps = {t}" for t in (1, 2, 3)]
    assert data("result", "job") == first
    assert (folder / "a.svg").stat().st_size


def test_wp_prints_a_matrix():
    np.testing.assert_allclose(data("wp", "h", "--post", "proj(|0>)")["real"], np.full((2, 2), 0.5))


@pytest.mark.parametrize("arguments", [["--help"], ["check", WALK], ["simulate", WALK]])
def test_light_commands_import_no_sdk(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "qgcl2circ", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "numpy" in imported
    assert not imported & {"qiskit", "cirq", "scipy", "matplotlib"}
