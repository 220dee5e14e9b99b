"""What the SVG charts share: scales, the choice of labels along an axis, and legends."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cgelang.output.page.shapes import SvgRect, SvgShape, SvgText, breadth, colour
from cgelang.support.arrays import Floats
from cgelang.support.number_formats import LARGEST_PLAIN, SMALLEST_PLAIN, multiple_for, with_true_minus

_ROUNDING = 1e-9  # values that differ by this share are the same
_NEAR_UNDERFLOW = 1e-290  # a margin around a smaller value could not be divided into steps
_NARROWEST_RANGE = 1e-300
_MARGIN = 0.04  # as a share of the range, so that no line runs along the edge
_MOST_STEPS = 7.5
LONGEST_LEGEND_NAME = 44


class Scale:
    """Maps values to positions from `start` to `end`, and has round `ticks` among them."""

    def __init__(self, values: Floats, start: float, end: float, zero: bool = True) -> None:
        """The scale holds all the finite `values`, and with `zero` that too."""
        self.start = start
        self.end = end
        self.low, self.high = _range_of(values, zero)
        self.step = _round_step(self.high / _MOST_STEPS - self.low / _MOST_STEPS)  # divided first, lest it overflow
        first = math.ceil(self.low / self.step)
        last = math.floor(self.high / self.step)
        self.ticks = [count * self.step for count in range(first, last + 1)]

    def __call__(self, value: float) -> float:
        """The position of a value."""
        return self.start + (self.end - self.start) * (value - self.low) / (self.high - self.low)

    def label(self, tick: float) -> str:
        """A tick with just enough digits to tell it from the next."""
        if tick == 0:
            return "0"
        largest = max(-self.ticks[0], self.ticks[-1])
        decimals = -math.floor(math.log10(self.step) + _ROUNDING)
        if not SMALLEST_PLAIN <= largest < LARGEST_PLAIN:
            digits = max(1, math.floor(math.log10(largest)) + decimals + 1)
            return with_true_minus(f"{tick:.{digits}g}")
        power, suffix = multiple_for(10 * self.step)  # steps of 0.1m are the smallest that are written so
        return with_true_minus(f"{tick / 10**power:,.{max(0, decimals + power)}f}{suffix}")


def _range_of(values: Floats, zero: bool) -> tuple[float, float]:
    """The ends of a scale. Each has a margin, unless it is zero."""
    finite = values[np.isfinite(values)]
    if zero or not finite.size:
        finite = np.append(finite, 0.0)
    low = float(finite.min())
    high = float(finite.max())
    if high - low <= max(_ROUNDING * abs(high), _NARROWEST_RANGE):
        room = 0.05 * abs(high) if abs(high) > _NEAR_UNDERFLOW else 1.0
        low -= room
        high += room
    margin = _MARGIN * high - _MARGIN * low
    if low != 0:
        low -= margin
    if high != 0:
        high += margin
    return low, high


def _round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10, 20 and so on that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * digit for digit in (1, 2, 5, 10) if power * digit >= least * (1 - _ROUNDING))


def marked(labels: Sequence[str], room: float, each: float) -> list[int]:
    """Which labels of an axis to write, if each needs `each` of `room`: round numbers, where they are numbers."""
    least_step = math.ceil(len(labels) * each / room)
    if least_step <= 1:
        return list(range(len(labels)))
    if not _count_up(labels):
        return list(range(0, len(labels), least_step))
    step = round(_round_step(least_step))
    places = [place for place, label in enumerate(labels) if int(label) % step == 0]
    first_fits_too = not places or places[0] >= 0.8 * least_step
    if first_fits_too:
        places.insert(0, 0)
    return places


def _count_up(labels: Sequence[str]) -> bool:
    return all(label.isdecimal() for label in labels) and int(labels[-1]) - int(labels[0]) == len(labels) - 1


class ChartSeries(NamedTuple):
    """A name of a legend, with its colour and a value for each label. NaN leaves a gap."""

    name: str
    colour: str
    values: Floats


def chart_series(values_by_name: Mapping[str, ArrayLike], colours: Sequence[str] | None = None) -> list[ChartSeries]:
    """The series of a chart, in the usual colours unless others are given."""
    found = []
    for number, (name, given) in enumerate(values_by_name.items()):
        values = np.asarray(given, float)
        own_colour = colours[number] if colours else colour(number)
        found.append(ChartSeries(name, own_colour, np.where(np.isfinite(values), values, np.nan)))
    return found


def legend(series: Sequence[ChartSeries], width: float) -> tuple[list[SvgShape], float]:
    """Names with their colours, in lines from the top of a chart, and the height that they take.

    A single series needs no legend.
    """
    if len(series) <= 1:
        return [], 0.0
    shapes: list[SvgShape] = []
    x = 0.0
    y = 4.0
    for one in series:
        room = 28 + breadth(one.name, LONGEST_LEGEND_NAME)
        if x > 0 and x + room > width + 14:
            x = 0.0
            y += 16
        shapes.append(SvgRect(x, y, 10, 10, one.colour, rounded=True))
        shapes.append(SvgText(x + 14, y + 9, one.name, most=LONGEST_LEGEND_NAME))
        x += room
    return shapes, y + 18
