"""Record the installed release in a new folder beside this file, named after its commit.

    cd tests && python -m released.record NAME

Run it at the released commit, with the lowest dependencies that it allows, since an old Qiskit
cannot read a newer one's QPY. The tests find every such folder. Never edit one: it is the promise.
"""

import json
import re
import shutil
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import qiskit_ibm_runtime
from qiskit_aer.noise import NoiseModel
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import qgcl2circ as qg
from released import commands, names, stored
from support.cloud import Cloud

HERE = Path(__file__).resolve().parent
PROGRAMS = {
    "walk": """\
param steps = 1
var c : {L, R} := |L>
var p : int := |0>
repeat steps do
  [H[c]] (|L> -> TL[p] (+) |R> -> TR[p])
end
""",
    "unitary": """\
var c : {L, R}
var q
[H[c]] (|L> -> S[q] (+) |R> -> X[q])
""",
    "measuring": """\
param angle = 1
var a, b
var t : cycle(3) := |2>
Ry(angle)[a]
H[b]
measure MZ[a : x] = 0 -> skip
[] 1 -> measure MZ[b : y] = 0 -> X[a] [] 1 -> abort end
end
""",
    "feedback": """\
var a, b
H[a]
measure MZ[a : x] = 0 -> skip [] 1 -> H[b] end
""",
    "toffoli": """\
var c : qubits(3)
var q
qif [c] |7> -> X[q] [] else -> skip fiq
""",
    "triangle": """\
var a, b, c
H[a]
CX[a, b]
CX[b, c]
measure MZ[c : x] = 0 -> skip [] 1 -> X[a] end
H[c]
CX[c, a]
""",
    "h": "var q; H[q]\n",
    "x": "var q\nX[q]\n",
    "bad": "var q\nH[r]\n",
    "empty": "",
}
# A stored circuit's name, to its program and the options that it is compiled with.
CIRCUITS = {
    "unitary": ("unitary", {}),
    "measuring": ("measuring", {}),
    "measured": ("walk", {"measure": ["p"]}),
    "ancillas": ("toffoli", {"ancillas": 2}),
    "deferred": ("feedback", {"defer": True}),
    "routed": ("triangle", {"device": "fake_manila"}),
    "one_hot": ("walk", {"one_hot": ["p", "c"]}),
    "one_hot_measured": ("walk", {"one_hot": ["p", "c"], "measure": ["p"]}),
}
SUFFIXES = {"qasm2": "2.qasm", "qasm3": "3.qasm", "qpy": "qpy", "cirq-json": "cirq.json"}
CALLS = """\
--version
-h
check h.qgcl --help
nope
check
wp h.qgcl
check h.qgcl --nope
check h.qgcl
check bad.qgcl
check h.qgcl --json
check empty.qgcl --json
check bad.qgcl --json
check missing.qgcl --json
compile unitary.qgcl --json
compile unitary.qgcl --to qpy --json
compile unitary.qgcl -o out.qasm --json
compile unitary.qgcl --explain --json
compile measuring.qgcl --measure t --json
compile unitary.qgcl --device fake_manila --json
compile walk.qgcl --one-hot p,c --json
compile toffoli.qgcl --objective t --ancillas 2 --count --json
compile measuring.qgcl --free angle --json
compile h.qgcl -O 7 --json
simulate walk.qgcl --measure p --json
simulate measuring.qgcl --json
simulate walk.qgcl -D steps=1..2 --json
simulate h.qgcl --measure nope --json
run measuring.qgcl --seed 1 --json
run walk.qgcl -D steps=1..2 --measure p --seed 1 --json
run h.qgcl x.qgcl --seed 1 --job-file batch.json --json
run walk.qgcl --one-hot p,c --measure p --backend fake_manila --mitigate --seed 1 --json
run h.qgcl --shots 0 --json
run h.qgcl --backend nope --json
result job.json --json
result sweep.json --measure t --json
result one_hot.json --json
result h.qgcl --json
verify unitary.qgcl --json
verify unitary.qgcl unitary.3.qasm --json
verify h.qgcl x.qasm --json
verify h.qgcl opaque.qasm --json
verify bad.qgcl --json
equiv h.qgcl h.qgcl --json
equiv h.qgcl x.qgcl --json
equiv x.qgcl x.qasm --json
equiv h.qgcl bad.qgcl --json
refines h.qgcl h.qgcl --json
refines h.qgcl x.qgcl --json
refines h.qgcl bad.qgcl --json
wp h.qgcl --post proj(|0>) --json
wp h.qgcl --post Z --json
hoare h.qgcl --pre proj(|+>) --post proj(|0>) --json
hoare h.qgcl --pre I --post proj(|0>) --json
hoare bad.qgcl --pre I --post I --json
draw unitary.qgcl --json
draw unitary.qgcl --lowered --json
draw bad.qgcl --json
fmt x.qgcl --check --json
fmt h.qgcl --check --json
fmt missing.qgcl --json
"""


def write(path, data, depth):
    """JSON with one line for each entry at that depth, so that it reads as a table."""

    def text(item, level):
        if level == depth or not isinstance(item, dict):
            return json.dumps(item)
        indent = "\n" + " " * (level + 1)
        entries = (f"{indent}{json.dumps(k)}: {text(v, level + 1)}" for k, v in item.items())
        return "{" + ",".join(entries) + indent[:-1] + "}"

    path.write_text(text(data, 0) + "\n")


def write_circuits():
    found = {}
    for name, (program, options) in CIRCUITS.items():
        compiled = qg.compile(qg.load(f"{program}.qgcl"), **options)
        files = {form: f"{name}.{suffix}" for form, suffix in SUFFIXES.items()}
        for form, file in files.items():
            content = compiled.to(form)
            Path(file).write_bytes(content if isinstance(content, bytes) else content.encode())
        found[name] = {
            "program": f"{program}.qgcl",
            "options": options,
            "files": list(files.values()),
            "facts": stored.circuit_facts(Path(files["qasm3"])),
        }
    return found


def write_jobs():
    """Jobs on a mock of IBM's service."""
    cloud = Cloud()
    with patch.multiple(
        qiskit_ibm_runtime, QiskitRuntimeService=cloud.connect, Sampler=cloud.sampler
    ):
        program, walk = qg.load("measuring.qgcl"), qg.load("walk.qgcl")
        one = qg.run(program, "ibm_test", 400, job_file="job.json")
        sweep = {"angle": [1, 2]}
        two = qg.run(program, "ibm_test", 100, sweep=sweep, measure="t", job_file="sweep.json")
        # Noise makes some of the one-hot shots invalid.
        cloud.noise = NoiseModel.from_backend(FakeManilaV2())
        options = {"one_hot": ["p", "c"], "measure": "p", "mitigate": True}
        hot = qg.run(walk, "ibm_test", 400, job_file="one_hot.json", **options)
    jobs = {"job.json": [one], "sweep.json": two, "one_hot.json": [hot]}
    return {file: stored.job_facts(results) for file, results in jobs.items()}


def answers(files):
    found = {}
    with TemporaryDirectory() as scratch, chdir(shutil.copytree(files, Path(scratch, "files"))):
        for line in CALLS.splitlines():
            status, data = commands.call(line)
            found[line] = {"exit": status, "json": commands.shape(data)}
    return found


def main(name):
    folder = HERE / name
    files = folder / "files"
    files.mkdir(parents=True)
    with chdir(files):
        for program, text in PROGRAMS.items():
            Path(f"{program}.qgcl").write_text(text)
        Path("x.qasm").write_text(qg.compile(qg.load("x.qgcl")).to_qasm3())
        Path("opaque.qasm").write_text("OPENQASM 2.0;\nopaque g a;\nqreg q[1];\ng q[0];\n")
        write(folder / "circuits.json", write_circuits(), 2)
        write(folder / "jobs.json", write_jobs(), 3)
    write(folder / "names.json", names.snapshot(), 2)
    write(folder / "flags.json", commands.flags(), 2)
    write(folder / "answers.json", answers(files), 1)
    page = (HERE.parents[1] / "docs" / "architecture.md").read_text("utf-8")
    (example,) = re.findall(r"^```python\n([^`]*BACKEND = [^`]*)^```", page, re.MULTILINE)
    (folder / "example_backend.py").write_text(example)


if __name__ == "__main__":
    main(*sys.argv[1:])
