"""Goes on after a syntax error, by blanking the statement at fault. Every other character keeps its position."""

import re
from collections.abc import Callable
from typing import NamedTuple

from cgelang.syntax.scanning import code_only, open_brackets
from cgelang.syntax.words import KEYWORDS

_ANY_KEYWORD = "|".join(KEYWORDS)
_KEYWORD_AT_MARGIN = re.compile(rf"^(?:{_ANY_KEYWORD})\b", re.MULTILINE)
# Keywords are not reserved. One starts a statement if a name follows it, other than a word that continues a formula.
_STATEMENT_START = re.compile(
    rf"(?<![\w.])(?:replace\s+)?(?:{_ANY_KEYWORD})[ \t]+(?!(?:if|then|else|in|not|and|or|for|when|perp)\b)[\w\"]"
)
_OPENS_BODY = re.compile(r"(?:replace\s+)?(?:component|scenario|forecast|variant)\b")


class TextRange(NamedTuple):
    """The characters from `start` up to `end`."""

    start: int
    end: int


def without_statement(text: str, position: int, parses: Callable[[str], bool]) -> str:
    """The text without the statement at fault, for an error at `position`. `parses` says if a text is sound."""
    faulty = _BodySearch(text, parses).faulty_statement(position)
    if faulty is None:
        faulty = _outer_statement(text, position)
    return _blanked(text, faulty)


def without_rest(text: str, position: int) -> str:
    """The text up to the outer statement that holds a position."""
    return text[: _outer_statement(text, position).start]


def _blanked(text: str, part: TextRange) -> str:
    spaces = re.sub(r"[^\n]", " ", text[part.start : part.end])
    return text[: part.start] + spaces + text[part.end :]


def _outer_statement(text: str, position: int) -> TextRange:
    """From the keyword at the margin before a position up to the next one."""
    starts = [match.start() for match in _KEYWORD_AT_MARGIN.finditer(text)]
    start = max((start for start in starts if start <= position), default=0)
    end = min((start for start in starts if start > position), default=len(text))
    return TextRange(start, end)


class _BodySearch:
    """Finds the statement at fault within `{ }`, by trying those near the error on their own."""

    def __init__(self, text: str, parses: Callable[[str], bool]) -> None:
        self._code = code_only(text)
        self._parses = parses
        matches = [*_STATEMENT_START.finditer(self._code), *_KEYWORD_AT_MARGIN.finditer(self._code)]
        self._starts = sorted({match.start() for match in matches})

    def faulty_statement(self, position: int) -> TextRange | None:
        """The statement at fault, or None if that is not one within a body."""
        start = self._faulty_start(position)
        if start is None or _OPENS_BODY.match(self._code, start):
            return None
        opened = open_brackets(self._code[:start])
        if not opened or any(self._code[bracket] != "{" for bracket in opened):
            return None
        end = self._next_start(max(start, position))
        # A stray keyword within a line cuts one statement into two faulty halves, which are one mistake.
        while end < len(self._code) and not self._opens_line(end) and not self._is_sound(end, self._next_start(end)):
            end = self._next_start(end)
        return self._own_range(start, end)

    def _faulty_start(self, position: int) -> int | None:
        earlier = [start for start in self._starts if start <= position]
        if not earlier:
            return None
        start = earlier.pop()
        if earlier and not self._is_sound(earlier[-1], start):
            return earlier[-1]  # it is unfinished, and swallowed the next keyword as a name
        if self._opens_line(position) and self._is_sound(start, position):
            return position  # its keyword is missing or misspelt
        if self._is_sound(start, self._next_start(start)):
            return None
        return start

    def _next_start(self, position: int) -> int:
        return min((start for start in self._starts if start > position), default=len(self._code))

    def _opens_line(self, position: int) -> bool:
        """Whether only spaces lie between a position and the start of its line, or of its body."""
        return self._code[:position].rstrip(" \t").endswith(("\n", "{"))

    def _own_range(self, start: int, end: int) -> TextRange:
        """The range less the braces at its end that close the bodies around it."""
        own = self._code[start:end].rstrip()
        while own.endswith("}") and own.count("}") > own.count("{"):
            own = own.removesuffix("}").rstrip()
        return TextRange(start, start + len(own))

    def _is_sound(self, start: int, end: int) -> bool:
        """Whether a range is a whole statement, or the head of one with a body."""
        own = self._code[start : self._own_range(start, end).end]
        if _OPENS_BODY.match(own) and own.endswith("{"):
            own += "}"
        return self._parses(own)
