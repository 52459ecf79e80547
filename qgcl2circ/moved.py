"""The import paths of earlier releases. Each gives the very module that now stands elsewhere."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_GROUPS = {
    "api": "comparing reading",
    "base": "boundary displayable files limits recursion threads tolerances",
    "checker": "reasoning semantics verification",
    "compiler": "algebra lower one_hot optimise rewrite synthesis",
    "frontend": "elaborate embedding loading syntax",
    "importers": "circuit_files graphs translation",
    "ir": "analysis",
    "runtime": "execute runs sweeping",
}
# A path, and all that is below it.
MOVED = {name: f"{group}.{name}" for group, names in _GROUPS.items() for name in names.split()} | {
    "program": "ir",
    "elaborate.free_gates": "frontend.elaborate.symbolic",
    "synthesis.free_constructions": "compiler.synthesis.constructions",
    "synthesis.free_gates": "compiler.synthesis.controlled",
    "syntax.decoding": "base.decoding",
    "frontend.syntax.decoding": "base.decoding",
}


def _present_name(name: str) -> str | None:
    package, *parts = name.split(".")
    for length in range(len(parts), 0, -1) if package == "qgcl2circ" else ():
        if (start := ".".join(parts[:length])) in MOVED:
            return ".".join([package, MOVED[start], *parts[length:]])
    return None


class Forwarder:
    """A finder and a loader, for `sys.meta_path`."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        present = _present_name(name)
        if present is None:
            return None
        return ModuleSpec(name, self, loader_state=present)  # type: ignore[arg-type]  # `abc` is slow to import.

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)
