"""Following a script through a circuit, where earlier outcomes are known only as bits."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from qgcl2circ.lower.guard import Cursor
from qgcl2circ.lower.observing import Observed
from qgcl2circ.lower.predicates import TRUE, Flags, Predicate, either
from qgcl2circ.program.weights import Script

Cursors = tuple[Cursor, ...]


def moved(flags: Flags, cursor: Cursor, seen: Observed, outcomes: list[int]) -> Cursor:
    """The scripts in force after one of these outcomes."""
    routes: dict[Script, dict[Script, list[int]]] = defaultdict(lambda: defaultdict(list))
    for script in cursor:
        for outcome in outcomes:
            if following := script.steps[outcome][1]:
                routes[following][script].append(outcome)

    def reached(sources: dict[Script, list[int]]) -> Predicate:
        options = {tuple(taken) for taken in sources.values()}
        if len(sources) == len(cursor) and len(options) == 1:
            return seen.one_of(*options)
        return either(
            flags.both(cursor[script], TRUE if taken == outcomes else seen.one_of(taken))
            for script, taken in sources.items()
        )

    return {s: TRUE if len(routes) == 1 else reached(sources) for s, sources in routes.items()}


def joined(flags: Flags, results: Sequence[tuple[Predicate, Cursors]], count: int) -> Cursors:
    """The cursors where arms that exclude each other meet again."""
    result: list[Cursor] = []
    for position in range(count):
        ways: dict[Script, list[tuple[Predicate, Predicate]]] = defaultdict(list)
        for taken, cursors in results:
            for script, when in cursors[position].items():
                ways[script].append((taken, when))
        result.append(
            {
                script: TRUE if len(ways) == 1 else either(flags.both(*pair) for pair in pairs)
                for script, pairs in ways.items()
            }
        )
    return tuple(result)
