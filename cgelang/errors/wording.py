"""Phrases that many messages share."""

from collections.abc import Iterable
from itertools import islice

_MOST_CANDIDATES = 5000
_LONGEST_WORD = 100
"""With these two, the search for a near miss stays instant whatever the input."""
_LEAST_LIKENESS = 0.6
"""difflib's own default: below it, a suggestion is more often noise than help."""


def closest(word: str, candidates: Iterable[str]) -> str | None:
    """The candidate that `word` is most likely a slip for."""
    from difflib import get_close_matches

    others = [candidate for candidate in islice(candidates, _MOST_CANDIDATES) if candidate != word]
    folded = {candidate.casefold(): candidate for candidate in others}
    for candidate in others:
        if word.isdigit() and candidate.lstrip("0") == word.lstrip("0"):  # a spreadsheet makes `1` of `01`
            return candidate
    matches = get_close_matches(word.casefold()[:_LONGEST_WORD], folded, n=1, cutoff=_LEAST_LIKENESS)
    if not matches:
        return None
    return folded[matches[0]]


def did_you_mean(word: str, candidates: Iterable[str], otherwise: str = "") -> str:
    """The question that offers the closest candidate, or `otherwise` if none is close."""
    match = closest(word, candidates)
    if not match:
        return otherwise
    return f"did you mean `{match}`?"


def listing(items: Iterable[object], most: int = 8) -> str:
    """`a, b and c`, cut short after `most` items."""
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    if len(words) > 1:
        return f"{', '.join(words[:-1])} and {words[-1]}"
    return "".join(words)


def name_listing(names: Iterable[object], most: int = 8) -> str:
    """A listing of names, each once and in backticks."""
    return listing(dict.fromkeys(f"`{name}`" for name in names), most)


def number(value: float) -> str:
    """A number in a message, with digits enough to tell near neighbours apart, and no negative zero."""
    return f"{value + 0.0:.8g}"


def plural(count: int, noun: str, nouns: str = "") -> str:
    """`1 cell` or `2,000 cells`. `nouns` is the plural, if that takes more than an s."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {nouns or noun + 's'}"


def printable(text: str) -> str:
    """One line with a space for each control character, so that a label cannot steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
