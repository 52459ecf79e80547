"""`import`: the declarations of another file."""

from __future__ import annotations

import os
from pathlib import Path

from qgcl2circ.base import limits
from qgcl2circ.base.decoding import read_source
from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.elaborate import declarations
from qgcl2circ.frontend.elaborate.context import Context
from qgcl2circ.frontend.elaborate.scope import Scope
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.frontend.syntax.parser import parse_program
from qgcl2circ.source import Source


def bring_in(context: Context, statement: tree.Import, scope: Scope) -> None:
    """Declare here what the file itself declares. Each file is read once."""
    span = statement.span
    if scope.outer is not None:
        raise QGCLError("`import` belongs at the top level", span)
    if span is None or not span.source.is_file:
        raise QGCLError(
            "text that came from no file cannot import", span, "save it, and use `load`"
        )
    path = Path(span.source.name).parent / statement.path.strip('"')
    if statement.path not in span.source.imported:
        if not os.path.isfile(path):
            raise QGCLError(f"there is no file {path}", span, "the path is relative to this file")
        with context.within(f"in the import of {path}", span):
            span.source.imported[statement.path] = read_source(path)
    source = span.source.imported[statement.path]
    context.imports.setdefault(Path(span.source.location), None)
    key = Path(source.location)
    if key not in context.imports:
        limits.IMPORTS.check(len(context.imports), span)
        context.imports[key] = None
        with context.within(f"in the import of {path}", span):
            context.imports[key] = _declared(context, source, scope)
    found = context.imports[key]
    if found is None:
        raise QGCLError(f"the imports form a cycle through {path}", span)
    if key in scope.imported:
        return
    scope.imported = {*scope.imported, key}
    for name, (_, value) in found.bindings.items():
        if name in scope.bindings:
            raise QGCLError(f"`{name}` is declared both in {path} and before this import", span)
        scope.declare(tree.Name(name), value)


def _declared(context: Context, source: Source, importer: Scope) -> Scope:
    """A file's own declarations, without those that it imports."""
    scope, own = Scope(), Scope()
    scope.labels, scope.record = importer.labels, importer.record
    for statement in parse_program(source):
        try:
            if isinstance(statement, tree.Import):
                bring_in(context, statement, scope)
                continue
            if isinstance(statement, tree.Definition) and statement.keyword != "param":
                declarations.define(context, statement, scope)
            elif isinstance(statement, tree.MeasurementDefinition):
                declarations.define_measurement(context, statement, scope)
            elif isinstance(statement, tree.Procedure):
                declarations.define_procedure(context, statement, scope)
            else:
                raise QGCLError(
                    "an imported file holds only `let`, `gate`, `measurement`, `proc` and `import`"
                )
            own.declare(statement.name, scope.lookup(statement.name))
        except QGCLError as error:
            raise error.at(statement.span) from None
    return own
