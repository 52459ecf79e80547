"""Check many random programs: `python tests/soak.py --first SEED --count N`.

Program k comes from `random.Random(k)`, so `--first k --count 1` repeats it.
"""

import argparse
import os
import sys
import time
from collections import Counter

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("RAYON_NUM_THREADS", "1")

from support.checks import STATUSES, examine_within, load_back_ends, random_case
from support.solved import solved_case

KINDS = {"statements": random_case, "expressions": solved_case}


def arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kind", choices=KINDS, default="statements", help="the generator")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=1000, help="the number of programs")
    parser.add_argument("--seconds", type=float, default=2, help="the limit for each program")
    parser.add_argument("--verbose", action="store_true", help="print all that does not pass")
    return parser.parse_args()


def main():
    given = arguments()
    load_back_ends()
    counts, started = Counter(), time.process_time()
    for seed in range(given.first, given.first + given.count):
        case = KINDS[given.kind](seed)
        result = examine_within(case, given.seconds)
        counts[result.status] += 1
        if result.status == "failed" or (given.verbose and result.status != "passed"):
            print(f"{case}\n{result}\n", flush=True)
        elif result.status == "timed out":
            print(f"seed {seed} timed out\n", flush=True)
    each = (time.process_time() - started) / max(1, given.count)
    print(", ".join(f"{counts[status]} {status}" for status in STATUSES))
    print(f"{each:.3f} s of processor time for each program")
    return int(counts["failed"] > 0)


if __name__ == "__main__":
    sys.exit(main())
