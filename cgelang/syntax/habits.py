"""Habits from GAMS, Dynare, Python and word processors, with what this language has in their place."""

import re
from typing import NamedTuple

from cgelang.syntax.words import Keyword

# A habit is looked for only this near the character at fault: none starts further back, or runs on for longer.
_CHARACTERS_BEFORE = 12
_CHARACTERS_AFTER = 200

_REMEDIES = {
    r"=[eEgGlL]=": "write `=`, `>=` or `<=`; an inequality needs a `perp` partner",
    r"\*\*": "a power is written with `^`, as in `x^2`",
    r";": "statements have no terminator: remove the `;`",
    r"(?m)//|/\*|^\s*[%*]": "a comment starts with `#`",
    r"%": "write a percentage as a fraction: 0.05 for 5%",
    r"\$": "a condition is written with `if`: `x[i in C if cond]`, or `(if cond then a else 0)`",
    r"&&|\|\|": "write `and` or `or`",
    r"<>|~=|\bne\b": "write `!=`",
    r"=>|=<|≥|≤|\b(?:gt|ge|lt|le)\b": "write `>`, `>=`, `<` or `<=`",
    r"!(?!=)": "write `not`",
    r"'[^'\n]*'|[“”„‘’]": 'labels and descriptions take straight double quotes: "like this"',
    r"[−–—]": "this is a typographic dash: write the minus sign `-`",
    r"[×·∗]": "multiplication is written with `*`",
    r":=|<-": "write `=`",
    r"\d\.(?![\d.])": "a number cannot end in a dot: write `1` or `1.0`",
    r"\]\s*\[": "all subscripts go in one pair of brackets: `x[i, j]`",
    r"\]\.\w+": "a block's subscripts come last: `block.name[i]`",
    r"\belif\b|\belseif\b": "write `else if`",
    r"\bterminal\s+\w+": "write `terminal flat` or `terminal given`, or nothing for a steady state",
}

_FOREIGN_KEYWORDS = {
    Keyword.PARAM: "parameter parameters scalar scalars table varexo coefficient const params",
    Keyword.VAR: "variable variables positive vars endogenous",
    Keyword.EQ: "equation equations model constraint",
    Keyword.SET: "sets alias",
    Keyword.FUNC: "def function macro",
    Keyword.REPORT: "display print",
    Keyword.SCENARIO: "shocks experiment simulation",
    Keyword.IMPORT: "include from",
    Keyword.STOCK: "predetermined_variables state",
}


class Habit(NamedTuple):
    """Where a foreign habit stands in a text, and what to write instead."""

    start: int
    end: int
    remedy: str


def habit_at(text: str, position: int) -> Habit | None:
    """The habit that touches the character at a position, if any."""
    line_start = text.rfind("\n", 0, position) + 1
    first = max(line_start, position - _CHARACTERS_BEFORE)
    for pattern, remedy in _REMEDIES.items():
        for match in re.compile(pattern).finditer(text, first, position + _CHARACTERS_AFTER):
            if match.start() <= position < match.end():
                return Habit(match.start(), match.end(), remedy)
    return None


def our_keyword(word: str) -> Keyword | None:
    """The keyword that does here what a word does in another language."""
    for keyword, foreign in _FOREIGN_KEYWORDS.items():
        if word.lower() in foreign.split():
            return keyword
    return None
