"""The words that editors colour, taken from the grammar and from the table of built-in functions."""

import re
from importlib.resources import files

from cgelang.semantics.calls import CALL_FORMS
from cgelang.syntax.words import KEYWORDS

_GRAMMAR = files("cgelang.syntax").joinpath("grammar.lark").read_text(encoding="utf-8")
_WORDS = re.findall(r"^[A-Z_]+(?:\.\d)?: /(\w+)\\b/$", _GRAMMAR, re.MULTILINE)

STATEMENT_WORDS = tuple(word for word in _WORDS if word in KEYWORDS)
"""Those that start a statement. Elsewhere they are ordinary names, as in `param weight = 1`."""
JOINING_WORDS = tuple(word for word in _WORDS if word not in KEYWORDS)
"""Those within a statement, such as `when`, `for` and `perp`."""
FUNCTIONS = tuple(sorted(CALL_FORMS))


def _any_of(words: tuple[str, ...]) -> str:
    return rf"\b(?:{'|'.join(words)})\b"


# These patterns mean the same to Python and to the engine of TextMate grammars.
STATEMENT_PATTERN = (
    rf"(?:^|(?<=\{{))\s*(?:replace\s+)?{_any_of(STATEMENT_WORDS)}(?=\s+(?!{_any_of(JOINING_WORDS)})[\w\"(])"
)
JOINING_PATTERN = _any_of(JOINING_WORDS)
FUNCTION_PATTERN = rf"{_any_of(FUNCTIONS)}(?=\()"
NUMBER_PATTERN = r"(?:\b[0-9]+(?:\.[0-9]+)?|(?<![\w.])\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
STRING_PATTERN = r'"(?:\\.|[^"\\\n])*"'
COMMENT_PATTERN = r"#.*"
OPERATOR_PATTERN = r"\.\.|[-+*/^=~<>!|&]"
