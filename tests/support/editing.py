"""Asking the editor's questions of a text in which ‸ is the cursor."""

import warnings
from unittest import mock

from qgcl2circ.editor import answers
from qgcl2circ.editor.checking import check
from qgcl2circ.editor.documents import Document, Files
from qgcl2circ.editor.names import Names
from qgcl2circ.frontend.elaborate.scope import Scope
from qgcl2circ.frontend.loading import from_source


def at_cursor(marked, path=None, others=()):
    document = Document(marked.replace("‸", ""), path and str(path))
    return Names(document, Files([document, *others])), marked.index("‸")


def hover(marked, path=None):
    names, offset = at_cursor(marked, path)
    facts = check(names.document, names.files).facts
    found = answers.hover(names, offset, facts and answers.Known(facts, names.document))
    return found and found[0]


def completions(marked, path=None):
    return answers.completions(*at_cursor(marked, path))[0]


def compiler_lookups(document):
    """For each use of a name that the compiler looks up, the declaration that it finds, or None."""
    found, declared, declare, lookup = {}, {}, Scope.declare, Scope.lookup

    def declaring(scope, name, value):
        declare(scope, name, value)
        declared[scope, name.name] = name.span

    def looking(scope, name):
        value = lookup(scope, name)
        levels = (s for s, seen in scope._levels() if s.bindings.get(name.name, (seen,))[0] < seen)
        span = declared.get((next(levels, None), name.name))
        found[name.span.start] = span and span.start
        return value

    with mock.patch.multiple(Scope, declare=declaring, lookup=looking):
        with warnings.catch_warnings(action="ignore"):
            from_source(document.source, None)
    return found


def assert_resolves_as_the_compiler(text):
    document = Document(text)
    names, expected = Names(document, Files([])), compiler_lookups(document)
    for use, declaration in expected.items():
        symbols = names.of_token(names.tokens.word_at(use))
        found = [s.span.start for s in symbols if s.kind not in ("label", "record")]
        assert found == [declaration] * (declaration is not None), (text, document.position(use))
    return len(expected)
