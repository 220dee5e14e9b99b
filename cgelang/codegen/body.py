"""The body of a generated function: named steps, tidied so that it reads like a formula."""

import re
from collections import Counter
from enum import Enum, auto
from typing import NamedTuple

from cgelang.codegen.names import Namer

_VARIABLE = re.compile(r"(?<![\w.])[^\W\d]\w*")
"""A name that is neither an attribute nor the exponent of a number."""
_INNERMOST_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_SINGLE_VALUE = re.compile(r"[\w.]+")
_LONGEST_INLINE = 80
"""A longer step keeps its own line, which also stops brackets from nesting deeper than Python can parse."""


class Placing(Enum):
    """Whether a step is written where it is used, in place of its name."""

    ALWAYS = auto()
    """It costs nothing to repeat, or is the result itself."""
    IF_USED_ONCE = auto()
    OWN_LINE = auto()


class _Line(NamedTuple):
    """A step that gives `name` a value, or with no name a statement such as `return`."""

    name: str
    text: str
    placing: Placing = Placing.OWN_LINE
    comment: str = ""


def bracketed(text: str) -> str:
    """The text, in brackets unless it is a single name, number, call or subscript."""
    outside = text
    count = 1
    while count:
        outside, count = _INNERMOST_BRACKETS.subn("", outside)
    if _SINGLE_VALUE.fullmatch(outside):
        return text
    return f"({text})"


class Body:
    """Steps are added freely. Those that no statement needs are left out."""

    def __init__(self, namer: Namer) -> None:
        self._namer = namer
        self._steps: list[_Line] = []

    def let(self, stem: str, text: str, placing: Placing = Placing.IF_USED_ONCE) -> str:
        """Add a step under a new name like `stem`, and give that name."""
        return self.define(self._namer.fresh(stem), text, placing)

    def define(self, name: str, text: str, placing: Placing = Placing.IF_USED_ONCE) -> str:
        """Add a step under a name that the namer has given out already."""
        self._steps.append(_Line(name, text, placing))
        return name

    def lines(self, verb: str, results: list[tuple[str, str]]) -> list[str]:
        """The code that hands out each result, with its comment, by `verb`: `return` or `yield`."""
        statements = [_Line("", text, comment=comment) for text, comment in results]
        needed, uses = _needed([*self._steps, *statements])
        inlined: dict[str, str] = {}
        lines = []
        for line in needed:
            text = _with_inlined(line.text, inlined)
            short = uses[line.name] == 1 and len(text) <= _LONGEST_INLINE
            if not line.name:
                lines.append(f"{verb} {text}  # {line.comment}".removesuffix("  # "))
            elif line.placing is Placing.ALWAYS or (line.placing is Placing.IF_USED_ONCE and short):
                inlined[line.name] = text
            else:
                lines.append(f"{line.name} = {text}")
        return lines


def _needed(lines: list[_Line]) -> tuple[list[_Line], Counter[str]]:
    """The statements and the steps that they rest on, and how often each name is used in those."""
    uses: Counter[str] = Counter()
    kept = []
    for line in reversed(lines):
        if not line.name or uses[line.name]:
            kept.append(line)
            uses.update(_VARIABLE.findall(line.text))
    return kept[::-1], uses


def _with_inlined(text: str, inlined: dict[str, str]) -> str:
    """The text with each inlined step in the place of its name, in brackets where an operator stands beside it."""

    def spelled_out(match: re.Match[str]) -> str:
        if match[0] not in inlined:
            return match[0]
        before = text[: match.start()]
        after = text[match.end() :]
        stands_alone = (not before or before.endswith(("(", ", "))) and (not after or after[0] in ",)")
        if stands_alone:
            return inlined[match[0]]
        return bracketed(inlined[match[0]])

    return _VARIABLE.sub(spelled_out, text)
