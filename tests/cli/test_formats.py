import pytest
from typer.testing import CliRunner

import qgcl2circ as qg
from qgcl2circ.cli.main import app

FEEDS = "var a, b; measure MZ[a : x]; CX[a, b]"


def compiled(*flags):
    return CliRunner().invoke(app, ["compile", "-", *flags], input=FEEDS, catch_exceptions=False)


def test_portable_text_adds_no_condition():
    assert "if (" in compiled().stdout
    expected = qg.compile(qg.parse(FEEDS), feed_forward=False).to_qasm3(portable=True)
    assert compiled("--portable").stdout == expected
    assert "if (" not in expected


def test_physical_qubits():
    assert "measure $" in compiled("--physical", "--device", "fake_manila").stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--physical", "add --device"),
        ("--portable --to qpy", "not qpy"),
        ("--portable --physical", "one of the two"),
    ],
)
def test_flags_that_do_not_go_together(flags, message):
    result = compiled(*flags.split())
    assert result.exit_code == 2
    assert message in result.stderr
