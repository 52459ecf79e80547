import json

import pytest
from typer.testing import CliRunner

import qgcl2circ as qg
from qgcl2circ.cli.main import app
from qgcl2circ.compiler.dumps import PASS_NAMES
from support import EXAMPLES, ROOT, example

WALK = str(ROOT / "examples" / "cycle_walk.qgcl")


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_every_stage_of_every_example_has_a_text(path):
    compiled = qg.compile(qg.load(path))
    heads = [line.split()[1].rstrip(":") for line in compiled.dump().splitlines() if line[0] == "#"]
    assert heads == [stage.name for stage in compiled.draft.stages]


def test_every_pass_can_be_asked_for():
    compiled = qg.compile(example("teleportation"))
    assert all(compiled.dump(name).startswith(f"# {name}") for name in PASS_NAMES)


def test_the_command_prints_the_dump_in_place_of_the_circuit(tmp_path):
    arguments = ["compile", WALK, "-D", "N=16", "-D", "steps=100", "--dump", "fuse-loops"]
    result = CliRunner().invoke(app, [*arguments, "-o", str(tmp_path / "walk.qasm")])
    assert "multiplexor" in result.stdout and "OPENQASM" in (tmp_path / "walk.qasm").read_text()
    assert (
        "multiplexor" in json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout)["dump"]
    )


def test_an_unknown_pass_gets_the_nearest_name():
    result = CliRunner().invoke(app, ["compile", WALK, "--dump", "simplfy"])
    assert result.exit_code == 2 and "`simplify`" in result.output
