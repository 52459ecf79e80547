"""What was written against a release, or by one, still works. `record.py` adds a release."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import qgcl2circ as qg
from released import commands, names, stored

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/names.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


def each_entry(name):
    entries = [
        pytest.param(release, key, entry, id=f"{release.name} {key}")
        for release in RELEASES
        for key, entry in recorded(release, name).items()
    ]
    assert entries
    return pytest.mark.parametrize(("release", "key", "entry"), entries)


@pytest.fixture
def files(release, tmp_path, monkeypatch):
    """Work in a copy, since commands write files."""
    monkeypatch.chdir(shutil.copytree(release / "files", tmp_path / "files"))


@each_release
def test_python_names(release):
    assert names.broken(recorded(release, "names")) == []


@each_release
def test_arguments_and_flags(release):
    assert commands.broken_flags(recorded(release, "flags"), commands.flags()) == []


@each_entry("answers")
def test_exit_status_and_json(release, key, entry, files):
    status, data = commands.call(key)
    assert status == entry["exit"]
    assert commands.misfits(entry["json"], data) == []


@each_entry("circuits")
def test_stored_circuits_decode_and_verify(release, key, entry, files):
    program = qg.load(entry["program"])
    for path in map(Path, entry["files"]):
        assert stored.circuit_facts(path) == entry["facts"], path
        verdict = qg.verify(program, path)
        assert verdict.ok, f"{path}: {verdict}"


@each_entry("jobs")
def test_stored_jobs_open_whole(release, key, entry, files):
    results = qg.result(key)
    assert stored.job_facts(results if len(entry) > 1 else [results]) == entry


def output_with(backend, folder, command, program):
    """Run a command in a process that has that module installed as a back end."""
    shutil.copy(backend, folder / "extra.py")
    package = folder / "extra-1.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: extra\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[qgcl2circ.backends]\nextra = extra:BACKEND\n")
    path = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    done = subprocess.run(
        [sys.executable, "-m", "qgcl2circ", *command.split()],
        input=program,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@each_release
def test_the_example_back_end_plugs_in(release, tmp_path):
    backend, program = release / "example_backend.py", "var a, b; H[a]; CX[a, b]"
    assert output_with(backend, tmp_path, "compile - --to names", program) == "h cx"


def test_a_device_needs_no_member_that_was_added_later(tmp_path):
    backend, command = HERE / "device_backend.py", "run - --backend idle --shots 7 --json"
    (outcome,) = json.loads(output_with(backend, tmp_path, command, "var a, b; CX[a, b]"))[
        "outcomes"
    ]
    assert (outcome["values"], outcome["count"]) == ({"a": 0, "b": 0}, 7)


def test_one_import_brings_build_and_plugins():
    # In this process, other imports have already set those attributes.
    code = "import qgcl2circ as qg; qg.build.H, qg.plugins.Backend, qg.__version__"
    subprocess.run([sys.executable, "-c", code], check=True)
