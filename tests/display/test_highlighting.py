from pygments.lexers import get_lexer_by_name
from pygments.token import Error

from support import EXAMPLES
from support.samples import PAPER


def test_the_highlighter_knows_every_character_of_the_examples():
    for text in [PAPER, *(path.read_text(encoding="utf-8") for path in EXAMPLES)]:
        assert Error not in {kind for kind, _ in get_lexer_by_name("qgcl").get_tokens(text)}
