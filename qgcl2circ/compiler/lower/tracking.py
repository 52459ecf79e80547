"""Following an automaton through a circuit, where earlier outcomes are known only as bits."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from qgcl2circ.compiler.lower.conditions import TRUE, Flags, Formula, either
from qgcl2circ.compiler.lower.controls import Tracker
from qgcl2circ.compiler.lower.observing import Observed
from qgcl2circ.ir.coefficients import Automaton

Trackers = tuple[Tracker, ...]


def moved(flags: Flags, tracker: Tracker, seen: Observed, outcomes: list[int]) -> Tracker:
    """The automata in force after one of these outcomes."""
    routes: dict[Automaton, dict[Automaton, list[int]]] = defaultdict(lambda: defaultdict(list))
    for automaton in tracker:
        for outcome in outcomes:
            if following := automaton.transitions[outcome][1]:
                routes[following][automaton].append(outcome)

    def reached(sources: dict[Automaton, list[int]]) -> Formula:
        options = {tuple(taken) for taken in sources.values()}
        if len(sources) == len(tracker) and len(options) == 1:
            return seen.one_of(*options)
        return either(
            flags.both(tracker[automaton], TRUE if taken == outcomes else seen.one_of(taken))
            for automaton, taken in sources.items()
        )

    return {s: TRUE if len(routes) == 1 else reached(sources) for s, sources in routes.items()}


def joined(flags: Flags, results: Sequence[tuple[Formula, Trackers]], count: int) -> Trackers:
    """The trackers where arms that exclude each other meet again."""
    result: list[Tracker] = []
    for position in range(count):
        ways: dict[Automaton, list[tuple[Formula, Formula]]] = defaultdict(list)
        for taken, trackers in results:
            for automaton, when in trackers[position].items():
                ways[automaton].append((taken, when))
        result.append(
            {
                automaton: TRUE if len(ways) == 1 else either(flags.both(*pair) for pair in pairs)
                for automaton, pairs in ways.items()
            }
        )
    return tuple(result)
