import subprocess
import sys

from support import ROOT


def test_the_same_input_gives_the_same_bytes():
    command = [
        sys.executable,
        "-m",
        "qgcl2circ",
        "compile",
        str(ROOT / "examples/worked_example.qgcl"),
    ]
    runs = {subprocess.run(command, capture_output=True, check=True).stdout for _ in range(2)}
    assert len(runs) == 1
