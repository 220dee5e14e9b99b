"""What can be told of a text without parsing it: its comments and its brackets. It works on faulty text too."""

import re
from collections.abc import Iterator

from cgelang.errors import Source, Span
from cgelang.syntax import tree

CLOSERS = {"(": ")", "[": "]", "{": "}"}
"""The partner of each opening bracket."""

# Strings are matched too, so that a `#` or a bracket inside one is passed over.
_LANDMARK = re.compile(r'(?P<string>"(?:\\.|[^"\\\n])*")|(?P<comment>#[^\n]*)|(?P<bracket>[()\[\]{}])')


def comments(source: Source) -> tuple[tree.Comment, ...]:
    """The comments of a source, in order."""
    found = []
    for match in _LANDMARK.finditer(source.text):
        if match["comment"]:
            found.append(tree.Comment(Span(source, match.start(), match.end()), match[0].removeprefix("#")))
    return tuple(found)


def brackets(text: str) -> Iterator[int]:
    """The position of each bracket that is not in a string or a comment."""
    for match in _LANDMARK.finditer(text):
        if match["bracket"]:
            yield match.start()


def open_brackets(text: str) -> list[int]:
    """The positions of the brackets that are still open at the end of a text, the outermost first."""
    opened = []
    for position in brackets(text):
        if text[position] in CLOSERS:
            opened.append(position)
        elif opened:
            opened.pop()
    return opened


def code_only(text: str) -> str:
    """The text with spaces for its comments, and with nothing but spaces inside its strings."""

    def emptied(match: re.Match[str]) -> str:
        if match["comment"]:
            return " " * len(match[0])
        if match["string"]:
            return '"' + " " * len(match[0][1:-1]) + '"'
        return match[0]

    return _LANDMARK.sub(emptied, text)
