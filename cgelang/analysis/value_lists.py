"""The numbers that `--vary` takes: single ones, and lists with ranges such as `0.5..4:8`."""

import math
import re

import numpy as np

from cgelang.errors import UsageError

MOST_RUNS = 1_000_000
"""Of one analysis. More is taken for a slip."""

_NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_RANGE = re.compile(rf"(?P<first>{_NUMBER})\s*\.\.\s*(?P<last>{_NUMBER})\s*(?::\s*(?P<count>[0-9]+))?")
_FEWEST_POINTS = 2  # the ends
_DIGITS = 14  # of the points of a range, so that 0.1..0.5:5 has 0.3 and not 0.30000000000000004
# Rounding multiplies by a power of ten, which must not overflow.
_LOWEST_MAGNITUDE = -280
_HIGHEST_MAGNITUDE = 300


def number(text: str, within: str) -> float:
    """A finite number. `within` is the whole option, for messages."""
    text = text.strip()
    if not re.fullmatch(_NUMBER, text) or not math.isfinite(float(text)):
        help = "write numbers with a point, as in 0.5, with commas between them; a range is FIRST..LAST:COUNT"
        raise UsageError("E0722", f"`{text}` in `{within}` is not a number", help=help)
    return float(text)


def numbers(text: str, within: str) -> list[float]:
    """The distinct values of a list of numbers and ranges."""
    found = []
    for item in text.strip("[]{} ").split(","):
        match = _RANGE.fullmatch(item.strip())
        if match:
            found += _points(match, within)
        else:
            found.append(number(item, within))
    return list(dict.fromkeys(found))


def _points(match: re.Match[str], within: str) -> list[float]:
    """The evenly spaced points of a range."""
    first = number(match["first"], within)
    last = number(match["last"], within)
    if first >= last:
        help = "give the one value"
        if first > last:
            help = f"write the smaller end first: {match['last']}..{match['first']}"
        raise UsageError("E0722", f"the range `{match[0]}` in `{within}` is empty", help=help)
    count = _count(match, first, last, within)
    magnitude = math.ceil(math.log10(max(abs(first), abs(last))))
    decimals = _DIGITS - min(_HIGHEST_MAGNITUDE, max(_LOWEST_MAGNITUDE, magnitude))
    return [float(f"{value:.{_DIGITS}g}") for value in np.linspace(first, last, count).round(decimals)]


def _count(match: re.Match[str], first: float, last: float, within: str) -> int:
    """The number of points. Without one, a range of whole numbers takes each."""
    if match["count"]:
        count = int(match["count"])
    elif first.is_integer() and last.is_integer():
        count = int(last - first + 1)
    else:
        help = f"say how many: `{match[0]}:5`"
        raise UsageError("E0722", f"the range `{match[0]}` in `{within}` has no number of points", help=help)
    if not _FEWEST_POINTS <= count <= MOST_RUNS:
        help = f"a range has from {_FEWEST_POINTS} to {MOST_RUNS:,} points, both ends among them"
        raise UsageError("E0722", f"the range `{match[0]}` cannot have {count:,} points", help=help)
    return count
