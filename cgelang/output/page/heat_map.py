"""Heat maps: blue above zero, orange below, and blank where a value is missing."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cgelang.output.page.axes import marked
from cgelang.output.page.shapes import (
    CHARACTER_WIDTH,
    HALF_WIDTH,
    SvgArea,
    SvgChart,
    SvgGroup,
    SvgRect,
    SvgShape,
    SvgText,
    widest,
)
from cgelang.support.arrays import Floats, Ints
from cgelang.support.number_formats import brief

MOST_SHADED = 200
"""Of more rows or columns than this, every nth is shown: a cell would be too small to see."""

_SHADES_DOWN = ("#8c3a10", "#b9571f", "#dc8446", "#efb587", "#f9dfc8")
_SHADES_UP = ("#d3e4f1", "#9fc4e0", "#649fcb", "#3274ad", "#174a7c")
_SHADES = (*_SHADES_DOWN, "#f4f4f2", *_SHADES_UP)
_NEUTRAL = len(_SHADES_DOWN)
_BLANK = -1
_DARKEST_UNDER_BLACK_TEXT = 3  # in shades from the neutral one
_SHARE_BELOW_DARKEST = 0.98

_TOP = 26.0  # the key stands above it
_TALLEST_ROW = 22.0
_USUAL_HEIGHT = 200
_TEXT_HEIGHT = 13
_LOWEST_NUMBERED_ROW = 3  # rows of numbers need not all be labelled, so they may be lower than a line of text
_NUMBER_WIDTH = 46
_LONGEST_ROW_LABEL = 20
_LONGEST_COLUMN_LABEL = 12
_SWATCH_WIDTH = 14


class _Lattice(NamedTuple):
    """Where the cells of a heat map lie."""

    left: float
    cell_width: float
    cell_height: float
    bottom: float

    def middle_of(self, column: int) -> float:
        return self.left + self.cell_width * (column + 0.5)

    def baseline_of(self, row: int) -> float:
        return _TOP + self.cell_height * (row + 0.5) + 4

    @property
    def centre(self) -> float:
        return (self.left + HALF_WIDTH) / 2


def shade_limit(values: Floats) -> float:
    """Where the darkest shade begins. A few extreme cells would otherwise leave all others white."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not sizes.size:
        return 1.0
    return float(f"{np.quantile(sizes, _SHARE_BELOW_DARKEST):.2g}")


def heat_map(
    rows: Sequence[str], columns: Sequence[str], values: ArrayLike, unit: str, row_title: str, column_title: str
) -> SvgChart:
    """A cell for each row and column, with its number in it if there is room."""
    down = _every_nth(len(rows))
    along = _every_nth(len(columns))
    rows = rows[down]
    columns = columns[along]
    shown = np.asarray(values, float)[down, along]
    limit = shade_limit(shown)
    shades = _shades_of(shown, limit)
    lattice = _lattice(rows, columns)

    shapes: list[SvgShape] = [_cells(shades, lattice)]
    if lattice.cell_width >= _NUMBER_WIDTH and lattice.cell_height >= _TEXT_HEIGHT:
        shapes += _numbers(shown, shades, lattice)
    shapes += _labels(rows, columns, lattice)
    shapes.append(SvgText(lattice.centre, lattice.bottom + 29, column_title, "middle", "axis", most=60))
    upright = f"translate(10 {(_TOP + lattice.bottom) / 2:.0f}) rotate(-90)"
    shapes.append(SvgGroup([SvgText(0, 0, row_title, "middle", "axis", most=34)], upright))
    shapes += _key(lattice.centre, limit, unit)
    return SvgChart(shapes, HALF_WIDTH, lattice.bottom + 34, "Heat map")


def _every_nth(count: int) -> slice:
    return slice(None, None, max(1, math.ceil(count / MOST_SHADED)))


def _shades_of(values: Floats, limit: float) -> Ints:
    """For each value, its place in `_SHADES`."""
    present = np.isfinite(values)
    within_limit = np.where(present, values, 0).clip(-limit, limit)
    shades = np.round(_NEUTRAL * within_limit / limit) + _NEUTRAL
    return np.where(present, shades, _BLANK).astype(int)


def _lattice(rows: Sequence[str], columns: Sequence[str]) -> _Lattice:
    left = 26 + widest(rows, _LONGEST_ROW_LABEL)
    width = (HALF_WIDTH - 12 - left) / max(1, len(columns))
    lowest = _LOWEST_NUMBERED_ROW if all(map(str.isdecimal, rows)) else _TEXT_HEIGHT
    height = min(_TALLEST_ROW, max(_USUAL_HEIGHT / max(1, len(rows)), lowest))
    return _Lattice(left, width, height, _TOP + height * len(rows))


def _cells(shades: Ints, lattice: _Lattice) -> SvgGroup:
    """One area for each shade, in which neighbours of a row are joined: far smaller than a rectangle for each cell."""
    strips: dict[int, list[str]] = {}
    for row, line in enumerate(shades.tolist()):
        start = 0
        for shade, neighbours in groupby(line):
            length = len(list(neighbours))
            strips.setdefault(shade, []).append(f"M{start} {row}h{length}v1h-{length}z")
            start += length
    areas = [SvgArea("".join(outlines), _SHADES[shade]) for shade, outlines in strips.items() if shade != _BLANK]
    place = f"translate({lattice.left:.1f} {_TOP}) scale({lattice.cell_width:.4f} {lattice.cell_height:.4f})"
    return SvgGroup(areas, place, crisp=True)


def _numbers(values: Floats, shades: Ints, lattice: _Lattice) -> list[SvgShape]:
    texts: list[SvgShape] = []
    for row, column in np.argwhere(shades != _BLANK).tolist():
        style = "font-size:10.5px"
        if abs(shades[row, column] - _NEUTRAL) > _DARKEST_UNDER_BLACK_TEXT:
            style += ";fill:#fff"
        number = brief(values[row, column])
        texts.append(SvgText(lattice.middle_of(column), lattice.baseline_of(row), number, "middle", style=style))
    return texts


def _labels(rows: Sequence[str], columns: Sequence[str], lattice: _Lattice) -> list[SvgShape]:
    texts: list[SvgShape] = []
    for row in marked(rows, lattice.bottom - _TOP, 12.5):
        texts.append(SvgText(lattice.left - 5, lattice.baseline_of(row), rows[row], "end", "axis", _LONGEST_ROW_LABEL))
    each = CHARACTER_WIDTH * min(_LONGEST_COLUMN_LABEL, max(map(len, columns), default=0)) + 10
    for column in marked(columns, lattice.cell_width * len(columns), each):
        x = lattice.middle_of(column)
        texts.append(SvgText(x, lattice.bottom + 14, columns[column], "middle", "axis", _LONGEST_COLUMN_LABEL))
    return texts


def _key(centre: float, limit: float, unit: str) -> list[SvgShape]:
    """The shades in a row, between the values at which they end."""
    width = _SWATCH_WIDTH * len(_SHADES)
    left = centre - width / 2
    shapes: list[SvgShape] = []
    for number, fill in enumerate(_SHADES):
        shapes.append(SvgRect(left + _SWATCH_WIDTH * number, 6, _SWATCH_WIDTH, 10, fill))
    shapes.append(SvgText(left - 6, 15, f"≤ {brief(-limit)}{unit}", "end", "axis"))
    shapes.append(SvgText(left + width + 6, 15, f"≥ {brief(limit, sign=True)}{unit}", css_class="axis"))
    return shapes
