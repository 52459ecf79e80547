from pathlib import Path

import pytest
from typer.testing import CliRunner

import qgcl2circ as qg
from qgcl2circ.cli.main import app

FILES = {"w.qgcl": "param G = 0; param t = 1; var q; Ry(t)[q]", "a.csv": "0 1\n", "b.csv": "1 0\n"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("simulate w.qgcl -D G=@a.csv --csv ./a.csv", "also reads"),
        ("simulate w.qgcl -D G=@a.csv,@b.csv --csv b.csv", "also reads"),
        ("simulate w.qgcl -D t=1,2 --csv out --checkpoint out", "also writes"),
        ("compile w.qgcl -o w.qgcl", "also reads"),
        ("result a.csv --csv a.csv", "also reads"),
        ("run w.qgcl --job-file z.json --csv z.json", "also writes"),
        (f"run w.qgcl --job-file {'x' * 300}", "cannot write"),
        ("simulate w.qgcl --curve mean --plot out.png", "needs a sweep"),
    ],
)
def test_a_refused_output_changes_no_file(command, message):
    result = CliRunner().invoke(app, command.split())
    assert (result.exit_code, result.stdout) == (2, "") and message in result.stderr
    assert {path.name: path.read_text() for path in Path().iterdir()} == FILES


def test_a_drawing_can_keep_a_parameter_free():
    assert "t)]" in CliRunner().invoke(app, "draw w.qgcl --free t".split()).stdout


@pytest.mark.parametrize("name", [123, "a\0b", "loop"])
def test_what_cannot_name_a_job_file(name):
    Path("loop").symlink_to("loop")
    with pytest.raises(qg.QGCLError, match=r"file's name|cannot write"):
        qg.run(qg.parse("var q"), job_file=name)
    with pytest.raises(qg.QGCLError):
        qg.result(name)
