"""A Pygments lexer, registered under the name `qgcl`."""

from pygments.lexer import RegexLexer, bygroups, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Whitespace

from qgcl2circ.frontend.elaborate.builtins import BUILTINS
from qgcl2circ.frontend.elaborate.derived import DERIVED
from qgcl2circ.frontend.syntax.lexer import KEYWORDS, SPELLINGS, TYPES, WEIGHTS

_SIGNS = ["[]", "(+)", "->", "<-", ":=", "..", "!=", *SPELLINGS, *"+-*/%^<>=@"]


class QGCLLexer(RegexLexer):
    name = "QGCL"
    aliases = ["qgcl"]  # noqa: RUF012
    filenames = ["*.qgcl"]  # noqa: RUF012
    tokens = {  # noqa: RUF012
        "root": [
            (r"\s+", Whitespace),
            (r"#.*", Comment.Single),
            (r'(import)(\s*)(["“][^"”\n]*["”])', bygroups(Keyword.Namespace, Whitespace, String)),
            (r"\|[^|>⟩\n]*[>⟩]", String.Symbol),
            (words(sorted(KEYWORDS), suffix=r"\b"), Keyword),
            (words(TYPES, suffix=r"\b"), Keyword.Type),
            (
                words((*BUILTINS, *DERIVED, *WEIGHTS, "π"), suffix=r"\b"),
                Name.Builtin,
            ),
            (r"0[bB][01]+|(\d+(\.(?!\.)\d*)?|\.\d+)([eE][-+]?\d+)?([ij]\b)?", Number),
            (r"[^\W\d]\w*", Name),
            (words(_SIGNS), Operator),
            (r"[][(){},:;]", Punctuation),
        ]
    }
