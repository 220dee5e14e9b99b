"""What an SVG chart is made of. `templates/svg.html.j2` writes each shape, by its `element`.

Lengths are in the chart's own units, which are pixels when the page has its full width.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

HALF_WIDTH = 460
"""Of a chart that shares its row with another."""
FULL_WIDTH = 960

COLOURS = ("#1f5f99", "#e08a1e", "#2f9678", "#b8476b", "#7a68ae", "#5bb0dd", "#8a6238", "#9aa62c", "#333c45", "#e39ac0")
FALL = "#c8642f"
"""For a bar below zero."""
GREY = "#8994a0"
"""For a reference."""
GRID = "#e4e8ec"
_ZERO_LINE = "#626e7a"

CHARACTER_WIDTH = 6.3
"""The mean width of a character of a label."""
_FIRST_SQUARE_CHARACTER = "\u2e80"  # Chinese, Japanese and Korean start here


@dataclass
class SvgText:
    """A text, cut to `most` characters. The whole of it then shows when it is pointed at."""

    element: ClassVar[str] = "text"
    x: float
    y: float
    text: str
    anchor: str = ""
    css_class: str = ""
    most: int = 200
    style: str = ""

    @property
    def shown(self) -> str:
        """The text as it is drawn."""
        return shortened(self.text, self.most)


@dataclass
class SvgRect:
    """A rectangle. Its `hint` shows when it is pointed at."""

    element: ClassVar[str] = "rect"
    x: float
    y: float
    width: float
    height: float
    fill: str
    hint: str = ""
    rounded: bool = False
    opacity: float | None = None


@dataclass
class SvgDot:
    """A filled circle."""

    element: ClassVar[str] = "dot"
    x: float
    y: float
    radius: float
    fill: str


@dataclass
class SvgRule:
    """A thin straight line of a grid."""

    element: ClassVar[str] = "rule"
    x1: float
    y1: float
    x2: float
    y2: float
    strong: bool = False

    @property
    def colour(self) -> str:
        """Dark for a `strong` line, such as that at zero."""
        if self.strong:
            return _ZERO_LINE
        return GRID


@dataclass
class SvgCurve:
    """A line through data. `outline` is in the path syntax of SVG."""

    element: ClassVar[str] = "curve"
    outline: str
    colour: str
    hint: str
    dashed: bool = False


@dataclass
class SvgArea:
    """A filled area. `outline` is in the path syntax of SVG."""

    element: ClassVar[str] = "area"
    outline: str
    fill: str
    opacity: float | None = None


@dataclass
class SvgGroup:
    """Shapes that are moved, turned or scaled together. With `crisp`, their edges are not smoothed."""

    element: ClassVar[str] = "group"
    shapes: Sequence[SvgShape]
    transform: str
    crisp: bool = False


SvgShape = SvgText | SvgRect | SvgDot | SvgRule | SvgCurve | SvgArea | SvgGroup


@dataclass
class SvgChart:
    """A whole chart, drawn in the order of its shapes. `label` is for those who cannot see it."""

    shapes: Sequence[SvgShape]
    width: float
    height: float
    label: str


def colour(number: int) -> str:
    """The colour of the series with this number."""
    return COLOURS[number % len(COLOURS)]


def shortened(text: str, most: int) -> str:
    """A text cut to `most` characters. Labels often differ only at their end, so the middle goes."""
    if len(text) <= most:
        return text
    tail = text[-(most // 3) :]
    tail = tail.partition(" ")[2] or tail  # start at a word, if there is one
    return f"{text[: most - 1 - len(tail)]}…{tail}"


def breadth(label: str, most: int) -> float:
    """About how wide a label is drawn, when cut to `most` characters."""
    return sum(_character_breadth(character) for character in shortened(label, most))


def widest(labels: Sequence[str], most: int) -> float:
    """The breadth of the widest of some labels."""
    return max((breadth(label, most) for label in labels), default=0)


def _character_breadth(character: str) -> float:
    if character >= _FIRST_SQUARE_CHARACTER or character in "MW":
        return 12.0
    if character.isupper():
        return 8.4
    return 5.9
