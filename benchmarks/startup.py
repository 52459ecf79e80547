"""The CPU time of each command on the README's walk, as a multiple of `python -c "import numpy"`.

python benchmarks/startup.py [REPEATS]
"""

import os
import resource
import subprocess
import sys
from pathlib import Path
from statistics import median

WALK = str(Path(__file__).parents[1] / "examples" / "hadamard_walk.qgcl")
UNIT = ("-c", "import numpy")
# A command's arguments, and the most units that it may take.
TARGETS = {
    ("--version",): 1.5,
    ("check", WALK): 3,
    ("simulate", WALK): 4,
    ("compile", WALK): 6,
    ("compile", WALK, "--measure", "p"): 6,
}


def seconds(*arguments: str) -> float:
    """User and system time, with bytecode cached and with one thread for numpy."""
    settings = os.environ | {"OMP_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": ""}
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([sys.executable, *arguments], env=settings, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main(repeats: int = 9) -> int:
    commands = [UNIT, *(("-m", "qgcl2circ", *arguments) for arguments in TARGETS)]
    # The commands take turns, so that a busy spell slows all alike. The first round fills caches.
    rounds = [[seconds(*command) for command in commands] for _ in range(repeats + 1)][1:]
    unit, *times = map(median, zip(*rounds, strict=True))
    print(f"one unit is {unit:.3f} s\n\n| Command | Units | Target |\n|---|---|---|")
    for (arguments, target), time in zip(TARGETS.items(), times, strict=True):
        print(f"| `{' '.join(a for a in arguments if a != WALK)}` | {time / unit:.1f} | {target} |")
    return any(time > target * unit for target, time in zip(TARGETS.values(), times, strict=True))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
