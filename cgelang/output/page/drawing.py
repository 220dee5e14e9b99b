"""What the SVG charts share: colours, scales, axes and legends."""

import math
from collections.abc import Sequence

import numpy as np

from cgelang.output.page.markup import Html, tag

COLOURS = ("#1f5f99", "#e08a1e", "#2f9678", "#b8476b", "#7a68ae", "#5bb0dd", "#8a6238", "#9aa62c", "#333c45", "#e39ac0")
GREY = "#8994a0"
CHARACTER = 6.3
"""The mean width of a character of a label."""


def breadth(label: str, most: int) -> float:
    """About how wide a label is drawn, when cut to `most` characters."""
    return sum(12.0 if c >= "\u2e80" or c in "MW" else 8.4 if c.isupper() else 5.9 for c in shortened(label, most))


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


class Scale:
    """Maps values to positions from `start` to `end`, and has round `ticks` among them."""

    def __init__(self, values: np.ndarray, start: float, end: float, zero: bool = True) -> None:
        finite = np.append(values[np.isfinite(values)], [0.0] * zero)
        low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
        if high - low <= max(1e-9 * abs(high), 1e-300):
            margin = 0.05 * abs(high) if abs(high) > 1e-290 else 1.0
            low, high = low - margin, high + margin
        margin = 0.04 * high - 0.04 * low
        self.low, self.high = low - margin * (low != 0), high + margin * (high != 0)
        rough = self.high / 7.5 - self.low / 7.5
        power = 10.0 ** math.floor(math.log10(rough))
        self.step = next(power * m for m in (1, 2, 5, 10) if power * m >= rough * (1 - 1e-9))
        first, last = math.ceil(self.low / self.step), math.floor(self.high / self.step)
        self.ticks = [k * self.step for k in range(first, last + 1)]
        self.start, self.end = start, end

    def __call__(self, value: float) -> float:
        return self.start + (self.end - self.start) * (value - self.low) / (self.high - self.low)

    def label(self, tick: float) -> str:
        largest, decimals = max(-self.ticks[0], self.ticks[-1]), -math.floor(math.log10(self.step) + 1e-9)
        if tick == 0:
            return "0"
        if not 1e-4 <= largest < 1e15:
            return f"{tick:.{max(1, math.floor(math.log10(largest)) + decimals + 1)}g}".replace("-", "−")
        shift, suffix = (9, "bn") if self.step >= 1e8 else (6, "m") if self.step >= 1e5 else (0, "")
        return f"{tick / 10**shift:,.{max(0, decimals + shift)}f}{suffix}".replace("-", "−")


def brief(value: float, sign: bool = False, unit: str = "") -> str:
    """About three significant digits; percentages have two decimals, or three if small."""
    size, plus = abs(value), "+" * sign
    if unit == "%" and size < 100:
        return f"{value:{plus}.{2 + int(size < 0.01)}f}%".replace("-", "−") if size >= 5e-4 else "0.00%"
    if unit:
        return brief(value, sign) + unit
    if not size or size != size:
        return "0" if size == 0 else ""
    if not 1e-4 <= size < 1e15:
        return f"{value:{plus}.1e}".replace("-", "−")
    shift, suffix = (9, "bn") if size >= 1e9 else (6, "m") if size >= 1e6 else (0, "")
    decimals = min(4, max(0, 2 + shift - math.floor(math.log10(size))))
    return f"{value / 10**shift:{plus},.{decimals}f}{suffix}".replace("-", "−")


def shortened(text: str, most: int) -> str:
    """Labels often differ only at their end, so the middle goes."""
    if len(text) <= most:
        return text
    tail = text[-(most // 3) :]
    tail = tail.partition(" ")[2] or tail
    return f"{text[: most - 1 - len(tail)]}…{tail}"


def text(x: float, y: float, content: str, anchor: str = "", style: str = "", most: int = 200) -> Html:
    whole = tag("title", content) if len(content) > most else ""
    return tag("text", shortened(content, most), whole, x=float(x), y=float(y), text_anchor=anchor, class_=style)


def rule(x1: float, y1: float, x2: float, y2: float, strong: bool = False) -> Html:
    return tag("path", d=f"M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}", stroke="#626e7a" if strong else "#e4e8ec")


def legend(entries: Sequence[tuple[str, str]], width: float) -> tuple[list[Html], float]:
    """Names with their colours, in lines from the top of a chart; and the height that they take."""
    parts, x, y = [], 0.0, 4.0
    for name, fill in entries:
        room = 28 + breadth(name, 44)
        if x and x + room > width + 14:
            x, y = 0.0, y + 16
        parts += [tag("rect", x=x, y=y, width=10, height=10, rx=2, fill=fill), text(x + 14, y + 9, name, most=44)]
        x += room
    return parts, y + 18 if entries else 0.0


def marked(labels: Sequence[str], room: float, each: float) -> list[int]:
    """Which labels of an axis to write, if each needs `each` of `room`: round numbers, where they are numbers."""
    least = math.ceil(len(labels) * each / room)
    if least <= 1:
        return list(range(len(labels)))
    step = next(m * 10**k for k in range(9) for m in (1, 2, 5) if m * 10**k >= least)
    if all(label.isdecimal() for label in labels) and int(labels[-1]) - int(labels[0]) == len(labels) - 1:
        found = [k for k, label in enumerate(labels) if int(label) % step == 0]
        return [0] * (not found or found[0] >= 0.8 * least) + found
    return list(range(0, len(labels), least))


def svg(parts: Sequence[str], width: float, height: float, label: str) -> Html:
    return tag("svg", *parts, viewBox=f"0 0 {width:g} {height:.0f}", role="img", aria_label=label)
