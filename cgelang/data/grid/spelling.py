"""One number as people write it: decimal commas, grouped thousands, dashes, brackets and percent signs."""

import math
import re
import unicodedata
from typing import NamedTuple

from cgelang.support.arrays import Texts

POINT = "."
COMMA = ","
MARKS = (POINT, COMMA)
"""The decimal marks. Whichever is not the decimal mark may group thousands."""
DASHES = frozenset({"-", "--", "–", "—", "−", "‐", "‒"})
"""What printed tables write for zero."""

_GAMS_ZEROS = ("Eps", "EPS")
_CURRENCY = re.compile(r"^[$€£₺¥]\s*(?=\S)|(?<=[-\d])\s*[$€£₺¥]$")
_PERCENT = 100
# No float needs this many characters, and the patterns should not be run on a long text.
_TOO_LONG = 400
# Evenly spaced cells are enough to tell a column of numbers from one of labels.
_SAMPLE = 60


def _number_pattern(point: str, group: str) -> re.Pattern[str]:
    """The pattern of a number, given those of its decimal mark and its grouping mark."""
    in_threes = rf"[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?:[ '’]\d{{3}})+)"
    indian = rf"[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    whole = rf"(?:\d+|{in_threes}|{indian})"
    exponent = r"(?:[eE][-+]?\d+)?"
    return re.compile(rf"[-+]?(?:{whole}(?:{point}\d*)?|{point}\d+){exponent}", re.ASCII)


_NUMBER = {POINT: _number_pattern(r"\.", ","), COMMA: _number_pattern(",", r"\.")}
_GROUPING = {POINT: re.compile(r"[ '’,]"), COMMA: re.compile(r"[ '’.]")}


class _BareNumber(NamedTuple):
    """The digits of a cell with a plain sign, and what to divide them by."""

    digits: str
    divisor: int

    def fits(self, mark: str) -> bool:
        """Whether the digits are a number under this decimal mark."""
        return len(self.digits) < _TOO_LONG and _NUMBER[mark].fullmatch(self.digits) is not None


def _bare(text: str) -> _BareNumber:
    """A cell without its currency, brackets and percent sign."""
    text = _CURRENCY.sub("", text)
    if text in DASHES or text in _GAMS_ZEROS:
        return _BareNumber("0", 1)
    if not text.isascii():
        if any(unicodedata.category(character) == "No" for character in text):
            return _BareNumber(text, 1)  # a raised footnote mark must not become a digit
        text = unicodedata.normalize("NFKC", text)
        text = text.replace("−", "-").replace("–", "-").strip("\u200b\ufeff ")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    elif text.endswith("-") and text[0].isdigit():  # as accounting programs write it
        text = "-" + text[:-1]
    if text.endswith("%"):
        return _BareNumber(text[:-1].strip(), _PERCENT)
    if text.startswith("%"):  # as in Turkish
        return _BareNumber(text[1:].strip(), _PERCENT)
    return _BareNumber(text, 1)


def possible_marks(text: str) -> list[str]:
    """The decimal marks under which the text is a number."""
    bare = _bare(text)
    return [mark for mark in MARKS if bare.fits(mark)]


def value_of(text: str, mark: str) -> float:
    """The number that a text stands for under this decimal mark, or NaN."""
    bare = _bare(text)
    if not bare.fits(mark):
        return math.nan
    ungrouped = _GROUPING[mark].sub("", bare.digits)
    return float(ungrouped.replace(COMMA, POINT)) / bare.divisor


def is_number(cell: object) -> bool:
    """Whether a cell is a number under either decimal mark."""
    if isinstance(cell, str):
        return bool(possible_marks(cell))
    return True


def is_amount(cell: object) -> bool:
    """Whether a cell is a number, and not a dash that may only fill a place."""
    return cell not in DASHES and is_number(cell)


def mostly_numbers(cells: Texts) -> bool:
    """Whether at least half of the filled cells are numbers; true if there are none."""
    filled = cells[cells != ""]
    sample = filled[:: max(1, len(filled) // _SAMPLE)]
    return sum(map(is_number, sample)) >= len(sample) / 2
